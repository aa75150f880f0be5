// Package modetable reads and writes tables of modes. The long table, which export writes, has a row for each mode
// of each window. The wide one has a row for each window and a column for each mode.
package modetable

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/files/dated"
	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/monitor"
)

// Options says what the table cannot.
type Options struct {
	// Environment names the columns to take as environment readings.
	Environment []string
	// AllEnvironment takes every column of numbers that has no other meaning as well, under its own name.
	AllEnvironment bool
	// Window is the length of a window, which starts at its rows' time. Zero is the table's usual spacing.
	Window time.Duration
	// Variable picks the array of frequencies in a MAT file, a sheet of a workbook or a file of an archive.
	Variable string
	Text     table.Options
}

// Read returns the windows of the table at path in order of time, at least one, and a sentence for each thing that
// was assumed or left out. path may be a folder in which the times and the frequencies have a file each.
func Read(path string, opts Options) (windows []monitor.Window, warnings []string, err error) {
	err = open.WithAll(path, func(files []*open.File) error {
		windows, warnings, err = read(files, opts)
		return err
	})
	return windows, warnings, err
}

func read(files []*open.File, opts Options) ([]monitor.Window, []string, error) {
	t, err := dated.Read(files, opts.Variable, opts.Text)
	if err != nil {
		return nil, nil, err
	}
	r := &reader{Table: t}
	if err := r.findColumns(opts); err != nil {
		return nil, nil, err
	}
	r.clearNotFound()
	if err := r.checkDampingUnit(); err != nil {
		return nil, nil, err
	}
	for _, m := range r.modes {
		if err := r.checkValues(m); err != nil {
			return nil, nil, err
		}
	}
	windows, err := r.windows(opts.Window)
	return windows, t.Warnings, err
}

// Thermometer returns the first of the environment channels whose name says that it is a temperature, or "".
func Thermometer(environment []string) string {
	if i := slices.IndexFunc(environment, func(name string) bool { return table.Column{Name: name}.IsTemperature() }); i >= 0 {
		return environment[i]
	}
	return ""
}

// reader holds a table's columns by their meaning.
type reader struct {
	*dated.Table
	// modes has one element for a long table, and one for each mode of a wide one.
	modes       []modeColumns
	wide        bool
	shapes      []shape
	rms         column
	environment []column
}

// modeColumns are the columns that describe one mode in each row.
type modeColumns struct{ frequency, frequencySD, damping, dampingSD column }

func (m *modeColumns) quantities() []*column {
	return []*column{&m.frequency, &m.frequencySD, &m.damping, &m.dampingSD}
}

// column is a column of numbers. Its zero value is one that the table lacks.
type column struct {
	// name is that of an environment channel, and label stands for the column in a message.
	name, label string
	values      []float64
}

// at returns a row's value, or 0 and false if it has none.
func (c *column) at(row int) (float64, bool) {
	if c.values == nil || math.IsNaN(c.values[row]) {
		return 0, false
	}
	return c.values[row], true
}

func (c *column) orZero(row int) float64 {
	x, _ := c.at(row)
	return x
}

// first returns the first value that any of the rows has.
func (c *column) first(rows []int) (float64, bool) {
	for _, row := range rows {
		if x, ok := c.at(row); ok {
			return x, true
		}
	}
	return 0, false
}

// shape is one channel's part of the shapes.
type shape struct {
	channel string
	re, im  column
}

// clearNotFound empties the cells of a mode whose frequency is what programs write for one that they did not find.
func (r *reader) clearNotFound() {
	for _, m := range r.modes {
		for row, x := range m.frequency.values {
			if x != 0 && x != -1 {
				continue
			}
			for _, c := range m.quantities() {
				if c.values != nil {
					c.values[row] = math.NaN()
				}
			}
		}
	}
}

func (r *reader) checkValues(m modeColumns) error {
	for _, check := range []struct {
		column
		low, high float64
		want      string
	}{
		{m.frequency, 0, math.Inf(1), "a frequency is above 0; empty the cell if no mode was found"},
		{m.frequencySD, 0, math.Inf(1), "an sd is not negative"},
		{m.damping, math.Nextafter(-1, 0), 1, `damping is a ratio, 0.01 for 1%; if the column is in percent, call it "damping (%)"`},
		{m.dampingSD, 0, math.Inf(1), "an sd is not negative"},
		{r.rms, 0, math.Inf(1), "a vibration level is not negative"},
	} {
		for row, x := range check.values {
			if x < check.low || x >= check.high {
				return fmt.Errorf("%s, %s: %g is impossible: %s", r.Where(row), check.label, x, check.want)
			}
		}
	}
	if row := slices.IndexFunc(m.frequency.values, math.IsNaN); row >= 0 && !r.wide {
		r.Warnf("%s has no frequency; it and any others like it give no mode", r.Where(row))
	}
	return nil
}

// checkDampingUnit finds damping that is in percent and does not say so. A wide table is often a MAT file, whose
// columns cannot say so.
func (r *reader) checkDampingUnit() error {
	// No structure has most of its modes damped this much.
	const implausible = 0.2
	high, known, label := 0, 0, ""
	for _, m := range r.modes {
		for row := range m.damping.values {
			if x, ok := m.damping.at(row); ok {
				if known, label = known+1, m.damping.label; x > implausible {
					high++
				}
			}
		}
	}
	switch {
	case 2*high <= known:
		return nil
	case !r.wide:
		return errors.New(label + ` is mostly above 0.2, and damping is a ratio, 0.01 for 1%: if the column is in percent, call it "damping (%)"`)
	}
	r.Warnf("the damping is mostly above %g, and was taken to be in percent", implausible)
	for _, m := range r.modes {
		fromPercent(m.damping)
		fromPercent(m.dampingSD)
	}
	return nil
}

func fromPercent(c column) {
	for row := range c.values {
		c.values[row] /= 100
	}
}
