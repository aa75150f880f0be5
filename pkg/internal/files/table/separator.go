package table

import (
	"fmt"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/text"
)

// chooseSeparator returns the separator that makes values of the most text. Of those that do about equally
// well it takes the one that is least likely to stand inside a cell.
func chooseSeparator(rows []string) byte {
	const candidates, nearly = "\t;|, ", 0.8
	var scores [len(candidates)]int
	var cells []string
	for i := range candidates {
		if !slices.ContainsFunc(rows, func(row string) bool {
			return strings.IndexByte(row, candidates[i]) >= 0 || candidates[i] == ' ' && strings.Contains(row, "\t")
		}) {
			continue
		}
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
	brokenDecimals = text.Pattern(`^\s*[-+]?\d+(,\d+([eE][-+]?\d+)?)?(,[-+]?\d+(,\d+([eE][-+]?\d+)?)?)*\s*$`)
	// surelyDecimal matches what no whole number has: a leading zero, a negative zero, or an exponent.
	surelyDecimal = text.Pattern(`,0\d|-0,|\d[eE]`)
)

// doubtCommas deals with rows of digits and commas only, in which a comma may be a decimal mark.
func (l *layout) doubtCommas(rows []string, decimal byte) error {
	if l.separator != ',' || decimal == '.' {
		return nil
	}
	rows = slices.DeleteFunc(slices.Clone(rows), startsWithLetter)
	if len(rows) == 0 || slices.ContainsFunc(rows, func(row string) bool { return !brokenDecimals().MatchString(row) }) {
		return nil
	}
	sure := slices.IndexFunc(rows, surelyDecimal().MatchString)
	several := slices.ContainsFunc(rows, func(row string) bool { return strings.Count(row, ",") > 1 || strings.Contains(row, ",-") })
	first, _, _ := strings.Cut(strings.TrimSpace(l.body.rest), "\n")
	switch {
	case several && sure >= 0:
		return fmt.Errorf("line %d: in %s commas seem to stand both between columns and for decimal points: save the file with semicolons or tabs, or give --separator comma if these are whole numbers",
			l.lineOf(rows[sure]), text.Quote(rows[sure]))
	case several, !slices.ContainsFunc(rows, func(row string) bool { return strings.Trim(row, "0, ") != "" }):
		// Several columns, or zeros, which are the same either way.
	case sure >= 0 || decimal == ',':
		l.separator = singleColumn
	case !startsWithLetter(first) || !strings.Contains(first, ","):
		row := rows[max(0, slices.IndexFunc(rows, func(row string) bool { return strings.Contains(row, ",") }))]
		return fmt.Errorf("line %d: %s may be one number or two: give --decimal comma or --separator comma", l.lineOf(row), text.Quote(row))
	}
	return nil
}
