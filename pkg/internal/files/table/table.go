// Package table reads delimited text as people and their programs save it: it works out the encoding, the
// separator, the decimal mark and the header, and refuses to guess where a guess could change a value.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"sort"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/text"
)

// Options settles what a file leaves open. The zero value works everything out from the file.
type Options struct {
	// Separator is comma, semicolon, tab, space, or any one character.
	Separator string
	// Decimal is point or comma.
	Decimal string
	// DateOrder is dmy, mdy or ymd, for dates such as 01/02/26.
	DateOrder string
	// Encoding names the code page of a file that is not Unicode.
	Encoding string
	// Zone is the time zone of dates that name none. Empty means UTC.
	Zone string
	// LongLines allows lines that each hold a whole channel.
	LongLines bool

	// careful reads every row the slow way, with which tests compare the fast one.
	careful bool
}

// Location returns the zone of dates that name none.
func (o Options) Location() (*time.Location, error) { return loadZone(o.Zone) }

// Table is the columns of a file, all of one length.
type Table struct {
	Columns []Column
	Rows    int
	// Preamble holds the lines above the first row.
	Preamble []string
	// RateHz and Start are what the header of a logger's own format states, or zero.
	RateHz float64
	Start  time.Time
	// BlankRows counts the blank lines, and those of nothing but separators, that were passed over between rows.
	BlankRows int
	Warnings  []string

	runs []run
	// guessed tells that the text is not Unicode, and was taken for Windows-1252.
	guessed   bool
	dateOrder string
	zone      *time.Location
}

// Kind is what most cells of a column hold.
type Kind int

// The kinds of column.
const (
	Empty  Kind = iota // no cell is a number or NaN
	Number             // Values is set
	Stamp              // dates, times of day or both; Cells is set
	Words              // Cells is set
)

// Column is one column of a table.
type Column struct {
	// Name is empty if the file gives none. Unit comes from a row of units.
	Name, Unit string
	Kind       Kind
	// Values has NaN for a missing value. A cell such as 5% is 0.05.
	Values []float64
	Cells  []string
	// Decimals is the most digits that a sampled cell has after its decimal mark.
	Decimals int
	// Percent tells whether any cell had a percent sign.
	Percent bool
	// Err names the first cell that is not a number. It matters only to those who use Values.
	Err error
}

// run is a row and its line. The rows up to the next run stand on the lines that follow.
type run struct{ row, line int }

// IsText tells whether the table was read from lines of text, and not put together from arrays.
func (t *Table) IsText() bool { return t.runs != nil }

// Line returns the line on which a row stands, or its number from 1 if the table is not text.
func (t *Table) Line(row int) int {
	if !t.IsText() {
		return row + 1
	}
	r := t.runs[sort.Search(len(t.runs), func(i int) bool { return t.runs[i].row > row })-1]
	return r.line + row - r.row
}

// Where names a row in a message.
func (t *Table) Where(row int) string {
	if !t.IsText() {
		return fmt.Sprintf("row %d", row+1)
	}
	return fmt.Sprintf("line %d", t.Line(row))
}

// Label names a column in a message.
func (t *Table) Label(column int) string { return Label(column, t.Columns[column].Name) }

// New returns a table with no columns, whose dates will be read as opts says.
func New(opts Options) (*Table, error) {
	t := &Table{}
	_, err := t.configure(opts)
	return t, err
}

// ReadFile reads delimited text as a stream, LabVIEW's LVM and Campbell's TOA5 among it.
func ReadFile(file *open.File, opts Options) (*Table, error) {
	t := &Table{}
	given, err := t.configure(opts)
	if err != nil {
		return nil, err
	}
	r, err := file.Reader()
	if err != nil {
		return nil, err
	}
	s, err := newStream(r, opts)
	if err != nil {
		return nil, err
	}
	defer s.close()
	head, err := s.head()
	if err != nil {
		return nil, err
	}
	if head, t.guessed = open.DecodeNarrow(head, false); len(bytes.TrimSpace(head)) == 0 {
		return nil, errors.New("the file is empty")
	}
	l, err := t.sniff(string(head), given)
	if err != nil {
		return nil, err
	}
	l.careful = opts.careful || strings.IndexByte("+-.0123456789eE", l.separator) >= 0
	if err := t.fill(l, s, file.Size); err != nil {
		return nil, err
	}
	for _, c := range t.Columns {
		if t.guessed && !open.IsASCII(c.Name) {
			t.Warnf("the file is not Unicode, so the name %s was read as Windows-1252; if it is wrong, give --code-page", text.Quote(c.Name))
			break
		}
	}
	return t, nil
}

// Warnf adds a warning.
func (t *Table) Warnf(format string, args ...any) {
	t.Warnings = append(t.Warnings, fmt.Sprintf(format, args...))
}

// dialect is how cells are written. Zero means not known.
type dialect struct {
	separator, decimal byte
}

var (
	separatorNames = map[string]byte{"": 0, "comma": ',', "semicolon": ';', "tab": '\t', `\t`: '\t', "space": ' ', "pipe": '|'}
	decimalNames   = map[string]byte{"": 0, "point": '.', "dot": '.', ".": '.', "comma": ',', ",": ','}
)

func (t *Table) configure(opts Options) (given dialect, err error) {
	var known bool
	if given.separator, known = separatorNames[strings.ToLower(opts.Separator)]; !known {
		if len(opts.Separator) != 1 || opts.Separator == `"` {
			return given, fmt.Errorf("--separator %q: give comma, semicolon, tab, space or one ASCII character", opts.Separator)
		}
		given.separator = opts.Separator[0]
	}
	if given.decimal, known = decimalNames[strings.ToLower(opts.Decimal)]; !known {
		return given, fmt.Errorf("--decimal %q: give point or comma", opts.Decimal)
	}
	switch t.dateOrder = strings.ToLower(opts.DateOrder); t.dateOrder {
	case "", dayFirst, monthFirst, yearFirst:
	default:
		return given, fmt.Errorf("--date-order %q: give dmy, mdy or ymd", opts.DateOrder)
	}
	t.zone, err = loadZone(opts.Zone)
	return given, err
}
