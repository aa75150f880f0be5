package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/modald/modald/pkg/internal/text"
)

const (
	// sampleLines and sampleBytes bound the lines, spread over the head of the file, from which its form is judged.
	sampleLines = 300
	sampleBytes = 256 << 10
	// maxPreamble is the most lines that may stand above the first row.
	maxPreamble = 2000
)

// layout is all that is needed to read the rows of a file.
type layout struct {
	separator byte
	columns   []form
	// joinsStamp tells that a date and the time after it are one cell, though blanks separate the others.
	joinsStamp bool
	// careful rules out the fast way through plain rows.
	careful bool
	// body stands at the first row.
	body scanner
	// isHeader, if set, tells the lines of a logger's own format that recur between rows.
	isHeader func(line) (bool, error)
}

// form is how the cells of one column are written.
type form struct {
	name, unit string
	kind       Kind
	decimal    byte
	decimals   int
	// unmarked tells that no sampled number had a decimal mark, so that a later one may yet settle it.
	unmarked bool
}

func (l *layout) split(cells []string, s string) []string {
	cells = split(cells[:0], s, l.separator)
	for l.joinsStamp && len(cells) > 1 && isStamp(cells[0]+" "+cells[1]) && (strings.Contains(cells[1], ":") || !hasDigit(cells[1])) {
		cells = slices.Replace(cells, 0, 2, cells[0]+" "+cells[1])
	}
	return cells
}

func hasDigit(s string) bool { return strings.ContainsAny(s, "0123456789") }

// separatorHint is the line with which a file tells Excel its separator.
var separatorHint = text.Pattern(`^"?(?i:sep)=([ -~\t])"?\n`)

func (t *Table) sniff(content string, given dialect) (*layout, error) {
	switch {
	case strings.HasPrefix(content, lvmSignature):
		return t.sniffLVM(content, given)
	case strings.HasPrefix(strings.TrimPrefix(content, `"`), toa5Signature):
		return t.sniffTOA5(content, given)
	}
	l := &layout{separator: given.separator, body: scanner{rest: content}}
	if hint := separatorHint().FindStringSubmatch(content); hint != nil {
		l.separator = cmp.Or(l.separator, hint[1][0])
		l.body.next()
	}
	rows := sample(l.body.rest)
	if l.separator == 0 {
		l.separator = chooseSeparator(rows)
		if err := l.doubtCommas(rows, given.decimal); err != nil {
			return nil, err
		}
	}
	if err := l.judgeColumns(rows, given.decimal); err != nil {
		return nil, err
	}
	above, err := t.findBody(l)
	if err != nil {
		return nil, err
	}
	for _, line := range above {
		t.Preamble = append(t.Preamble, line.text)
	}
	if l.separator == ' ' && l.joinStamp(above) {
		if err := l.judgeColumns(rows, given.decimal); err != nil {
			return nil, err
		}
	}
	return l, t.nameColumns(l, above)
}

// sample returns lines from all over content that have a digit and are not comments.
func sample(content string) []string {
	var rows []string
	stride, size := len(content)/sampleLines, 0
	for s := (scanner{rest: content}); size < sampleBytes || len(rows) < 3; {
		l, ok := s.next()
		if !ok {
			break
		}
		if _, comment := uncomment(l.text); comment || !hasDigit(l.text) {
			continue
		}
		rows, size = append(rows, l.text), size+len(l.text)
		if skip := stride - len(l.text); skip > len(l.text) && skip < len(s.rest) {
			_, s.rest, _ = strings.Cut(s.rest[skip:], "\n")
		}
	}
	return rows
}

// classify tells what one cell holds.
func classify(cell string, m *marks) Kind {
	switch {
	case m.add(cell):
		return Number
	case isMissing(cell):
		return Empty
	case isStamp(cell):
		return Stamp
	}
	return Words
}

func startsWithLetter(s string) bool {
	s = strings.TrimLeft(s, ` "'`)
	return strings.IndexFunc(s, unicode.IsLetter) == 0
}

