// Package track decides which mode of one window is which of the last.
package track

// Named is a mode that the operator has named by its rough frequency.
type Named struct {
	Name        string
	FrequencyHz float64
}
