package modetable

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/numeric/huge"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/ssi"
)

// maxModes is the most that one fit can give.
const maxModes = ssi.MaxOrder / 2

// builder cuts the windows' modes and shapes from a few large blocks, which is much faster than making each.
type builder struct {
	*reader
	block    []monitor.Mode
	elements []float64
	// present is the shapes that the latest window has, and channels their names.
	present  []*shape
	channels []string
	// repeats lists the rows that only repeat another.
	repeats []int
}

// windows gathers the rows of each time, wherever they stand, and keeps their order.
func (r *reader) windows(length time.Duration) ([]monitor.Window, error) {
	groups, err := r.rowsByTime()
	if err != nil {
		return nil, err
	}
	if length == 0 {
		length = r.spacing(groups)
	}
	b := &builder{reader: r, block: huge.Make[monitor.Mode](r.Rows * len(r.modes))[:0], elements: huge.Make[float64](2 * r.Rows * len(r.shapes))[:0]}
	windows := huge.Make[monitor.Window](len(groups))[:0]
	for _, rows := range groups {
		start := time.Unix(0, r.Nanos[rows[0]]).UTC()
		if len(rows)*len(r.modes) > maxModes {
			return nil, fmt.Errorf("%s and %d more have the time %s, and a window has at most %d modes: has the time of day been lost?",
				r.Where(rows[0]), len(rows)-1, start.Format(time.RFC3339), maxModes)
		}
		w := monitor.Window{Start: start, End: start.Add(length), Environment: r.readings(rows)}
		w.RMS, _ = r.rms.first(rows)
		// A wide table often has a row for every hour, also those in which nothing was recorded.
		if b.addModes(&w, rows); len(w.Modes) > 0 || !r.wide {
			windows = append(windows, w)
		}
	}
	if len(windows) == 0 {
		return nil, errors.New("no row of the table has a frequency")
	}
	if empty := len(groups) - len(windows); empty > 0 {
		r.Warnf("left out %s with no frequency at all", text.Count(empty, "row"))
	}
	if repeats := slices.Compact(b.repeats); len(repeats) > 0 {
		r.Warnf("left out %s that repeated an earlier one, from %s on", text.Count(len(repeats), "row"), r.Where(slices.Min(repeats)))
	}
	return windows, nil
}

func (r *reader) rowsByTime() (groups [][]int, err error) {
	var twice []int
	rows, undated := make([]int, 0, r.Rows), slices.Index(r.Nanos, table.NoTime)
	switch {
	case undated == 0 && !r.wide:
		return nil, fmt.Errorf("%s has no time: write it as 2026-06-01T12:00:00Z", r.Where(0))
	case undated >= 0 && r.wide:
		r.Warnf("%s has no time; it and any others like it were left out", r.Where(undated))
	case undated >= 0:
		r.Warnf("%s has no time; it and any others like it took that of the row above", r.Where(undated))
	}
	for row := range r.Nanos {
		// A spreadsheet with merged cells gives the time only in a window's first row.
		if r.Nanos[row] == table.NoTime && !r.wide {
			r.Nanos[row] = r.Nanos[row-1]
		}
		if r.Nanos[row] != table.NoTime {
			rows = append(rows, row)
		}
	}
	if !slices.IsSorted(r.Nanos) {
		slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(r.Nanos[a], r.Nanos[b]) })
	}
	for len(rows) > 0 {
		n := 1
		for n < len(rows) && r.Nanos[rows[n]] == r.Nanos[rows[0]] {
			n++
		}
		// A wide row is a whole window, so a second one of the same time cannot add to it.
		if groups = append(groups, rows[:n]); r.wide && n > 1 {
			groups[len(groups)-1], twice = rows[:1], append(twice, rows[1:n]...)
		}
		rows = rows[n:]
	}
	if len(twice) > len(groups) {
		return nil, fmt.Errorf("%s has the time of an earlier row, as most rows do, and a table with a column for each mode has one row for each time: has the time of day been lost?", r.Where(twice[0]))
	} else if len(twice) > 0 {
		r.Warnf("left out %s with the time of an earlier one, from %s on", text.Count(len(twice), "row"), r.Where(slices.Min(twice)))
	}
	return groups, nil
}

