package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
)

// dropFooter cuts off the totals and remarks below the last row.
func (f *filler) dropFooter() {
	rest, footer := f.body.rest, ""
	for range maxFooter {
		start := strings.LastIndexByte(strings.TrimSuffix(rest, "\n"), '\n') + 1
		last := strings.TrimSuffix(rest[start:], "\n")
		cells := trimEmpty(f.split(nil, last))
		if _, comment := uncomment(last); len(cells) > 0 && !comment {
			if !f.isRemark(cells) || start == 0 {
				break
			}
			footer = last
		}
		rest = rest[:start]
	}
	if footer != "" && f.isHeader == nil {
		f.t.Warnf("the text below the last row was passed over, from line %d: %s", f.lineOf(footer), text.Quote(footer))
	}
	f.body.rest, f.endsLine = rest, strings.HasSuffix(rest, "\n")
}

// isRemark tells whether a line opens with a word where rows have a value, or holds nothing but words.
func (f *filler) isRemark(cells []string) bool {
	opensWithWord := classify(cells[0], &marks{}) == Words && (startsWithLetter(cells[0]) || !hasDigit(cells[0]))
	return opensWithWord && (f.columns[0].kind != Words || !slices.ContainsFunc(cells, isValue))
}

// readLine reads any line of the body, and is told if that is the last.
func (f *filler) readLine(l line, last bool) error {
	if l.text != "" && (l.text[0] < '-' || l.text[0] > '9' || l.text[0] == '/') {
		if skip, err := f.isAside(l); skip || err != nil {
			return err
		}
	}
	if f.cells = f.split(f.cells, l.text); len(trimEmpty(f.cells)) == 0 && l.text != `""` {
		f.t.BlankRows++
		return nil
	}
	return f.readRow(l, f.cells, last)
}

// isAside tells a comment, and a header that stands again where files were joined.
func (f *filler) isAside(l line) (bool, error) {
	if _, comment := uncomment(l.text); comment || f.recurring[l.text] {
		return true, nil
	}
	if f.isHeader == nil {
		return false, nil
	}
	return f.isHeader(l)
}

func (f *filler) readRow(l line, cells []string, last bool) error {
	switch used := len(trimEmpty(cells)); {
	case last && f.t.Rows > 0 && f.isCutShort(cells):
		f.t.Warnf("line %d, the last, is cut short and was left out", l.number)
		return nil
	case used > len(f.columns) && f.columns[len(f.columns)-1].kind != Words, len(cells) < f.filled && f.separator == ' ':
		return fmt.Errorf("line %d has %s where the other rows have %d: %s", l.number, text.Count(used, "cell"), len(f.columns), text.Quote(l.text))
	case len(cells) < f.filled:
		if f.short++; f.short == 1 {
			f.firstShort = l.number
		}
	}
	f.previous[f.t.Rows%len(f.previous)] = cells[len(cells)-1]
	for i := range f.t.Columns {
		cell := ""
		if i < len(cells) {
			cell = cells[i]
		}
		f.readCell(i, cell, l.number)
	}
	return f.addRow(l.number, len(l.text)+1)
}

// isCutShort tells whether the file's last row ends before its time: the logger stopped, or the copy did.
func (f *filler) isCutShort(cells []string) bool {
	if len(cells) < f.filled {
		// In a table whose rows often stop early, so may the last.
		return f.short == 0
	}
	last := cells[len(cells)-1]
	if f.endsLine || len(cells) > f.filled || f.columns[len(cells)-1].kind != Number {
		return false
	}
	if _, ok := parseNumber(last, f.columns[len(cells)-1].decimal); !ok {
		return last == "-" || !isMissing(last)
	}
	// 4.93e-05 cut to 4.93 or 4.93e-0 is still a number, but not one like those above it. Decimals tell
	// only if their count is fixed, as a zero at the end shows.
	padded := slices.ContainsFunc(f.previous[:], func(cell string) bool { return strings.HasSuffix(cell, "0") })
	return f.isShorter(last, exponentLength) || padded && f.isShorter(last, decimalsOf)
}

// isShorter tells whether the cells above last all have one length by some measure, and last has less.
func (f *filler) isShorter(last string, measure func(string) int) bool {
	usual := measure(f.previous[0])
	return measure(last) < usual && !slices.ContainsFunc(f.previous[:], func(cell string) bool { return measure(cell) != usual })
}

func exponentLength(cell string) int { return len(cell) - strings.IndexAny(cell+"e", "eE") }

func (f *filler) readCell(i int, cell string, lineNumber int) {
	c := &f.t.Columns[i]
	if c.Cells != nil {
		c.Cells[f.t.Rows] = cell
		return
	}
	if form := &f.columns[i]; form.unmarked && strings.Contains(cell, ",") {
		var m marks
		if m.add(cell); m.doubtful != "" {
			c.Err = cmp.Or(c.Err, doubtfulMark(lineNumber, cell))
		} else if m.decimal() != 0 {
			form.decimal, form.unmarked = m.decimal(), false
		}
	}
	x, ok := parseNumber(cell, f.columns[i].decimal)
	switch {
	case ok:
		c.Kind = Number
		c.Percent = c.Percent || cell[len(cell)-1] == '%'
	case c.Err != nil || isMissing(cell):
		// A column of nothing but NaN is a dead channel, and not an unused column.
		if x = math.NaN(); strings.EqualFold(cell, "nan") {
			c.Kind = Number
		}
	default:
		x, c.Err = math.NaN(), notANumber(lineNumber, Label(i, c.Name), cell)
	}
	c.Values[f.t.Rows] = x
}

func notANumber(lineNumber int, label, cell string) error {
	advice := "correct it, or empty the cell to mark it missing"
	if new(marks).add(cell) {
		advice = "its decimal mark is not that of the other rows"
	}
	return fmt.Errorf("line %d, %s: %s is not a number: %s", lineNumber, label, text.Quote(cell), advice)
}

// Numbers returns the values of column i, or says why it has none.
func (t *Table) Numbers(i int) ([]float64, error) {
	c := t.Columns[i]
	if c.Cells == nil {
		return c.Values, c.Err
	}
	row := max(0, slices.IndexFunc(c.Cells, func(cell string) bool { return classify(cell, &marks{}) == c.Kind }))
	return nil, fmt.Errorf("%s does not hold numbers: line %d has %s", Label(i, c.Name), t.Line(row), text.Quote(c.Cells[row]))
}

// Measured is Numbers with a logger's fill value taken for missing, and a warning if there is one.
func (t *Table) Measured(i int) ([]float64, error) {
	values, err := t.Numbers(i)
	if mark, count := ClearFillValue(values); count > 0 {
		t.Warnf("%s holds %g in %s, which was taken to mark a missing value", t.Label(i), mark, text.Count(count, "row"))
	}
	return values, err
}
