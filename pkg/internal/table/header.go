package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
)

// findBody moves l.body to the first row, and returns the lines above it that are not blank.
func (l *layout) findBody() ([]line, error) {
	var above []line
	for range maxPreamble {
		before := l.body
		next, ok := l.body.next()
		if !ok {
			break
		}
		cells := l.split(nil, next.text)
		if _, comment := uncomment(next.text); !comment && l.isRow(cells, len(above) > 0) && !l.countsColumns(cells) {
			l.body = before
			return above, nil
		}
		if len(trimEmpty(cells)) > 0 {
			above = append(above, next)
		}
	}
	return nil, fmt.Errorf("no row of numbers starts within the first %d lines", maxPreamble)
}

// isRow tells whether cells are data. A row with a slip in it must count, or it would pass for a title.
func (l *layout) isRow(cells []string, belowHeader bool) bool {
	typed, fitting, words, marked := 0, 0, 0, 0
	for i, c := range l.columns {
		if c.kind != Number && c.kind != Stamp {
			continue
		}
		if typed++; i >= len(cells) {
			continue
		}
		switch kind := classify(cells[i], &marks{}); {
		case kind == c.kind:
			fitting++
		case kind == Empty && strings.ContainsAny(cells[i], "nN"):
			marked++
		case kind != Empty && typed == 1 && startsWithLetter(cells[i]):
			return false
		case kind != Empty:
			words++
		}
	}
	complete := len(cells) >= len(l.columns) || belowHeader && 2*len(cells) > len(l.columns) && l.separator != ' '
	if l.separator == ' ' && len(cells) > len(l.columns) && words > 0 {
		return false
	}
	return fitting+marked > 0 && fitting >= words && (complete || fitting == typed)
}

// countsColumns tells whether cells are the 0, 1, 2 that pandas writes above unnamed columns of fractions.
func (l *layout) countsColumns(cells []string) bool {
	if cells[0] == "" {
		cells = cells[1:]
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	below := l.body
	next, _ := below.next()
	values := l.split(nil, next.text)
	// A time column that starts at 0 does not make a header of the first row.
	return len(cells) > 0 && len(values) > 0 && strings.ContainsAny(values[len(values)-1], ".,")
}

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
	wideGap = regexp.MustCompile(`\t|\s{2,}`)
	// endsInFraction matches a number with a word before it.
	endsInFraction = regexp.MustCompile(`^\S+ -?\d+[.,]\d\d+$`)
	// unitPattern matches a cell of a row of units, or of the rule that some programs draw under a header.
	unitPattern = regexp.MustCompile(`^(\[.*\]|\(.*\)|[-=_]+|%.*|°.*|.+/.+|[mµμunk]?(s|g|m|V|Hz|N|Pa|rad|ε)|[GK]|` +
		`(?i:hz|m?secs?|(milli|micro)?seconds?|min|deg ?[cf]?|degrees?|volts?|gal|counts?|(micro)?strain|ratio|utc|units?|hh:mm.*|yyyy.*|dd\.mm.*))$`)
)

// headerCells splits a line above the body in the way that gives one cell for each column, if there is one.
func (l *layout) headerCells(s string) []string {
	s, _ = uncomment(s)
	plain := split(nil, s, l.separator)
	ways := [][]string{plain, rejoin(plain, l.separator)}
	if l.separator == ' ' {
		ways = [][]string{ways[1], plain, wideGap.Split(strings.TrimSpace(s), -1), split(nil, s, ','), split(nil, s, ';')}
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
		if unitPattern.MatchString(cells[i]) {
			unitCells++
		} else if isValue(cells[i]) || endsInFraction.MatchString(cells[i]) {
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
		case r == units && unitRow == nil:
			unitRow = cells
		case r > units && r >= best:
			names, best, unitRow, stray = cells, r, nil, line{}
		case r == title && names != nil && len(cells) >= len(names) && hasDigit(header.text):
			stray = header
		}
	}
	if stray.number > 0 {
		t.warnf("line %d, below the names, is not a row of numbers and was passed over: %s", stray.number, text.Quote(stray.text))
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

// misfitNames deals with a last line of the preamble that has more or fewer cells than the rows.
func (t *Table) misfitNames(l *layout, header line) ([]string, error) {
	cells := trimEmpty(l.headerCells(header.text))
	if l.separator == ' ' || len(cells) < 2 || len(cells) == len(l.columns) || slices.ContainsFunc(cells, isValue) {
		return nil, nil
	}
	body := l.body
	first, _ := body.next()
	switch row := l.split(nil, first.text); {
	case len(cells) == len(l.columns)-1 && row[0] == "1":
		// R gives its row numbers no name.
		return slices.Insert(cells, 0, ""), nil
	case slices.ContainsFunc(cells, IsTimeName):
		return nil, fmt.Errorf("line %d has %d names, and line %d has %s: put quotes round a name or value that holds the separator, or mend the header",
			header.number, len(cells), first.number, text.Count(len(row), "value"))
	}
	t.warnf("line %d has %d cells for %s, so it was taken for a title and the columns have no names", header.number, len(cells), text.Count(len(l.columns), "column"))
	return nil, nil
}

// label gives the columns their names and units, and adds those that only the header shows.
func (l *layout) label(names, units []string) {
	for len(l.columns) < len(trimEmpty(names)) {
		l.columns = append(l.columns, form{decimal: l.columns[0].decimal})
	}
	for i := range l.columns {
		if i < len(names) {
			l.columns[i].name = cleanName(names[i])
		}
		if i < len(units) {
			l.columns[i].unit = strings.Trim(units[i], "[]() ")
		}
	}
}
