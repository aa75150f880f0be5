package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
)

// joinStamp decides whether a date and a time with a blank between them are one column: unless the header
// has a name for each.
func (l *layout) joinStamp(above []line) bool {
	if len(l.columns) < 2 || l.columns[0].kind != Stamp || l.columns[1].kind != Stamp {
		return false
	}
	l.joinsStamp = !slices.ContainsFunc(above, func(header line) bool {
		names := l.headerCells(header.text)
		return len(names) == len(l.columns) && IsTimeName(names[1])
	})
	return l.joinsStamp
}

var (
	wideGap = text.Pattern(`\t|\s{2,}`)
	// endsInFraction matches a number with a word before it.
	endsInFraction = text.Pattern(`^\S+ -?\d+[.,]\d\d+$`)
	// unitPattern matches a cell of a row of units, or of the rule that some programs draw under a header.
	unitPattern = text.Pattern(`^(\[.*\]|\(.*\)|[-=_]+|%.*|°.*|.+/.+|[mµμunk]?(s|g|m|V|Hz|N|Pa|rad|ε)|[GK]|` +
		`(?i:hz|m?secs?|(milli|micro)?seconds?|min|deg ?[cf]?|degrees?|volts?|gal|counts?|(micro)?strain|ratio|utc|units?|hh:mm.*|yyyy.*|dd\.mm.*))$`)
)

// headerCells splits a line above the body in the way that gives one cell for each column, if there is one.
func (l *layout) headerCells(s string) []string {
	s, _ = uncomment(s)
	plain := split(nil, s, l.separator)
	ways := [][]string{plain, rejoin(plain, l.separator)}
	if l.separator == ' ' {
		ways = [][]string{ways[1], plain, wideGap().Split(strings.TrimSpace(s), -1), split(nil, s, ','), split(nil, s, ';')}
	}
	for _, cells := range ways {
		if len(cells) == len(l.columns) {
			return cells
		}
	}
	return plain
}

// rejoin undoes splits inside brackets and, between blanks, before them: "Acc (x,y)" and "Time [s]" are one name.
func rejoin(cells []string, separator byte) []string {
	var joined []string
	for _, cell := range cells {
		last := len(joined) - 1
		if last >= 0 && len(joined[last]) < maxNameBytes && (strings.LastIndexAny(joined[last], "([") > strings.LastIndexAny(joined[last], ")]") ||
			separator == ' ' && strings.IndexAny(cell, "([") == 0 && !strings.ContainsAny(joined[last], ")]")) {
			joined[last] += string(rune(separator)) + cell
		} else {
			joined = append(joined, cell)
		}
	}
	return joined
}

// maxNameBytes is longer than any column's name.
const maxNameBytes = 200

// role is what a line above the body could be, from least to most likely to hold the names.
type role int

const (
	title role = iota
	units
	labelledNumbers
	someNames
	allNames
	namesWithTime
)

func (l *layout) roleOf(cells []string) role {
	needed, named, unitCells, numbers, filled := 0, 0, 0, 0, 0
	alone := !slices.ContainsFunc(l.columns[1:], func(c form) bool { return c.kind != Empty })
	for i, c := range l.columns {
		// An index often has no name.
		wanted := c.kind != Empty && (i > 0 || alone)
		if wanted {
			needed++
		}
		if i >= len(cells) || cells[i] == "" {
			continue
		}
		filled++
		if wanted {
			named++
		}
		if unitPattern().MatchString(cells[i]) {
			unitCells++
		} else if isValue(cells[i]) || endsInFraction().MatchString(cells[i]) {
			numbers++
		}
	}
	extra := trimEmpty(cells[min(len(cells), len(l.columns)):])
	switch {
	case len(extra) > 0 && !IsRemarkName(extra[0]):
		return title
	case 2*unitCells > filled && !slices.ContainsFunc(cells, hasWordAndUnit):
		return units
	case numbers > 0 && numbers >= filled-1 && named == needed && IsTimeName(cells[0]) && !slices.ContainsFunc(cells, isStamp):
		return labelledNumbers
	case numbers > 0 && numbers >= filled-1, named == 0:
		return title
	case len(cells) < len(l.columns) && named < needed, 2*named < needed:
		return title
	case named < needed:
		return someNames
	case slices.ContainsFunc(cells, IsTimeName):
		return namesWithTime
	}
	return allNames
}

