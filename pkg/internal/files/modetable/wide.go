package modetable

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

// The words with which people name the columns of a wide table.
var (
	frequencyWords = []string{"f", "fn", "fr", "hz", "frequenz", "eigenfrequenz", "frecuencia"}
	dampingWords   = []string{"xi", "zeta", "ksi", "csi", "ζ", "ξ", "dämpfung", "daempfung"}
	sdWords        = []string{"sd", "std", "stdev", "sigma", "σ"}
	// idleWords tell neither the quantity nor the mode.
	idleWords = []string{"mode", "modes", "modal", "natural", "resonant", "ratio", "ratios", "percent", "pct"}
	// otherWords name what is steady and positive, as a frequency is, and is none.
	otherWords = []string{"humidity", "rh", "pressure", "wind", "speed", "level", "voltage", "battery", "mac", "mpc", "order", "id", "expected", "var", "variance"}
)

// header is what the name of a wide table's column says.
type header struct {
	frequency, damping, sd, other bool
	// mode is the rest of the name: "1" of both "f1" and "Mode 1 damping (%)".
	mode string
}

func parseHeader(c table.Column) header {
	bare, _ := table.SplitUnit(c.Name)
	h := header{frequency: strings.EqualFold(c.StatedUnit(), "hz"), other: c.IsTemperature()}
	var rest []string
	namesMode, terse := false, false
	for _, word := range table.SplitWords(bare) {
		letters := strings.TrimRight(word, "0123456789")
		namesMode = namesMode || letters == "mode"
		switch {
		case slices.Contains(dampingWords, letters) || strings.HasPrefix(letters, "damp"):
			h.damping = true
		case slices.Contains(frequencyWords, letters) || strings.Contains(letters, "freq"):
			h.frequency = true
		case slices.Contains(sdWords, letters):
			h.sd = true
		case (letters == "d" || letters == "z") && len(rest) == 0:
			terse = true
		case !slices.Contains(idleWords, letters):
			h.other = h.other || slices.Contains(otherWords, letters)
			rest = append(rest, letters)
		}
		rest = append(rest, strings.TrimLeft(word[len(letters):], "0"))
	}
	h.mode = strings.Join(rest, "")
	// d1 and z1 are damping only beside f1.
	h.damping = h.damping || terse && !h.frequency
	h.frequency = (h.frequency || namesMode && !strings.ContainsFunc(h.mode, func(r rune) bool { return r > '9' })) && !h.damping
	return h
}

// findWide finds a column of frequencies for each mode, and any of sds and damping that go with it.
func (r *reader) findWide() error {
	headers := make([]header, len(r.Columns))
	var free, named, steady []int
	for i, c := range r.Columns {
		if r.Used[i] || c.Kind == table.Stamp || c.Kind == table.Words && !parseHeader(c).frequency {
			continue
		}
		h := parseHeader(c)
		headers[i], free = h, append(free, i)
		switch {
		case h.other || h.sd || h.damping:
		case h.frequency:
			named = append(named, i)
		case isSteady(c.Values):
			steady = append(steady, i)
		}
	}
	frequencies := r.Chosen
	if frequencies == nil {
		frequencies = named
	}
	if frequencies == nil {
		frequencies = steady
	}
	if frequencies == nil || 2*distinct(r.Nanos) < r.Rows && r.Chosen == nil && len(named) < 2 {
		return r.Lacks(frequencyName)
	}
	var labels []string
	for _, i := range frequencies {
		r.Used[i], labels = true, append(labels, cmp.Or(r.Columns[i].Name, r.Label(i)))
	}
	if r.Chosen == nil && named == nil {
		r.Warnf("no column is named as a frequency, so these were taken for one mode each, in Hz: %s", text.List(labels))
	}
	r.wide, r.modes = true, make([]modeColumns, len(frequencies))
	for k, i := range frequencies {
		if err := r.readWideMode(&r.modes[k], i, free, headers); err != nil {
			return err
		}
	}
	return r.checkOneSet(labels)
}

// readWideMode reads the frequencies in column i, and the free columns that are named after the same mode.
func (r *reader) readWideMode(m *modeColumns, i int, free []int, headers []header) (err error) {
	m.frequency, err = r.quantity(i, frequencyName)
	for _, j := range free {
		h := headers[j]
		if err != nil || r.Used[j] || h.other || h.mode != headers[i].mode {
			continue
		}
		switch r.Used[j] = true; {
		case h.damping && h.sd && m.dampingSD.values == nil:
			m.dampingSD, err = r.quantity(j, dampingSDName)
		case h.damping && !h.sd && m.damping.values == nil:
			m.damping, err = r.quantity(j, dampingName)
		case !h.damping && h.sd && m.frequencySD.values == nil:
			m.frequencySD, err = r.quantity(j, frequencySDName)
		default:
			r.Used[j] = false
		}
	}
	return err
}

// checkOneSet refuses a table that has the same modes twice, such as measured and then corrected.
func (r *reader) checkOneSet(labels []string) error {
	// Two modes that are closer than this in most rows could not have been told apart.
	const sameShare = 1e-4
	if len(r.modes) > maxModes {
		return fmt.Errorf("the table has %d columns of frequencies, and a window has at most %d modes: does it have a row for each mode?", len(r.modes), maxModes)
	}
	for k, m := range r.modes {
		for j, earlier := range r.modes[:k] {
			same, both := 0, 0
			for row, x := range m.frequency.values {
				if y := earlier.frequency.values[row]; x > 0 && y > 0 {
					if both++; math.Abs(x-y) <= sameShare*x {
						same++
					}
				}
			}
			if 2*same > both {
				return fmt.Errorf("%s and %s hold the same frequencies: take one out, or choose an array with --variable", labels[j], labels[k])
			}
		}
	}
	return nil
}

// isSteady tells whether values could be the history of one frequency: they move, and yet most are within
// a fifth of each other.
func isSteady(values []float64) bool {
	const maxSpread, maxHz = 1.2, 500
	found := slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return math.IsNaN(x) || x == 0 || x == -1 })
	slices.Sort(found)
	n := len(found)
	return n > 0 && found[n/100] > 0 && found[n-1-n/10] <= min(maxHz, maxSpread*found[n/10]) && found[0] < found[n-1]
}

func distinct(nanos []int64) int { return len(slices.Compact(slices.Sorted(slices.Values(nanos)))) }
