// Package readings reads a table of slow readings, such as a weather station's: a time and a column for each
// channel, in any order and at any spacing.
package readings

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/files/dated"
	"github.com/modald/modald/pkg/internal/files/logger"
	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

// Options says what to read.
type Options struct {
	// Names lists the channels, which the table may spell otherwise. If it is empty, every column of numbers is read.
	Names []string
	// Variable picks a sheet of a workbook, an array of a MAT file or a file of an archive.
	Variable string
	Text     table.Options
}

// Series is the readings of one channel.
type Series struct {
	Name, Unit string
	// Nanos counts from 1970 and rises strictly. Values has a reading for each.
	Nanos  []int64
	Values []float64
}

// Read returns the series of the table at path, and a sentence for each thing that was assumed or left out.
func Read(path string, opts Options) (series []Series, warnings []string, err error) {
	err = open.WithAll(path, func(files []*open.File) error {
		series, warnings, err = read(files, opts)
		return err
	})
	return series, append(warnings, NotCelsius(series)...), err
}

// NotCelsius warns of each temperature in another unit. It is not converted, since a gateway's would not be.
func NotCelsius(series []Series) (warnings []string) {
	for _, s := range series {
		unit := strings.TrimPrefix(text.Fold(s.Unit), "deg")
		if (table.Column{Name: s.Name, Unit: s.Unit}).IsTemperature() && slices.Contains([]string{"f", "ºf", "fahrenheit", "k", "kelvin"}, unit) {
			warnings = append(warnings, fmt.Sprintf("%s is in %s, and the baseline takes its thermometer to be in °C: convert the readings, or set baseline.thermometer to another channel or none", s.Name, s.Unit))
		}
	}
	return warnings
}

func read(files []*open.File, opts Options) ([]Series, []string, error) {
	if logger.Holds(files...) {
		file, err := logger.Read(files, opts.Text)
		if err != nil {
			return nil, nil, err
		}
		return fromTraces(file, opts.Names)
	}
	t, err := dated.Read(files, opts.Variable, opts.Text)
	if err != nil {
		return nil, nil, err
	}
	columns, names, err := choose(t, opts.Names)
	if err != nil {
		return nil, nil, err
	}
	rows := inOrder(t)
	series := make([]Series, len(columns))
	for k, i := range columns {
		if series[k], err = gather(t, i, rows); err != nil {
			return nil, nil, err
		}
		series[k].Name = names[k]
	}
	return series, t.Warnings, nil
}

// choose returns the columns to read, and what to call each.
func choose(t *dated.Table, wanted []string) (columns []int, names []string, err error) {
	var numbers []int
	for i, c := range t.Columns {
		if !t.Used[i] && c.Kind == table.Number && (t.Chosen == nil || slices.Contains(t.Chosen, i)) {
			numbers, names = append(numbers, i), append(names, cmp.Or(c.Name, "ch"+strconv.Itoa(i+1)))
		}
	}
	if len(numbers) == 0 {
		return nil, nil, fmt.Errorf("the table has no column of readings beside its times; it has %s", t.Listing())
	} else if len(wanted) == 0 {
		return numbers, names, nil
	}
	var lacking []string
	names = nil
	for _, name := range wanted {
		switch i, err := t.Find(name); {
		case err != nil:
			return nil, nil, err
		case i < 0:
			lacking = append(lacking, text.Quote(name))
		default:
			columns, names = append(columns, i), append(names, name)
		}
	}
	switch {
	case len(columns) == 0 && len(wanted) == 1 && len(numbers) == 1 && (t.Columns[numbers[0]].Name == "" || sameQuantity(t.Columns[numbers[0]], wanted[0])):
		t.Warnf("%s was taken for the environment channel %s", t.Label(numbers[0]), lacking[0])
		return numbers, wanted, nil
	case len(columns) == 0:
		return nil, nil, fmt.Errorf("no column has the name of an environment channel (%s); the table has %s: give them the same name in the table and the settings",
			text.List(lacking), cmp.Or(t.Listing(), "no names"))
	case lacking != nil:
		t.Warnf("the table has no column for %s", text.List(lacking))
	}
	return columns, names, nil
}

func sameQuantity(c table.Column, name string) bool {
	return c.IsTemperature() && table.Column{Name: name}.IsTemperature()
}

// inOrder returns the rows that have a time, by that time.
func inOrder(t *dated.Table) []int32 {
	rows := make([]int32, 0, t.Rows)
	for row, nanos := range t.Nanos {
		if nanos != table.NoTime {
			rows = append(rows, int32(row))
		}
	}
	if len(rows) < t.Rows {
		t.Warnf("left out %s with no time, from %s on", text.Count(t.Rows-len(rows), "row"), t.Where(slices.Index(t.Nanos, table.NoTime)))
	}
	if !slices.IsSorted(t.Nanos) {
		slices.SortStableFunc(rows, func(a, b int32) int { return cmp.Compare(t.Nanos[a], t.Nanos[b]) })
	}
	return rows
}

// gather takes the readings of one column, and of those that share a time the first.
func gather(t *dated.Table, column int, rows []int32) (Series, error) {
	values, err := t.Readings(column)
	if err != nil {
		return Series{}, err
	}
	s := Series{Unit: t.Columns[column].StatedUnit(), Nanos: make([]int64, 0, len(rows)), Values: make([]float64, 0, len(rows))}
	clashes, firstClash := 0, 0
	for _, row := range rows {
		switch last := len(s.Nanos) - 1; {
		case math.IsNaN(values[row]):
		case last < 0 || t.Nanos[row] != s.Nanos[last]:
			s.Nanos, s.Values = append(s.Nanos, t.Nanos[row]), append(s.Values, values[row])
		case values[row] != s.Values[last]:
			if clashes++; clashes == 1 {
				firstClash = int(row)
			}
		}
	}
	// A clock that is put back repeats an hour. Several sensors in one column repeat every time.
	const fewShare = 0.1
	switch {
	case float64(clashes) > fewShare*float64(len(rows)):
		return s, fmt.Errorf("%s has several readings for one time, first at %s: give each sensor a column of its own, and each row its time of day", t.Label(column), t.Where(firstClash))
	case clashes > 0:
		t.Warnf("%s has another reading for a time that it already had in %s, from %s on; the first was kept, and if these are local times, give --time-zone",
			t.Label(column), text.Count(clashes, "row"), t.Where(firstClash))
	case len(s.Nanos) == 0:
		t.Warnf("%s is empty", t.Label(column))
	}
	return s, nil
}
