// Package load holds only a study: one daemon under the load of small and large fleets.
package load