// lineOf returns the number of the first line of the body that holds s.
func (l *layout) lineOf(s string) int {
	before, _, _ := strings.Cut(l.body.rest, s)
	return l.body.passed + strings.Count(before, "\n") + 1
}

// judgeColumns decides from the sampled rows how many columns there are, and the kind and decimal mark of each.
func (l *layout) judgeColumns(rows []string, decimal byte) error {
	cells := l.dataRows(rows)
	if len(cells) == 0 {
		return l.noRows()
	}
	widths := make([]int, len(cells))
	for i, row := range cells {
		widths[i] = len(row)
	}
	// A few long rows are mistakes or titles, and make no column.
	slices.Sort(widths)
	l.columns = make([]form, widths[(len(widths)-1)*9/10])
	evidence := make([]marks, len(l.columns))
	var overall marks
	for i := range l.columns {
		var votes [Words + 1]int
		for _, row := range cells {
			if i < len(row) {
				votes[classify(row[i], &evidence[i])]++
				l.columns[i].decimals = max(l.columns[i].decimals, decimalsOf(row[i]))
			}
		}
		l.columns[i].kind = elect(votes)
		overall.point += evidence[i].point
		overall.comma += evidence[i].comma
	}
	return l.judgeDecimals(evidence, decimal, overall.decimal())
}

// judgeDecimals gives each column the mark that was asked for, or else its own, or else that of the others.
func (l *layout) judgeDecimals(evidence []marks, given, overall byte) error {
	for i, m := range evidence {
		shown := cmp.Or(given, m.decimal(), overall)
		// 1.234 is in doubt only among whole numbers, in a file that is written as where commas are decimal.
		if shown == 0 && (strings.Contains(m.doubtful, ",") || m.doubtful != "" && m.whole && l.separator == ';') {
			return doubtfulMark(l.lineOf(m.doubtful), m.doubtful)
		}
		l.columns[i].decimal, l.columns[i].unmarked = cmp.Or(shown, '.'), shown == 0 && m.doubtful == ""
	}
	return nil
}

func doubtfulMark(lineNumber int, cell string) error {
	return fmt.Errorf("line %d: %s may have a decimal mark or a thousands separator: give --decimal comma or --decimal point", lineNumber, text.Quote(cell))
}

// elect gives a column its kind. One with a fair share of numbers among its words is a column of numbers
// with mistakes, which must be reported and not passed over.
func elect(votes [Words + 1]int) Kind {
	const wordsPerValue = 4
	switch values := max(votes[Number], votes[Stamp]); {
	case votes[Words] > wordsPerValue*values:
		return Words
	case values == 0:
		return Empty
	case votes[Stamp] > votes[Number]:
		return Stamp
	}
	return Number
}

// dataRows splits the rows that hold a value. If most begin with one, those that begin with a word are titles.
func (l *layout) dataRows(rows []string) [][]string {
	var all, unlabelled [][]string
	for _, row := range rows {
		cells := l.split(nil, row)
		if !slices.ContainsFunc(cells, isValue) {
			continue
		}
		if all = append(all, cells); classify(cells[0], &marks{}) != Words {
			unlabelled = append(unlabelled, cells)
		}
	}
	if len(unlabelled) > 0 && classify(all[len(all)*2/3][0], &marks{}) != Words {
		return unlabelled
	}
	return all
}

func isValue(cell string) bool {
	kind := classify(cell, &marks{})
	return kind == Number || kind == Stamp
}

func (l *layout) noRows() error {
	last := strings.TrimSpace(l.body.rest)
	start := strings.LastIndexByte(last, '\n') + 1
	if last = last[start:]; start == 0 || !hasDigit(last) {
		return fmt.Errorf("the file has no rows of numbers, only a header or other text such as %s", text.Quote(last))
	}
	return fmt.Errorf("no line holds a row of plain numbers (line %d is %s): take any units out of the cells, or give --separator", l.lineOf(last), text.Quote(last))
}
