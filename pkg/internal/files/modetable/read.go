// Package modetable reads and writes the table of untracked modes, one row per mode per window, that
// export writes and backtest reads.
package modetable

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/ssi"
)

// maxModes is the most that one fit can give.
const maxModes = ssi.MaxOrder / 2

// Options says what the table cannot.
type Options struct {
	// Environment names the columns to take as environment readings.
	Environment []string
	// Window is the length of a window, which starts at its rows' time.
	Window time.Duration
	Text   table.Options
}

// Read returns the windows of the table at path in order of time, and a sentence for each thing that was
// assumed or left out.
func Read(path string, opts Options) (windows []monitor.Window, warnings []string, err error) {
	data, err := open.Load(path)
	if err == nil {
		windows, warnings, err = parse(data, opts)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return windows, warnings, nil
}

func parse(data []byte, opts Options) ([]monitor.Window, []string, error) {
	files, err := open.Unpack(data)
	if err != nil {
		return nil, nil, err
	}
	if len(files) > 1 {
		return nil, nil, fmt.Errorf("the archive holds %d files: unpack the table of modes", len(files))
	}
	t, err := table.Parse(files[0].Data, opts.Text)
	if err != nil {
		return nil, nil, err
	}
	r := &reader{Table: t, used: make([]bool, len(t.Columns))}
	if err := r.findColumns(opts.Environment); err != nil {
		return nil, nil, err
	}
	if err := r.checkValues(); err != nil {
		return nil, nil, err
	}
	windows, err := r.windows(opts.Window)
	return windows, t.Warnings, err
}

// reader holds a table's columns by their meaning.
type reader struct {
	*table.Table
	used []bool

	times                                      []time.Time
	frequency, frequencySD, damping, dampingSD column
	shapes                                     []shape
	environment                                map[string]column
}

// column is a column of numbers. Its zero value is one that the table lacks.
type column struct {
	label  string
	values []float64
}

// at returns a row's value, or 0 and false if it has none.
func (c column) at(row int) (float64, bool) {
	if c.values == nil || math.IsNaN(c.values[row]) {
		return 0, false
	}
	return c.values[row], true
}

func (c column) orZero(row int) float64 {
	x, _ := c.at(row)
	return x
}

// shape is one channel's part of the shapes.
type shape struct {
	channel string
	re, im  column
}

func (r *reader) warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

func (r *reader) checkValues() error {
	for _, check := range []struct {
		column
		valid func(float64) bool
		want  string
	}{
		{r.frequency, func(x float64) bool { return x > 0 }, "a frequency is above 0; empty the cell if no mode was found"},
		{r.frequencySD, func(x float64) bool { return x >= 0 }, "an sd is not negative"},
		{r.damping, func(x float64) bool { return math.Abs(x) < 1 }, `damping is a ratio, 0.01 for 1%; if the column is in percent, call it "damping (%)"`},
		{r.dampingSD, func(x float64) bool { return x >= 0 }, "an sd is not negative"},
	} {
		for row, x := range check.values {
			if !math.IsNaN(x) && !check.valid(x) {
				return fmt.Errorf("line %d, %s: %g is impossible: %s", r.Lines[row], check.label, x, check.want)
			}
		}
	}
	if row := slices.IndexFunc(r.frequency.values, math.IsNaN); row >= 0 {
		r.warnf("line %d has no frequency; it and any others like it give no mode", r.Lines[row])
	}
	return r.checkDampingUnit()
}

// checkDampingUnit finds percentages that are all below 1.
func (r *reader) checkDampingUnit() error {
	// No structure has most of its modes damped this much.
	const implausible = 0.2
	high, known := 0, 0
	for row := range r.damping.values {
		if x, ok := r.damping.at(row); ok {
			if known++; x > implausible {
				high++
			}
		}
	}
	if 2*high > known {
		return errors.New(r.damping.label + ` is mostly above 0.2, and damping is a ratio, 0.01 for 1%: if the column is in percent, call it "damping (%)"`)
	}
	return nil
}

// windows gathers the rows of each time, wherever they stand, and keeps their order.
func (r *reader) windows(length time.Duration) ([]monitor.Window, error) {
	rows := make([]int, len(r.times))
	for i := range rows {
		rows[i] = i
	}
	slices.SortStableFunc(rows, func(a, b int) int { return r.times[a].Compare(r.times[b]) })
	var windows []monitor.Window
	var repeats []int
	for len(rows) > 0 {
		start := r.times[rows[0]]
		n := slices.IndexFunc(rows, func(row int) bool { return !r.times[row].Equal(start) })
		if n < 0 {
			n = len(rows)
		}
		if n > maxModes {
			return nil, fmt.Errorf("line %d and %d more have the time %s, and a window has at most %d modes: has the time of day been lost?",
				r.Lines[rows[0]], n-1, start.Format(time.RFC3339), maxModes)
		}
		w := monitor.Window{Start: start, End: start.Add(length), Environment: r.readings(rows[:n])}
		repeats = append(repeats, r.addModes(&w, rows[:n])...)
		windows, rows = append(windows, w), rows[n:]
	}
	if len(repeats) > 0 {
		r.warnf("left out %s that repeated an earlier one, from line %d on", text.Count(len(repeats), "row"), r.Lines[slices.Min(repeats)])
	}
	return windows, nil
}

// readings takes each environment channel's first reading among a window's rows.
func (r *reader) readings(rows []int) map[string]float64 {
	var readings map[string]float64
	for name, c := range r.environment {
		for _, row := range rows {
			if x, ok := c.at(row); ok {
				if readings == nil {
					readings = map[string]float64{}
				}
				readings[name] = x
				break
			}
		}
	}
	return readings
}

// addModes gives the window the modes of its rows, over the channels for which any has a shape. It returns
// the rows that only repeat another.
func (r *reader) addModes(w *monitor.Window, rows []int) (repeats []int) {
	var present []shape
	for _, s := range r.shapes {
		if slices.ContainsFunc(rows, func(row int) bool { _, ok := s.re.at(row); return ok }) {
			present, w.Channels = append(present, s), append(w.Channels, s.channel)
		}
	}
	for _, row := range rows {
		frequency, found := r.frequency.at(row)
		if !found {
			continue
		}
		m := monitor.Mode{
			FrequencyHz: frequency, FrequencySDHz: r.frequencySD.orZero(row),
			Damping: r.damping.orZero(row), DampingSD: r.dampingSD.orZero(row),
		}
		for _, s := range present {
			m.ShapeRe, m.ShapeIm = append(m.ShapeRe, s.re.orZero(row)), append(m.ShapeIm, s.im.orZero(row))
		}
		if slices.ContainsFunc(w.Modes, func(other monitor.Mode) bool {
			return other.FrequencyHz == m.FrequencyHz && other.Damping == m.Damping && slices.Equal(other.ShapeRe, m.ShapeRe)
		}) {
			repeats = append(repeats, row)
			continue
		}
		w.Modes = append(w.Modes, m)
	}
	return repeats
}
