package table

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/modald/modald/pkg/internal/text"
)

const (
	// sampleLines and sampleBytes bound the lines, spread over the whole file, from which its form is judged.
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
var separatorHint = regexp.MustCompile(`^"?(?i:sep)=([ -~\t])"?\n`)

func (t *Table) sniff(content string, given dialect) (*layout, error) {
	switch {
	case strings.HasPrefix(content, lvmSignature):
		return t.sniffLVM(content, given)
	case strings.HasPrefix(strings.TrimPrefix(content, `"`), toa5Signature):
		return t.sniffTOA5(content, given)
	}
	l := &layout{separator: given.separator, body: scanner{rest: content}}
	if hint := separatorHint.FindStringSubmatch(content); hint != nil {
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
	above, err := l.findBody()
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

// chooseSeparator returns the separator that makes values of the most text. Of those that do about equally
// well it takes the one that is least likely to stand inside a cell.
func chooseSeparator(rows []string) byte {
	const candidates, nearly = "\t;|, ", 0.8
	var scores [len(candidates)]int
	var cells []string
	for i := range candidates {
		splits := 0
		for _, row := range rows {
			if cells = split(cells[:0], row, candidates[i]); len(cells) > 1 {
				splits++
			}
			for _, cell := range cells {
				if classify(cell, &marks{}) != Words {
					scores[i] += len(cell)
				}
			}
		}
		if 2*splits <= len(rows) {
			scores[i] = -1
		}
	}
	best := slices.Max(scores[:])
	for i, score := range scores {
		if score > 0 && float64(score) >= nearly*float64(best) {
			return candidates[i]
		}
	}
	return singleColumn
}

// singleColumn is a separator that no line holds.
const singleColumn = '\n'

var (
	// brokenDecimals matches a row that could be nothing but numbers with decimal commas.
	brokenDecimals = regexp.MustCompile(`^\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?(,[-+]?\d+(,\d+([eE][-+]?\d+)?)?)*\s*$`)
	// surelyDecimal matches what no whole number has: a leading zero, a negative zero, or an exponent.
	surelyDecimal = regexp.MustCompile(`,0\d|-0,|\d[eE]`)
)

// doubtCommas deals with rows of digits and commas only, in which a comma may be a decimal mark.
func (l *layout) doubtCommas(rows []string, decimal byte) error {
	if l.separator != ',' || decimal == '.' {
		return nil
	}
	rows = slices.DeleteFunc(slices.Clone(rows), startsWithLetter)
	if len(rows) == 0 || slices.ContainsFunc(rows, func(row string) bool { return !brokenDecimals.MatchString(row) }) {
		return nil
	}
	sure := slices.IndexFunc(rows, surelyDecimal.MatchString)
	several := slices.ContainsFunc(rows, func(row string) bool { return strings.Count(row, ",") > 1 || strings.Contains(row, ",-") })
	first, _, _ := strings.Cut(strings.TrimSpace(l.body.rest), "\n")
	switch {
	case several && sure >= 0:
		return fmt.Errorf("line %d: in %s commas seem to stand both between columns and for decimal points: save the file with semicolons or tabs, or give --separator comma if these are whole numbers",
			l.lineOf(rows[sure]), text.Quote(rows[sure]))
	case several:
	case sure >= 0 || decimal == ',':
		l.separator = singleColumn
	case !startsWithLetter(first) || !strings.Contains(first, ","):
		row := rows[max(0, slices.IndexFunc(rows, func(row string) bool { return strings.Contains(row, ",") }))]
		return fmt.Errorf("line %d: %s may be one number or two: give --decimal comma or --separator comma", l.lineOf(row), text.Quote(row))
	}
	return nil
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
			}
		}
		l.columns[i].kind = elect(votes)
		overall.point += evidence[i].point
		overall.comma += evidence[i].comma
	}
	for i, m := range evidence {
		l.columns[i].decimal = cmp.Or(decimal, m.decimal(), overall.decimal())
		if l.columns[i].decimal != 0 {
			continue
		}
		// 1.234 is in doubt only among whole numbers, in a file that is written as where commas are decimal.
		if strings.Contains(m.doubtful, ",") || m.doubtful != "" && m.whole && l.separator == ';' {
			return fmt.Errorf("line %d: %s may have a decimal mark or a thousands separator: give --decimal comma or --decimal point",
				l.lineOf(m.doubtful), text.Quote(m.doubtful))
		}
		l.columns[i].decimal = '.'
	}
	return nil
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
