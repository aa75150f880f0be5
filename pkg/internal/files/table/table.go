// Package table reads delimited text as people and their programs save it: it works out the encoding, the
// separator, the decimal mark and the header, and refuses to guess where a guess could change a value.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"time"

	"golang.org/x/text/encoding/htmlindex"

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
}

// Table is the columns of a file, all of one length.
type Table struct {
	Columns []Column
	// Lines holds the line on which each row stands.
	Lines []int32
	// Preamble holds the lines above the first row.
	Preamble []string
	// RateHz and Start are what the header of a logger's own format states, or zero.
	RateHz float64
	Start  time.Time
	// BlankRows counts the blank lines, and those of nothing but separators, that were passed over between rows.
	BlankRows int
	Warnings  []string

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

// Parse reads delimited text, LabVIEW's LVM and Campbell's TOA5 among it.
func Parse(data []byte, opts Options) (*Table, error) {
	t := &Table{}
	given, err := t.configure(opts)
	if err != nil {
		return nil, err
	}
	content, guessed, err := decode(data, opts.Encoding)
	if err != nil {
		return nil, err
	}
	l, err := t.sniff(content, given)
	if err != nil {
		return nil, err
	}
	if err := t.fill(l); err != nil {
		return nil, err
	}
	for _, c := range t.Columns {
		if guessed && !open.IsASCII(c.Name) {
			t.warnf("the file is not Unicode, so the name %s was read as Windows-1252; if it is wrong, give --code-page", text.Quote(c.Name))
			break
		}
	}
	return t, nil
}

func (t *Table) warnf(format string, args ...any) {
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

func decode(data []byte, codePage string) (content string, guessed bool, err error) {
	if err := open.Foreign(data); err != nil {
		return "", false, err
	}
	if codePage != "" {
		from, err := htmlindex.Get(codePage)
		if err != nil {
			return "", false, fmt.Errorf("--code-page %q is not known: give a name such as windows-1250, iso-8859-2, macintosh or shift_jis", codePage)
		}
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", false, fmt.Errorf("the file is not in %s: %w", codePage, err)
		}
	}
	data, guessed = open.Decode(data)
	// A logger that loses power leaves the rest of its last block zero.
	data = bytes.TrimRight(data, "\x00")
	switch {
	case len(bytes.TrimSpace(data)) == 0:
		return "", false, errors.New("the file is empty")
	case isBinary(data):
		return "", false, errors.New("this is binary data in a format that modald does not know: export it as CSV")
	}
	return string(data), guessed, nil
}

// isBinary tells whether data opens with more control characters than a stray one or two.
func isBinary(data []byte) bool {
	const headBytes, oneIn = 4096, 50
	head, controls := data[:min(len(data), headBytes)], 0
	for _, b := range head {
		if b < '\t' || b > '\r' && b < ' ' {
			controls++
		}
	}
	return controls*oneIn > len(head)
}
