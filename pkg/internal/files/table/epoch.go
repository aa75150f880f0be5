package table

import (
	"math"
	"time"
)

// Epoch is a way to write a date as a number.
type Epoch struct {
	// Unit is what the number counts.
	Unit time.Duration
	// at1970 is the number for the start of 1970.
	at1970 float64
}

// epochs lists Unix time in four units, a spreadsheet's serial days, and MATLAB's datenum.
var epochs = []Epoch{{time.Second, 0}, {time.Millisecond, 0}, {time.Microsecond, 0}, {time.Nanosecond, 0}, {day, 25569}, {day, 719529}}

// EpochOf returns the epoch in which x is a date from 1990 to 2060. There is at most one.
func EpochOf(x float64) (Epoch, bool) {
	const year = 365.25 * 24 * 3600
	for _, e := range epochs {
		if seconds := (x - e.at1970) * e.Unit.Seconds(); seconds >= 20*year && seconds < 90*year {
			return e, true
		}
	}
	return Epoch{}, false
}

// Time returns the date that x stands for, to the microsecond: a float64 holds no more.
func (e Epoch) Time(x float64) time.Time {
	return time.UnixMicro(int64(math.Round((x - e.at1970) * (float64(e.Unit) / 1e3)))).UTC()
}
