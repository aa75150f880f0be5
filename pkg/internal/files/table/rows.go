package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
)

const (
	// maxCellsPerByte stops one very wide row above many narrow ones from filling the memory.
	maxCellsPerByte = 4
	// maxFooter is the most lines of totals and remarks that may follow the last row.
	maxFooter = 50
)

// filler reads the body of a file into a table.
type filler struct {
	*layout
	t *Table
	// filled is the number of columns up to the last that holds numbers or times.
	filled int
	// endsLine tells whether the last row has its line break, and so all of its last cell.
	endsLine bool
	// previous holds the last cell of the last few rows.
	previous [32]string
	// short counts the rows that lack cells, of which the first is on line firstShort.
	short, firstShort int
}

func (t *Table) fill(l *layout) error {
	rows := strings.Count(l.body.rest, "\n") + 1
	if int64(rows)*int64(len(l.columns)) > maxCellsPerByte*int64(len(l.body.rest))+1<<16 {
		return fmt.Errorf("some rows have %d cells and most have far fewer: this is not one table", len(l.columns))
	}
	f := &filler{layout: l, t: t}
	t.Lines = make([]int32, 0, rows)
	for i, c := range l.columns {
		column := Column{Name: c.name, Unit: c.unit, Kind: c.kind, Decimals: c.decimals}
		if c.kind == Stamp || c.kind == Words {
			column.Cells = make([]string, 0, rows)
		} else {
			column.Values = make([]float64, 0, rows)
		}
		if c.kind == Stamp || c.kind == Number {
			f.filled = i + 1
		}
		t.Columns = append(t.Columns, column)
	}
	f.dropFooter()
	if err := f.readRows(); err != nil {
		return err
	}
	if len(t.Lines) == 0 {
		return errors.New("the file has a header and no rows")
	}
	if f.short > 0 {
		t.warnf("%s, from line %d on, had too few cells: those lacking at the end were taken as missing", text.Count(f.short, "row"), f.firstShort)
	}
	return nil
}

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
		f.t.warnf("the text below the last row was passed over, from line %d: %s", f.lineOf(footer), text.Quote(footer))
	}
	f.body.rest, f.endsLine = rest, strings.HasSuffix(rest, "\n")
}

// isRemark tells whether a line opens with a word where rows have a value, or holds nothing but words.
func (f *filler) isRemark(cells []string) bool {
	opensWithWord := classify(cells[0], &marks{}) == Words && (startsWithLetter(cells[0]) || !hasDigit(cells[0]))
	return opensWithWord && (f.columns[0].kind != Words || !slices.ContainsFunc(cells, isValue))
}

func (f *filler) readRows() error {
	recurring := map[string]bool{}
	for _, header := range f.t.Preamble {
		recurring[header] = startsWithLetter(header)
	}
	var cells []string
	for l, ok := f.body.next(); ok; l, ok = f.body.next() {
		if l.text != "" && (l.text[0] < '-' || l.text[0] > '9' || l.text[0] == '/') {
			if skip, err := f.isAside(l, recurring); err != nil {
				return err
			} else if skip {
				continue
			}
		}
		if cells = f.split(cells, l.text); len(trimEmpty(cells)) == 0 && l.text != `""` {
			f.t.BlankRows++
			continue
		}
		if err := f.readRow(l, cells); err != nil {
			return err
		}
	}
	return nil
}

// isAside tells a comment, and a header that stands again where files were joined.
func (f *filler) isAside(l line, recurring map[string]bool) (bool, error) {
	if _, comment := uncomment(l.text); comment || recurring[l.text] {
		return true, nil
	}
	if f.isHeader == nil {
		return false, nil
	}
	return f.isHeader(l)
}

func (f *filler) readRow(l line, cells []string) error {
	switch used := len(trimEmpty(cells)); {
	case f.body.rest == "" && len(f.t.Lines) > 0 && f.isCutShort(cells):
		f.t.warnf("line %d, the last, is cut short and was left out", l.number)
		return nil
	case used > len(f.columns) && f.columns[len(f.columns)-1].kind != Words, len(cells) < f.filled && f.separator == ' ':
		return fmt.Errorf("line %d has %s where the other rows have %d: %s", l.number, text.Count(used, "cell"), len(f.columns), text.Quote(l.text))
	case len(cells) < f.filled:
		if f.short++; f.short == 1 {
			f.firstShort = l.number
		}
	}
	f.previous[len(f.t.Lines)%len(f.previous)] = cells[len(cells)-1]
	f.t.Lines = append(f.t.Lines, int32(l.number))
	for i := range f.t.Columns {
		cell := ""
		if i < len(cells) {
			cell = cells[i]
		}
		f.readCell(i, cell, l.number)
	}
	return nil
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
		c.Cells = append(c.Cells, cell)
		return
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
	c.Values = append(c.Values, x)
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
	return nil, fmt.Errorf("%s does not hold numbers: line %d has %s", Label(i, c.Name), t.Lines[row], text.Quote(c.Cells[row]))
}