// spacing is the usual time from one window to the next, as a round number. A logger's times are often some
// seconds off its schedule.
func (r *reader) spacing(groups [][]int) time.Duration {
	const alone, roundShare = time.Hour, 0.02
	if len(groups) < 2 {
		return alone
	}
	steps := make([]int64, len(groups)-1)
	for i := range steps {
		steps[i] = r.Nanos[groups[i+1][0]] - r.Nanos[groups[i][0]]
	}
	slices.Sort(steps)
	median := time.Duration(steps[(len(steps)-1)/2])
	for _, unit := range []time.Duration{time.Hour, 5 * time.Minute, time.Minute, time.Second} {
		if round := median.Round(unit); float64((round - median).Abs()) <= roundShare*float64(median) {
			return round
		}
	}
	return median
}

// readings takes each environment channel's first reading among a window's rows.
func (r *reader) readings(rows []int) map[string]float64 {
	var readings map[string]float64
	for i := range r.environment {
		if x, ok := r.environment[i].first(rows); ok {
			if readings == nil {
				readings = map[string]float64{}
			}
			readings[r.environment[i].name] = x
		}
	}
	return readings
}

// findChannels settles the channels for which any of the rows has a shape. Windows that have the same share the list.
func (b *builder) findChannels(rows []int) {
	b.present = b.present[:0]
	for i := range b.shapes {
		if _, ok := b.shapes[i].re.first(rows); ok {
			b.present = append(b.present, &b.shapes[i])
		}
	}
	if !slices.EqualFunc(b.present, b.channels, func(s *shape, name string) bool { return s.channel == name }) {
		b.channels = nil
		for _, s := range b.present {
			b.channels = append(b.channels, s.channel)
		}
	}
}

func (b *builder) addModes(w *monitor.Window, rows []int) {
	b.findChannels(rows)
	w.Channels = slices.Clip(b.channels)
	first := len(b.block)
	for _, row := range rows {
		for k := range b.modes {
			m, found := b.mode(&b.modes[k], row)
			switch {
			case !found:
			case b.has(first, &m):
				if !b.wide {
					b.repeats = append(b.repeats, row)
				}
			default:
				b.block = append(b.block, m)
			}
		}
	}
	if len(b.block) > first {
		w.Modes = slices.Clip(b.block[first:])
	}
	if b.wide {
		// The order of the columns means nothing.
		slices.SortFunc(w.Modes, func(a, b monitor.Mode) int { return cmp.Compare(a.FrequencyHz, b.FrequencyHz) })
	}
}

// has tells whether m is among the modes from first on.
func (b *builder) has(first int, m *monitor.Mode) bool {
	for i := first; i < len(b.block); i++ {
		if other := &b.block[i]; other.FrequencyHz == m.FrequencyHz && other.Damping == m.Damping && slices.Equal(other.ShapeRe, m.ShapeRe) {
			return true
		}
	}
	return false
}

func (b *builder) mode(c *modeColumns, row int) (m monitor.Mode, found bool) {
	if m.FrequencyHz, found = c.frequency.at(row); !found {
		return m, false
	}
	m.FrequencySDHz, m.Damping, m.DampingSD = c.frequencySD.orZero(row), c.damping.orZero(row), c.dampingSD.orZero(row)
	if n := len(b.present); n > 0 {
		used := len(b.elements)
		b.elements = b.elements[:used+2*n]
		m.ShapeRe, m.ShapeIm = slices.Clip(b.elements[used:used+n]), slices.Clip(b.elements[used+n:])
		for i, s := range b.present {
			m.ShapeRe[i], m.ShapeIm[i] = s.re.orZero(row), s.im.orZero(row)
		}
	}
	return m, true
}
