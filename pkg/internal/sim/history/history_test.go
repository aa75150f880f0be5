package history

import (
	"math"
	"slices"
	"testing"
	"time"
)

// The monitor's figures mean something only if these histories are as hard as they are said to be.
func TestAYearHasFrostWithMemoryGapsAndStrays(t *testing.T) {
	const hours = 365 * 24
	run := Bridge{Seed: 1, Start: time.Date(2025, 7, 1, 0, 0, 0, 0, time.UTC)}.Begin()
	var found, strays, mostIce float64
	var icyAboveZero, clearBelowZero bool
	for range hours {
		w, truth := run.Next()
		celsius := w.Environment[Thermometer]
		icyAboveZero = icyAboveZero || celsius > 3 && run.Ice > 0.01
		clearBelowZero = clearBelowZero || celsius < -1 && run.Ice < 0.002
		mostIce = max(mostIce, run.Ice)
		if slices.Contains(truth, 0) {
			found++
		}
		strays += float64(len(slices.DeleteFunc(truth, func(mode int) bool { return mode >= 0 })))
	}
	if mostIce < 0.04 || mostIce > 0.12 || !icyAboveZero || !clearBelowZero {
		t.Errorf("ice reached %.3f; lingered: %t; lagged: %t", mostIce, icyAboveZero, clearBelowZero)
	}
	if math.Abs(found/hours-0.9) > 0.02 || math.Abs(strays/hours-0.5) > 0.05 {
		t.Errorf("a window has the first mode %.2f of the time, and %.2f strays", found/hours, strays/hours)
	}
}
