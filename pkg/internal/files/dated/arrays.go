package dated

import (
	"fmt"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/files/array"
	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
)

// readArrays sets side by side a vector of dates and every array that is as long, by rows or by columns.
func readArrays(files []*open.File, variable string, opts table.Options) (*Table, error) {
	all, err := array.Read(files...)
	if err != nil {
		return nil, err
	}
	var asked array.Variable
	if variable != "" {
		if asked, err = array.Find(all, variable); err != nil {
			return nil, err
		}
	}
	variables := slices.DeleteFunc(slices.Clone(all), func(v array.Variable) bool { return v.Unfit != "" || v.Rows == 1 })
	clock := findClock(variables, asked)
	if clock < 0 {
		return nil, fmt.Errorf("no array holds dates, as MATLAB's datenum or as Unix time; the file has %s", array.List(all))
	}
	t, err := table.New(opts)
	if err != nil {
		return nil, err
	}
	t.Rows = max(variables[clock].Rows, variables[clock].Cols)
	d, timeColumn := &Table{Table: t}, 0
	for i, v := range variables {
		if v.Rows != t.Rows && v.Cols == t.Rows {
			v = v.Transposed()
		}
		if v.Rows != t.Rows {
			continue
		}
		columns, err := v.Columns()
		if err != nil {
			return nil, err
		}
		if i == clock {
			timeColumn = len(t.Columns)
		}
		for j, name := range columnNames(v, all) {
			if variable != "" && v.Name == asked.Name && (i != clock || j > 0) {
				d.Chosen = append(d.Chosen, len(t.Columns))
			}
			t.Columns = append(t.Columns, table.Column{Name: name, Kind: table.Number, Values: columns[j]})
		}
	}
	d.Used = make([]bool, len(t.Columns))
	return d, d.readNumbers(timeColumn)
}

// findClock returns the variable that holds the dates, alone or as its first column, or -1. They must suit the
// array that was asked for.
func findClock(variables []array.Variable, asked array.Variable) int {
	best, bestScore := -1, -1
	for i, v := range variables {
		if v.Cols > v.Rows {
			v = v.Transposed()
		}
		score := 0
		if v.Cols == 1 {
			score++
		}
		if table.IsTimeName(v.Leaf()) || table.IsShortTimeName(v.Leaf()) {
			score++
		}
		if score <= bestScore || asked.Rows > 0 && asked.Rows != v.Rows && asked.Cols != v.Rows {
			continue
		}
		if columns, err := v.Columns(); err == nil && areDates(columns[0]) {
			best, bestScore = i, score
		}
	}
	return best
}

// columnNames numbers an array's columns, unless a cell array such as labels_env has a text for each.
func columnNames(v array.Variable, all []array.Variable) []string {
	var labels []string
	for _, label := range all {
		cell, _, isCell := strings.Cut(label.Leaf(), "{")
		if words := table.SplitWords(cell); isCell && label.Text != "" && len(words) == 2 && slices.Contains(words, strings.ToLower(v.Leaf())) {
			labels = append(labels, strings.TrimSpace(label.Text))
		}
	}
	if len(labels) == v.Cols {
		return labels
	}
	names := make([]string, v.Cols)
	for j := range names {
		if v.Name != "" {
			names[j] = table.NumberedName(v.Leaf(), j, v.Cols)
		}
	}
	return names
}
