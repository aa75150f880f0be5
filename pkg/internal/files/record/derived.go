package record

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

// lengthOf names the three or two neighbouring columns of whose vector the given one is the length, or returns "".
// A phone adds such a column, and its rectified signal has harmonics that pass for modes.
func (s *sheet) lengthOf(column int) string {
	for _, count := range []int{3, 2} {
		for first := 0; first+count <= len(s.Columns); first++ {
			if (column < first || column >= first+count) && s.isLength(s.Columns[column], s.Columns[first:first+count]) {
				return fmt.Sprintf("the vector in columns %d to %d", first+1, first+count)
			}
		}
	}
	return ""
}

// isLength tells whether c is the length of parts to within its rounding. The measure is how much c moves, and
// not its size: under gravity any vertical sensor is close to the length of another's three axes.
func (s *sheet) isLength(c table.Column, parts []table.Column) bool {
	const probes, minProbes = 256, 32
	// The residual may be exactShare of c's spread or, if that is no more than its last digit, roundedShare.
	const exactShare, roundedShare = 0.02, 0.3
	// No rounding leaves a length off by more than this share of it, beyond its last digit.
	const farShare = 0.02
	if c.Kind != table.Number || slices.ContainsFunc(parts, func(p table.Column) bool { return p.Kind != table.Number }) {
		return false
	}
	digit := 0.0
	if s.IsText() {
		digit = math.Pow10(-c.Decimals)
	}
	var n, mean, spread, residual float64
	for row := 0; row < s.Rows; row += 1 + s.Rows/probes {
		x, squares := c.Values[row], 0.0
		for _, p := range parts {
			squares += p.Values[row] * p.Values[row]
		}
		off := x - math.Sqrt(squares)
		if math.IsNaN(off) {
			continue
		}
		if x < 0 || math.Abs(off) > farShare*x+2*digit {
			return false
		}
		n++
		step := x - mean
		mean += step / n
		spread, residual = spread+step*(x-mean), residual+off*off
	}
	share := math.Sqrt(residual / spread)
	return n >= minProbes && (share <= exactShare || share <= roundedShare && math.Sqrt(residual/n) <= digit)
}

// isWrapped tells whether the columns are one series, written several samples to a row, as strong-motion files
// and radio packets have it.
func (s *sheet) isWrapped(choices []choice) bool {
	if len(choices) < 2 || s.apart != nil {
		return false
	}
	columns := make([][]float64, len(choices))
	for i, c := range choices {
		columns[i] = s.Columns[c.column].Values
	}
	return s.statesLength(len(columns)) || runsOn(columns)
}

// statedLength matches "12000 samples" and "NPTS= 12000".
var statedLength = text.Pattern(`(?i)\b(\d{3,9}) (?:samples|points)\b|\bNPTS\s*=\s*(\d{3,9})`)

// statesLength tells whether a title gives as many samples as all the cells of unnamed columns hold.
func (s *sheet) statesLength(width int) bool {
	if slices.ContainsFunc(s.Columns, func(c table.Column) bool { return c.Name != "" }) {
		return false
	}
	return slices.ContainsFunc(s.Preamble, func(line string) bool {
		parts := statedLength().FindStringSubmatch(line)
		if parts == nil {
			return false
		}
		// A last row that is not full may have been left out.
		n, _ := strconv.Atoi(parts[1] + parts[2])
		return n > (s.Rows-1)*width && n < (s.Rows+1)*width
	})
}

// runsOn tells whether the cells, read row by row, are one smooth and stationary series. Its variogram, the mean
// square of the change over a lag, is then the same from whichever column it starts, across the end of a row too,
// and is much less at lag 1 than further on. Sensors side by side have no such tie from one row to the next.
func runsOn(columns [][]float64) bool {
	const minRows, maxRows, maxLags = 100, 4096, 8
	// alike bounds the ratio of two columns' variograms, and smooth that of lag 1 to the largest.
	const alike, smooth = 1.5, 0.6
	width, rows := len(columns), min(len(columns[0]), maxRows)-1
	if rows < minRows {
		return false
	}
	variogram := func(from, to []float64) float64 {
		sum, n := 0.0, 0.0
		for row := range rows {
			if change := to[row] - from[row]; !math.IsNaN(change) {
				sum, n = sum+change*change, n+1
			}
		}
		return sum / n
	}
	var byLag []float64
	for lag := 1; lag <= min(width, maxLags); lag++ {
		low, high := math.Inf(1), 0.0
		for j := range columns {
			v := variogram(columns[j], columns[(j+lag)%width][(j+lag)/width:])
			if low, high = min(low, v), max(high, v); !(high <= alike*low) {
				return false
			}
		}
		byLag = append(byLag, high)
	}
	// Samples that are unrelated differ by twice the variance.
	unrelated := 2 * stat.Variance(slices.DeleteFunc(slices.Clone(columns[0][:rows]), math.IsNaN), nil)
	return byLag[0] < smooth*min(slices.Max(byLag), unrelated)
}

// unwrap makes one channel of the record's columns. timed tells that its rate is that of the rows.
func (s *sheet) unwrap(rec *Record, timed bool) {
	width := len(rec.Samples)
	series := make([]float64, width*len(rec.Samples[0]))
	for j, column := range rec.Samples {
		for row, x := range column {
			series[row*width+j] = x
		}
	}
	// The last row need not be full.
	for full := len(series) - width + 1; len(series) > full && math.IsNaN(series[len(series)-1]); {
		series = series[:len(series)-1]
	}
	rec.Channels, rec.Units, rec.Samples = rec.Channels[:1], rec.Units[:1], [][]float64{series}
	if timed {
		rec.RateHz *= float64(width)
	}
	byRow := s.place
	s.place = func(row int) float64 { return byRow(row) * float64(width) }
	s.Warnf("the %d columns run on from one to the next, and were read as one channel with %d samples to a row; if each is a sensor, list them with --columns", width, width)
}
