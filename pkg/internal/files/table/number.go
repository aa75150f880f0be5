package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/modald/modald/pkg/internal/text"

	"golang.org/x/text/width"
)

// missingMarks are what programs write for no value, in lower case.
var missingMarks = []string{
	"", "nan", "-nan", "+nan", "na", "n/a", "n.a.", "<na>", "nat", "null", "none", "nil", "missing", `\n`, "-", "--", "---", "–", "—", "?", ".",
	"inf", "-inf", "+inf", "infinity", "-infinity", "1.#qnan", "-1.#qnan", "1.#ind", "-1.#ind", "1.#inf", "-1.#inf", "-nan(ind)",
	"#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#ref!", "#null!",
}

func isMissing(cell string) bool {
	return len(cell) <= len("-infinity") && slices.Contains(missingMarks, strings.ToLower(cell))
}

// parseNumber reads a finite number whose decimal mark is decimal.
func parseNumber(cell string, decimal byte) (float64, bool) {
	if cell == "" {
		return 0, false
	}
	if x, ok := parsePlain(cell, decimal); ok {
		return x, true
	}
	return parseDressed(cell, decimal)
}

func parsePlain(cell string, decimal byte) (float64, bool) {
	if decimal == ',' {
		var buffer [32]byte
		pointed := append(buffer[:0], cell...)
		for i, b := range pointed {
			switch b {
			case '.':
				return 0, false
			case ',':
				pointed[i] = '.'
			}
		}
		cell = string(pointed)
	}
	x, err := strconv.ParseFloat(cell, 64)
	return x, err == nil && x-x == 0
}

var (
	// typography undoes a typeset minus, Fortran's exponent, and the many signs that group thousands.
	typography = strings.NewReplacer("−", "-", "–", "-", "D", "e", "d", "e", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", " ", "'", " ")
	grouped    = map[byte]func() *regexp.Regexp{
		'.': text.Pattern(`^[-+]?[1-9]\d{0,2}((,\d{3})+|( \d{3})+)(\.\d*)?$`),
		',': text.Pattern(`^[-+]?[1-9]\d{0,2}((\.\d{3})+|( \d{3})+)(,\d*)?$`),
	}
)

// parseDressed reads a number as a spreadsheet shows it: 1,234.5, −3, 0.5%, or kept as text by ' or ="…".
func parseDressed(cell string, decimal byte) (float64, bool) {
	if !mayBeDressed(cell, decimal) {
		return 0, false
	}
	if inner, ok := strings.CutPrefix(cell, `="`); ok {
		cell = strings.TrimSuffix(inner, `"`)
	}
	cell, percent := strings.CutSuffix(typography.Replace(width.Fold.String(cell)), "%")
	if cell = strings.TrimSpace(cell); grouped[decimal]().MatchString(cell) {
		cell = strings.Map(func(r rune) rune {
			if r != rune(decimal) && strings.ContainsRune("., ", r) {
				return -1
			}
			return r
		}, cell)
	}
	if percent && !strings.ContainsAny(cell, "eE") {
		// Moving the point, unlike dividing, gives the very number that 0.005 would.
		return parsePlain(cell+"e-2", decimal)
	}
	x, ok := parsePlain(cell, decimal)
	if percent {
		x /= 100
	}
	return x, ok
}

// mayBeDressed cheaply rules out most cells that are not. Telling a file's form tries thousands of them.
func mayBeDressed(cell string, decimal byte) bool {
	if strings.TrimLeft(cell, "0123456789+-.,eE") != "" {
		return strings.ContainsFunc(cell, unicode.IsDigit) && !strings.ContainsAny(cell, ":;")
	}
	// Such a cell can only have groups of three digits.
	at := strings.IndexAny(cell, ".,")
	return at >= 0 && cell[at] != decimal && len(cell[at+1:])-len(strings.TrimLeft(cell[at+1:], "0123456789")) == 3
}

// decimalsOf counts the digits after the last point or comma.
func decimalsOf(cell string) int {
	mark := strings.LastIndexAny(cell, ".,")
	if mark < 0 {
		return 0
	}
	return len(cell[mark+1:]) - len(strings.TrimLeft(cell[mark+1:], "0123456789"))
}

// marks gathers what the numbers of a column say about its decimal mark.
type marks struct {
	// point and comma count the cells that can be read in only that way.
	point, comma int
	// whole tells whether any cell has no mark.
	whole bool
	// doubtful is the first cell, such as 1,234, that reads differently in the two ways.
	doubtful string
}

// add tells whether cell is a number with either mark.
func (m *marks) add(cell string) bool {
	x, withPoint := parseNumber(cell, '.')
	y, withComma := parseNumber(cell, ',')
	switch {
	case withPoint && withComma && x == y:
		m.whole = true
	case withPoint && withComma && m.doubtful == "":
		m.doubtful = cell
	case withPoint && !withComma:
		m.point++
	case withComma && !withPoint:
		m.comma++
	}
	return withPoint || withComma
}

// decimal returns the mark that most cells show, or zero.
func (m marks) decimal() byte {
	switch {
	case m.comma > m.point:
		return ','
	case m.point > 0:
		return '.'
	}
	return 0
}

// fillValues are what loggers write for no reading.
var fillValues = []float64{-999, -999.9, -999.99, -6999, -7999, -9999, -9999.9, -99999, -999999, 9999, 99999}

// ClearFillValue makes NaN of a logger's mark for no reading, such as -9999, if every other value is far
// smaller. It returns the mark and how often it stood.
func ClearFillValue(values []float64) (mark float64, count int) {
	const farFactor = 5
	largest := 0.0
	for _, x := range values {
		if math.Abs(x) > math.Abs(mark) {
			mark = x
		}
	}
	if !slices.Contains(fillValues, mark) {
		return 0, 0
	}
	for _, x := range values {
		if x != mark && math.Abs(x) > largest {
			largest = math.Abs(x)
		}
	}
	if largest*farFactor > math.Abs(mark) {
		return 0, 0
	}
	for i, x := range values {
		if x == mark {
			values[i] = math.NaN()
			count++
		}
	}
	return mark, count
}
