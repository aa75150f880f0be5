package ssi

import "errors"

// Every error from this package wraps one of these, and says what to do.
var (
	// ErrOptions means that the options are impossible, or impossible for this record.
	ErrOptions = errors.New("bad options")
	// ErrRecord means that the record cannot be used: it is too short, transposed or without signal.
	ErrRecord = errors.New("unusable record")
	// ErrNumerical means that a decomposition failed.
	ErrNumerical = errors.New("numerical failure")
)
