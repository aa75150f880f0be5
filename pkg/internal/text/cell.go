package text

import "strings"

// formulaStarts are the characters with which a cell may open a spreadsheet's formula, and the guard itself.
// A spreadsheet may look past blanks for them.
const (
	formulaStarts = "=+-@'＝＋－＠"
	blanks        = " \t\r\n"
)

func opensFormula(s string) bool {
	return strings.IndexAny(strings.TrimLeft(s, blanks), formulaStarts) == 0
}

func isSeparator(r rune) bool { return r == ';' || r == ',' || r == '\t' }

// Cell keeps text in a CSV file from being run as a formula, by the apostrophe that spreadsheets know. It also
// guards after the separators at which another locale's spreadsheet would split the cell.
func Cell(cell string) string {
	var b strings.Builder
	opens := true
	for i, r := range cell {
		if opens && opensFormula(cell[i:]) {
			b.WriteByte('\'')
		}
		b.WriteRune(r)
		opens = isSeparator(r)
	}
	return b.String()
}

// Uncell undoes Cell, and also the guard that earlier releases put before any blank.
func Uncell(cell string) string {
	var b strings.Builder
	opens := true
	for i, r := range cell {
		if !opens || r != '\'' || strings.IndexAny(cell[i+1:], formulaStarts+blanks) != 0 {
			b.WriteRune(r)
		}
		opens = isSeparator(r)
	}
	return b.String()
}
