// Package dated reads a table whose rows have dates, as a history of modes or of temperatures has: from text, a
// workbook, the arrays of a MAT file, or several files that stand side by side.
package dated

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/files/array"
	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/files/workbook"
	"github.com/modald/modald/pkg/internal/text"
)

// Table is a table with the time of each row.
type Table struct {
	*table.Table
	// Nanos counts from 1970, and is table.NoTime for a row that has no time.
	Nanos []int64
	// Used marks the columns whose meaning is settled: at first those that hold the time.
	Used []bool
	// Chosen lists the columns of the array that was asked for by name, if any was.
	Chosen []int
}

// Read reads the table in files. variable names one of them, a sheet or an array, or is empty.
func Read(files []*open.File, variable string, opts table.Options) (*Table, error) {
	if array.Holds(files...) {
		return readArrays(files, variable, opts)
	}
	if len(files) > 1 && variable == "" {
		return readSideBySide(files, opts)
	}
	file, err := open.Pick(files, variable)
	if err != nil {
		return nil, err
	}
	if len(files) > 1 {
		return Read([]*open.File{file}, "", opts)
	}
	var t *table.Table
	switch {
	case workbook.Is(file):
		t, err = workbook.Read(file, variable, opts)
	case variable != "" && file.Name == "":
		err = errors.New("--variable is for MAT files, workbooks and archives, and this is none")
	default:
		t, err = table.ReadFile(file, opts)
	}
	if err != nil {
		return nil, err
	}
	return withTimes(t)
}

// readSideBySide joins files that a script saved from one table, such as Dates.txt and Frequencies.txt. Files that
// are no table, or have another number of rows, are passed over.
func readSideBySide(files []*open.File, opts table.Options) (*Table, error) {
	var joined *Table
	var names, joinedNames []string
	undated := make([]*table.Table, len(files))
	timed := 0
	for i, file := range files {
		names = append(names, file.Name)
		t, err := table.ReadFile(file, opts)
		if err != nil {
			continue
		}
		if d, err := withTimes(t); err == nil {
			joined, joinedNames, timed = d, []string{file.Name}, timed+1
			nameAfter(file, t.Columns)
		} else {
			undated[i] = t
		}
	}
	if timed != 1 {
		return nil, fmt.Errorf("there are %d files, and %d of them are tables of text with dates: choose one with --variable, from %s", len(files), timed, text.List(names))
	}
	for i, t := range undated {
		if t != nil && t.Rows == joined.Rows {
			nameAfter(files[i], t.Columns)
			joined.Columns, joined.Used = append(joined.Columns, t.Columns...), append(joined.Used, make([]bool, len(t.Columns))...)
			joined.Warnings, joinedNames = append(joined.Warnings, t.Warnings...), append(joinedNames, names[i])
		} else if t != nil && t.Rows > joined.Rows/2 {
			joined.Warnf("%s was not used: it has %s, and %s has %d", names[i], text.Count(t.Rows, "row"), joinedNames[0], joined.Rows)
		}
	}
	joined.Warnf("read as one table, side by side: %s", text.List(joinedNames))
	return joined, nil
}

// nameAfter names the columns that have no name after their file.
func nameAfter(file *open.File, columns []table.Column) {
	stem, _, _ := strings.Cut(path.Base(file.Name), ".")
	for j := range columns {
		if columns[j].Name == "" {
			columns[j].Name = table.NumberedName(stem, j, len(columns))
		}
	}
}

// Names returns the name of each column that is not yet used, and "" for the others.
func (t *Table) Names() []string {
	names := make([]string, len(t.Columns))
	for i, c := range t.Columns {
		if !t.Used[i] {
			names[i] = c.Name
		}
	}
	return names
}

// Find returns the unused column that has the first of the wanted names that any has, and marks it used. It
// returns -1 if there is none.
func (t *Table) Find(wanted ...string) (int, error) {
	names := t.Names()
	for _, name := range wanted {
		switch found := table.Find(name, names); len(found) {
		case 0:
		case 1:
			t.Used[found[0]] = true
			return found[0], nil
		default:
			return -1, fmt.Errorf("columns %d and %d are both called %s: rename one", found[0]+1, found[1]+1, name)
		}
	}
	return -1, nil
}

// Lacks is the error for a table that does not have a column that it must.
func (t *Table) Lacks(name string) error {
	if !slices.ContainsFunc(t.Columns, func(c table.Column) bool { return c.Name != "" }) {
		return fmt.Errorf("the table has no header: its first line must name the columns, %s among them", name)
	}
	return fmt.Errorf("the table has no column %q, which is required; it has %s", name, t.Listing())
}

// Listing names the columns in a message.
func (t *Table) Listing() string {
	var have []string
	for _, c := range t.Columns {
		if c.Name != "" {
			have = append(have, text.Quote(c.Name))
		}
	}
	return text.List(have)
}

// Readings returns column i as an environment channel has it.
func (t *Table) Readings(i int) ([]float64, error) {
	values, err := t.Measured(i)
	if t.Columns[i].Percent {
		// A humidity of 55% is the reading 55.
		for row := range values {
			values[row] *= 100
		}
	}
	return values, err
}
