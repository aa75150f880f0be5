package table

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/modald/modald/pkg/internal/numeric/huge"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/text"
)

const (
	// maxValues bounds what one file may hold, at 4 GiB of memory.
	maxValues = 1 << 29
	// maxReserved is the most values for which memory is set aside before they are read.
	maxReserved = 1 << 25
	// maxCellsPerByte stops one very wide row above many narrow ones from filling the memory.
	maxCellsPerByte = 4
	// maxFooter is the most lines of totals and remarks that may follow the last row.
	maxFooter = 50
	// maxRowLines is the most lines that the quoted cells of one row may span.
	maxRowLines = 16
	// lastRows is how many rows show what the last would look like if it were whole.
	lastRows = 32
)

// CheckSize refuses a file of more values than modald holds in memory.
func CheckSize(values int64) error {
	if values > maxValues {
		return fmt.Errorf("the file holds more than the limit of %d million values: split it", maxValues/1_000_000)
	}
	return nil
}

// filler reads the body of a file into a table. Until it has finished, the columns have room for more rows.
type filler struct {
	*layout
	t *Table
	s *stream
	// room is the length of the columns, and bytes the length of the rows that they hold.
	room  int
	bytes int64
	kept  strings.Builder
	// recurring tells the lines of the header that may stand again where files were joined.
	recurring map[string]bool
	cells     []string
	// filled is the number of columns up to the last that holds numbers or times.
	filled int
	// endsLine tells whether the last row has its line break, and so all of its last cell.
	endsLine bool
	// previous holds the last cell of the last few rows.
	previous [lastRows]string
	// short counts the rows that lack cells, of which the first is on line firstShort.
	short, firstShort int
}

// fill reads the rows from s, which is expected to have size bytes in all. l.body is their first part.
func (t *Table) fill(l *layout, s *stream, size int64) error {
	f := &filler{layout: l, t: t, s: s, recurring: map[string]bool{}}
	for _, header := range t.Preamble {
		f.recurring[header] = startsWithLetter(header)
	}
	if err := f.reserve(size); err != nil {
		return err
	}
	for s.skip(l.body.passed); ; {
		// The last lines wait until it is known whether they end the file.
		if err := f.readUpTo(s.beforeLast(maxFooter + lastRows)); err != nil {
			return err
		}
		if s.ended {
			return f.finish()
		}
		if err := s.more(); err != nil {
			return err
		}
	}
}

// reserve makes the columns, with room for as many rows as the first ones let expect.
func (f *filler) reserve(size int64) error {
	const spare = 1.02
	rows, width := int64(strings.Count(f.body.rest, "\n")+1), int64(len(f.columns))
	if err := f.checkWidth(rows, int64(len(f.body.rest))); err != nil {
		return err
	}
	if !f.s.ended {
		rows = max(rows, int64(float64(rows)*float64(size)/float64(len(f.body.rest)+1)))
	}
	if err := CheckSize(rows * width / 2); err != nil {
		return err
	}
	for i, c := range f.columns {
		column := Column{Name: c.name, Unit: c.unit, Kind: c.kind, Decimals: c.decimals}
		if c.kind == Stamp || c.kind == Words {
			column.Cells = []string{}
		}
		if c.kind == Stamp || c.kind == Number {
			f.filled = i + 1
		}
		f.t.Columns = append(f.t.Columns, column)
	}
	f.grow(int(min(spare*float64(rows), float64(maxReserved/width))) + 1)
	return nil
}

func (f *filler) checkWidth(rows, bytes int64) error {
	if rows*int64(len(f.columns)) > maxCellsPerByte*bytes+1<<16 {
		return fmt.Errorf("some rows have %d cells and most have far fewer: this is not one table", len(f.columns))
	}
	return nil
}

// grow gives the columns room for so many rows.
func (f *filler) grow(rows int) {
	f.room = rows
	numbers := 0
	for _, c := range f.t.Columns {
		if c.Cells == nil {
			numbers++
		}
	}
	fresh := huge.Columns(numbers, rows)
	for i := range f.t.Columns {
		if c := &f.t.Columns[i]; c.Cells != nil {
			c.Cells = append(huge.Make[string](rows)[:0], c.Cells...)[:rows]
		} else {
			c.Values = append(fresh[0][:0], c.Values...)[:rows]
			fresh = fresh[1:]
		}
	}
}

// addRow counts the row that was just read, and makes room for the next.
func (f *filler) addRow(lineNumber, bytes int) error {
	t := f.t
	if n := len(t.runs); n == 0 || lineNumber-t.runs[n-1].line != t.Rows-t.runs[n-1].row {
		t.runs = append(t.runs, run{t.Rows, lineNumber})
	}
	if t.Rows, f.bytes = t.Rows+1, f.bytes+int64(bytes); t.Rows < f.room {
		return nil
	}
	if err := errors.Join(f.checkWidth(int64(t.Rows), f.bytes), CheckSize(int64(t.Rows)*int64(len(t.Columns)))); err != nil {
		return err
	}
	f.grow(min(2*f.room, maxValues/len(t.Columns)+1))
	return nil
}

// readUpTo reads the rows that begin in the first n bytes of the stream, and are not its last.
func (f *filler) readUpTo(n int) error {
	s := f.s
	for left := len(s.rest) - n; len(s.rest) > left; {
		var err error
		if length := f.readPlainRow(s.rest); length > 0 {
			s.rest, s.passed = s.rest[length:], s.passed+1
			err = f.addRow(s.passed, length)
		} else {
			err = f.readLine(f.nextLine(), false)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// nextLine takes one row off the stream.
func (f *filler) nextLine() line {
	s := f.s
	end := bytes.IndexByte(s.rest, '\n') + 1
	if bytes.Count(s.rest[:end], []byte(`"`))%2 == 1 {
		end = s.afterFirst(maxRowLines)
	}
	lines := scanner{rest: f.decode(s.rest[:end]), passed: s.passed}
	l, _ := lines.next()
	s.skip(max(1, lines.passed-s.passed))
	return l
}

func (f *filler) decode(data []byte) string {
	decoded, _ := open.DecodeNarrow(data, f.t.guessed)
	return string(decoded)
}

// finish reads the last lines, which may hold a footer or a row that was cut short.
func (f *filler) finish() error {
	f.body = scanner{rest: f.decode(f.s.rest), passed: f.s.passed}
	f.dropFooter()
	for l, ok := f.body.next(); ok; l, ok = f.body.next() {
		if err := f.readLine(l, f.body.rest == ""); err != nil {
			return err
		}
	}
	for i := range f.t.Columns {
		if c := &f.t.Columns[i]; c.Cells != nil {
			c.Cells = c.Cells[:f.t.Rows]
		} else {
			c.Values = c.Values[:f.t.Rows]
		}
	}
	if f.t.Rows == 0 {
		return errors.New("the file has a header and no rows")
	}
	if f.short > 0 {
		f.t.Warnf("%s, from line %d on, had too few cells: those lacking at the end were taken as missing", text.Count(f.short, "row"), f.firstShort)
	}
	return nil
}
