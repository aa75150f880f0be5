package table

import (
	"strings"
)

// line is one row of the file: a line, or several if a quoted cell spans them.
type line struct {
	text   string
	number int
}

// scanner yields the lines of a text.
type scanner struct {
	rest string
	// passed counts the lines before rest.
	passed int
}

func (s *scanner) next() (l line, ok bool) {
	if s.rest == "" {
		return line{}, false
	}
	end := strings.IndexByte(s.rest, '\n')
	if end < 0 {
		end = len(s.rest)
	}
	l.number = s.passed + 1
	s.passed++
	if closed := quotedEnd(s.rest, end); closed > end {
		s.passed += strings.Count(s.rest[end:closed], "\n")
		end = closed
	}
	l.text, s.rest = s.rest[:end], s.rest[min(end+1, len(s.rest)):]
	return l, true
}

// quotedEnd returns where the row ends whose first line is s[:end]. That is later if the line leaves a quoted
// cell open and the cell closes soon; a stray quote must not swallow rows.
func quotedEnd(s string, end int) int {
	const maxCellBytes, maxCellLines = 1024, 4
	const boundaries = ",;\t| \n"
	for start := 0; strings.Count(s[start:end], `"`)%2 == 1; {
		open := start + openQuote(s[start:end])
		length := strings.IndexByte(s[end:min(len(s), end+maxCellBytes)], '"')
		after := end + length + 1
		if length < 0 || strings.Count(s[end:after], "\n") > maxCellLines ||
			open > 0 && !strings.Contains(boundaries, s[open-1:open]) ||
			after < len(s) && !strings.Contains(boundaries, s[after:after+1]) {
			break
		}
		tail, _, _ := strings.Cut(s[after:], "\n")
		start, end = after, after+len(tail)
	}
	return end
}

// openQuote returns the place of the quote that opens the last quoted cell of s.
func openQuote(s string) (open int) {
	inside := false
	for i := range len(s) {
		if s[i] != '"' {
			continue
		}
		if inside = !inside; inside && (i == 0 || s[i-1] != '"') {
			open = i
		}
	}
	return open
}

// split appends the cells of s to cells, without their quotes and padding. A space stands for any run of
// spaces and tabs.
func split(cells []string, s string, separator byte) []string {
	if separator == ' ' {
		return splitAtBlanks(cells, s)
	}
	for more := true; more; {
		end := strings.IndexByte(s, separator)
		if more = end >= 0; !more {
			end = len(s)
		}
		cell := strings.TrimSpace(s[:end])
		if cell != "" && cell[0] == '"' {
			if inner, after, ok := unquote(s[strings.IndexByte(s, '"'):]); ok {
				tail, _, found := strings.Cut(after, string(rune(separator)))
				cell, end, more = strings.TrimSpace(inner+tail), len(s)-len(after)+len(tail), found
			}
		} else if len(cell) > 1 && cell[0] == '\'' && cell[len(cell)-1] == '\'' {
			cell = cell[1 : len(cell)-1]
		}
		cells, s = append(cells, cell), s[min(end+1, len(s)):]
	}
	return cells
}

func splitAtBlanks(cells []string, s string) []string {
	// A matrix pasted from MATLAB ends each row with a semicolon.
	s = strings.TrimSuffix(strings.TrimSpace(s), ";")
	for start := 0; start < len(s); start++ {
		if s[start] == ' ' || s[start] == '\t' {
			continue
		}
		if s[start] == '"' {
			if inner, after, ok := unquote(s[start:]); ok {
				cells, start = append(cells, inner), len(s)-len(after)-1
				continue
			}
		}
		end := start
		for end < len(s) && s[end] != ' ' && s[end] != '\t' {
			end++
		}
		cells, start = append(cells, s[start:end]), end
	}
	return cells
}

// unquote reads the quoted cell with which s opens, in which "" stands for a quote.
func unquote(s string) (inner, after string, ok bool) {
	for at := 1; ; at++ {
		n := strings.IndexByte(s[at:], '"')
		if n < 0 {
			return "", "", false
		}
		if at += n + 1; at == len(s) || s[at] != '"' {
			return strings.ReplaceAll(s[1:at-1], `""`, `"`), s[at:], true
		}
	}
}

// trimEmpty drops the empty cells at the end of a row.
func trimEmpty(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// uncomment returns s without the mark that makes it a comment, if it has one.
func uncomment(s string) (rest string, comment bool) {
	s = strings.TrimLeft(s, " ")
	if s == "" || !strings.Contains("#%/!", s[:1]) {
		return s, false
	}
	// #N/A is a value.
	if end := strings.IndexAny(s+" ", ",;\t| "); isMissing(s[:end]) {
		return s, false
	}
	return strings.TrimLeft(s, "#%/! "), true
}
