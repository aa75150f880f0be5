// Package load holds only a study: one daemon under the load of a thousand structures.
package load