// hasWordAndUnit tells a name such as "acc x [m/s2]" from a unit.
func hasWordAndUnit(cell string) bool {
	name, unit := SplitUnit(cell)
	return name != "" && unit != "" || strings.Contains(cell, "_") && startsWithLetter(cell)
}

// nameColumns finds the names and the units among the lines above the body.
func (t *Table) nameColumns(l *layout, above []line) error {
	var names, unitRow []string
	var stray line
	best := title
	for _, header := range above {
		cells := l.headerCells(header.text)
		switch r := l.roleOf(cells); {
		case unitRow == nil && (r == units || r > units && names != nil && isTimeUnit(names[0], cells[0])):
			unitRow = cells
		case r > units && r >= best:
			names, best, unitRow, stray = cells, r, nil, line{}
		case r == title && names != nil && len(cells) >= len(names) && hasDigit(header.text):
			stray = header
		}
	}
	if stray.number > 0 {
		t.Warnf("line %d, below the names, is not a row of numbers and was passed over: %s", stray.number, text.Quote(stray.text))
	}
	// Short names such as N, V, G look like units, but units repeat.
	if names == nil && len(slices.Compact(slices.Sorted(slices.Values(unitRow)))) == len(l.columns) {
		names = unitRow
	}
	if names == nil && len(above) > 0 {
		var err error
		if names, err = t.misfitNames(l, above[len(above)-1]); err != nil {
			return err
		}
	}
	l.label(names, unitRow)
	return nil
}

// isTimeUnit tells whether below is the unit of a time column called name, which gives away a row of units
// that has unusual ones too.
func isTimeUnit(name, below string) bool {
	return (IsTimeName(name) || name == "t") && unitPattern().MatchString(below)
}

// misfitNames deals with a last line of the preamble that has more or fewer cells than the rows.
func (t *Table) misfitNames(l *layout, header line) ([]string, error) {
	cells := trimEmpty(l.headerCells(header.text))
	if len(cells) < 2 || len(cells) == len(l.columns) || slices.ContainsFunc(cells, isValue) {
		return nil, nil
	}
	body := l.body
	first, _ := body.next()
	switch row := l.split(nil, first.text); {
	case len(cells) == len(l.columns)-1 && (row[0] == "0" || row[0] == "1"):
		// R and pandas give their row numbers no name.
		return slices.Insert(cells, 0, ""), nil
	case l.separator == ' ':
		// Any title has several words.
		return nil, nil
	case slices.ContainsFunc(cells, IsTimeName):
		return nil, fmt.Errorf("line %d has %d names, and line %d has %s: put quotes round a name or value that holds the separator, or mend the header",
			header.number, len(cells), first.number, text.Count(len(row), "value"))
	}
	t.Warnf("line %d has %d cells for %s, so it was taken for a title and the columns have no names", header.number, len(cells), text.Count(len(l.columns), "column"))
	return nil, nil
}

// label gives the columns their names and units, and adds those that only the header shows.
func (l *layout) label(names, units []string) {
	for len(l.columns) < len(trimEmpty(names)) {
		l.columns = append(l.columns, form{decimal: l.columns[0].decimal})
	}
	for i := range l.columns {
		if i < len(names) {
			l.columns[i].name = CleanName(text.Uncell(names[i]))
		}
		if i < len(units) {
			l.columns[i].unit = strings.Trim(units[i], "[]() ")
		}
	}
}
