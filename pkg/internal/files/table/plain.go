package table

import (
	"bytes"
	"math"
	"strings"
)

// readPlainRow reads the row at the start of data, which holds its line break, and returns its length. It is
// the fast way through the rows that programs write. For any other row it returns 0, and readLine decides.
func (f *filler) readPlainRow(data []byte) int {
	if f.careful || !f.opensWithNumber(data) {
		return 0
	}
	row, separator := f.t.Rows, f.separator
	at := 0
	for i := range f.t.Columns {
		c := &f.t.Columns[i]
		end := 0
		if c.Kind == Number && f.columns[i].decimal != separator {
			c.Values[row], end = scanNumber(data, at, f.columns[i].decimal)
		}
		if end == 0 || data[end] != separator && data[end] != '\n' {
			if end = f.readOtherCell(i, data, at); end < 0 {
				return 0
			}
		}
		if at = end; data[at] != '\n' {
			at++
		} else if i+1 < f.filled {
			return 0
		}
	}
	for ; data[at] != '\n'; at++ {
		if data[at] != separator && data[at] != ' ' {
			return 0
		}
	}
	return at + 1
}

// opensWithNumber tells a row from a blank line, a comment and a header that stands again.
func (f *filler) opensWithNumber(data []byte) bool {
	for _, b := range data {
		if b == '\n' || b != f.separator && b != ' ' && b != '"' {
			return b-'-' <= '9'-'-' && b != '/' || b == '+'
		}
	}
	return false
}

// readOtherCell reads a cell that is more than a bare number: padded, quoted, missing, or a date. It returns the
// place of the separator or line break after it, or -1.
func (f *filler) readOtherCell(i int, data []byte, at int) int {
	from, to, end := f.findCell(data, at, i == 0 && f.joinsStamp)
	if end < 0 {
		return -1
	}
	c, row, cell := &f.t.Columns[i], f.t.Rows, data[from:to]
	if c.Cells != nil {
		if row > 0 && c.Cells[row-1] == string(cell) {
			c.Cells[row] = c.Cells[row-1]
		} else if isPlainText(cell) {
			c.Cells[row] = f.keep(cell)
		} else {
			return -1
		}
		return end
	}
	if x, after := scanNumber(data, from, f.columns[i].decimal); after == to && after > 0 && c.Kind == Number {
		c.Values[row] = x
		return end
	}
	if len(cell) == 0 || c.Kind == Number && (string(cell) == "NaN" || isMissing(string(cell))) {
		c.Values[row] = math.NaN()
		return end
	}
	return -1
}

// findCell returns the bounds of the cell at data[at:], without its padding and quotes, and the place of what
// ends it, or -1. If twoWords is set the cell is a date and a time with a blank between them.
func (f *filler) findCell(data []byte, at int, twoWords bool) (from, to, end int) {
	blanks := f.separator == ' '
	for data[at] == ' ' || blanks && data[at] == '\t' {
		at++
	}
	ends := func(b byte) bool { return b == '\n' || b == f.separator || blanks && b == '\t' }
	if data[at] == '"' {
		for end = at + 1; data[end] != '"' && data[end] != '\n'; end++ {
		}
		if data[end] == '\n' || !ends(data[end+1]) || twoWords {
			return 0, 0, -1
		}
		return at + 1, end, end + 1
	}
	for end = at; !ends(data[end]); end++ {
	}
	if twoWords {
		blank := end
		for end++; data[blank] == ' ' && !ends(data[end]); end++ {
		}
		if data[blank] != ' ' || bytes.IndexByte(data[blank:end], ':') < 0 || !isStamp(string(data[at:end])) {
			return 0, 0, -1
		}
	}
	// Between blanks, no cell is empty.
	if blanks && end == at {
		return 0, 0, -1
	}
	for to = end; to > at && data[to-1] == ' '; to-- {
	}
	return at, to, end
}

// isPlainText tells a cell that needs no decoding, trimming or unquoting.
func isPlainText(cell []byte) bool {
	for _, b := range cell {
		// The quotes are among the first few characters.
		if b-'(' > '~'-'(' && b != ' ' {
			return false
		}
	}
	return len(cell) == 0 || cell[0] != ' ' && cell[len(cell)-1] != ' ' && cell[len(cell)-1] != ';'
}

// keep copies a cell out of the stream's buffer, into blocks that many cells share.
func (f *filler) keep(cell []byte) string {
	const blockBytes = 64 << 10
	if f.kept.Cap()-f.kept.Len() < len(cell) {
		f.kept = strings.Builder{}
		f.kept.Grow(blockBytes)
	}
	f.kept.Write(cell)
	return f.kept.String()[f.kept.Len()-len(cell):]
}
