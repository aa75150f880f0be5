package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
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
		if _, comment := uncomment(next.text); !comment && l.isRow(cells, len(above) > 0) && !l.countsColumns(cells) && !l.namesFollow(above) {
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

// namesFollow tells whether the header is yet to come, so that a line of numbers is part of a title.
func (l *layout) namesFollow(above []line) bool {
	const lookahead = 3
	isHeader := func(candidate line) bool { return l.roleOf(l.headerCells(candidate.text)) == namesWithTime }
	below := l.body
	for range lookahead {
		if next, ok := below.next(); ok && isHeader(next) {
			return !slices.ContainsFunc(above, isHeader)
		}
	}
	return false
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
