// Package numeric holds no code. Its packages are the arithmetic of identification, and its benchmark times each
// of their hand-written routines beside gonum's. One that is not clearly faster has no place there.
package numeric
