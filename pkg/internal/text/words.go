// Package text words messages about what users wrote, and keeps their secrets out of those messages.
package text

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

const (
	// maxQuoted and maxListed keep a message to a line or two, whatever the file holds.
	maxQuoted = 60
	maxListed = 24
)

// Quote returns s in quotes for a message, shortened if it is long.
func Quote(s string) string {
	if runes := []rune(s[:min(len(s), 4*maxQuoted+4)]); len(runes) > maxQuoted {
		s = string(runes[:maxQuoted]) + "…"
	}
	return strconv.Quote(s)
}

// Count returns "1 row" or "3 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Round returns x as it reads when it is written with so many significant digits.
func Round(x float64, digits int) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // What was just written can be read.
	return x
}

// Digits rounds to n significant digits, and uses an exponent only for extremes.
func Digits(x float64, n int) string {
	rounded := Round(x, n)
	if size := math.Abs(rounded); size < 1e-6 || size >= 1e9 {
		return strconv.FormatFloat(rounded, 'g', -1, 64)
	}
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

// List joins the first few items with commas, and counts the rest.
func List(items []string) string {
	if len(items) > maxListed {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:maxListed], ", "), len(items)-maxListed)
	}
	return strings.Join(items, ", ")
}

// Fold reduces a name to its letters and digits in lower case, so that "Frequency (Hz)" equals frequency_hz.
func Fold(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

// Nearest returns the choice that got is probably a slip for, or "" if none is close: one that differs in
// about a letter in four, or else one that starts with got or that got starts with.
func Nearest(got string, choices []string) string {
	const minPrefix = 4
	got = Fold(got)
	if got == "" || len(got) > 4*maxQuoted {
		return ""
	}
	best, least := "", max(1, (len(got)+2)/4)+1
	for _, choice := range choices {
		if d := distance(got, Fold(choice)); d < least {
			best, least = choice, d
		}
	}
	for _, choice := range choices {
		folded := Fold(choice)
		if n := min(len(got), len(folded)); best == "" && n >= minPrefix && got[:n] == folded[:n] {
			best = choice
		}
	}
	return best
}

// distance counts the insertions, deletions, changes and swaps of neighbours that turn a into b.
func distance(a, b string) int {
	before, above, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		before, above, row = above, row, before
		row[0] = i
		for j := 1; j <= len(b); j++ {
			change := above[j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			row[j] = min(change, above[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], before[j-2]+1)
			}
		}
	}
	return row[len(b)]
}
