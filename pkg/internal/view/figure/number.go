package figure

import (
	"math"
	"strconv"
)

// Z95 is the half-width of a normal 95% interval, in standard deviations.
const Z95 = 1.959964

// Rounded writes value to the decimal place of the second significant digit of sd, so that it shows
// the digits that are known and no more.
func Rounded(value, sd float64) string {
	const unknown, most = 3, 8
	decimals := unknown
	if sd > 0 && finite(sd) {
		const carry = 100 / 99.5 // 0.0996 rounds to 0.10
		decimals = max(0, min(most, 1-int(math.Floor(math.Log10(sd*carry)))))
	}
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

// PlusMinus writes "value ± sd", or the value alone if sd is zero.
func PlusMinus(value, sd float64) string {
	if sd == 0 {
		return Rounded(value, sd)
	}
	return Rounded(value, sd) + " ± " + Rounded(sd, sd)
}

// Interval writes "lo to hi", rounded as sd suggests.
func Interval(lo, hi, sd float64) string { return Rounded(lo, sd) + " to " + Rounded(hi, sd) }
