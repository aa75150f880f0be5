package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
)

// findBody moves l.body to the first row, and returns the lines above it that are not blank.
func (t *Table) findBody(l *layout) ([]line, error) {
	var above []line
	for range maxPreamble {
		before := l.body
		next, ok := l.body.next()
		if !ok {
			break
		}
		cells := l.split(nil, next.text)
		if _, comment := uncomment(next.text); !comment && l.isRow(cells, len(above) > 0) && !l.countsColumns(cells) {
			if stale := l.skipStale(above); stale > 0 {
				if stale > 1 {
					t.Warnf("passed over %s above the header, from line %d on, as left from an earlier run", text.Count(stale, "row"), next.number)
				}
				above = append(above, next)
				continue
			}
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

// skipStale passes the rows that stand above the header, as when a serial capture begins with the end of the run
// before, or a title holds nothing but numbers. l.body is at the second of them. It returns how many there are.
func (l *layout) skipStale(above []line) (rows int) {
	// Names with no time among them are trusted only this near the top, since a remark may look the same.
	const nearRows = 50
	isHeader := func(candidate line, near bool) bool {
		cells := l.headerCells(candidate.text)
		role := l.roleOf(cells)
		return role == namesWithTime || role == allNames && areNames(cells) && (near || slices.ContainsFunc(cells, IsShortTimeName))
	}
	if slices.ContainsFunc(above, func(header line) bool { return l.roleOf(l.headerCells(header.text)) == namesWithTime }) {
		return 0
	}
	named := slices.ContainsFunc(above, func(header line) bool { return isHeader(header, true) })
	for below, rows := l.body, 1; below.passed < maxPreamble; {
		before := below
		next, ok := below.next()
		bare, comment := uncomment(next.text)
		switch {
		case !ok || named && rows > maxNumberTitles:
			return 0
		case !startsWithLetter(bare) || l.columns[0].kind == Words && !comment && l.isRow(l.split(nil, bare), true):
			if !comment && hasDigit(bare) {
				rows++
			}
		case comment && rows > maxNumberTitles, slices.ContainsFunc(above, func(header line) bool { return header.text == next.text }):
		case isHeader(next, rows <= nearRows && !comment && !named) && strings.Count(below.rest, "\n") >= rows:
			l.body = before
			return rows
		}
	}
	return 0
}

// areNames tells several different words from a row of marks for missing or faulty samples.
func areNames(cells []string) bool {
	distinct := len(slices.Compact(slices.Sorted(slices.Values(cells))))
	return distinct > 1 && distinct == len(cells) && !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && classify(cell, &marks{}) != Words })
}

// maxNumberTitles is the most lines of numbers that may be part of a title.
const maxNumberTitles = 3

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
