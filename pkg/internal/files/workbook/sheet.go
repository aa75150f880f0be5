package workbook

import (
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// The size of Excel's grid.
const (
	maxRows    = 1 << 20
	maxColumns = 1 << 14
)

// grid is a sheet as lines of cells with tabs between them.
type grid struct {
	name  string
	lines [][]byte
	// widths counts the cells of each line, and width is the most.
	widths []int
	width  int
	// numbers counts the cells that Excel holds as numbers, and fractions tells whether any has a decimal point.
	numbers   int
	fractions bool
}

func (b *book) readSheet(s sheet) (*grid, error) {
	g := &grid{name: s.name}
	return g, b.decode(s.part, func(d *xml.Decoder) error {
		// A few cells far apart, or one long string many times over, must not fill the memory.
		left := 16<<20 + 8*b.parts[strings.ToLower(s.part)].Size
		column := 0
		return eachElement(d, func(e xml.StartElement) error {
			switch e.Name.Local {
			case "row":
				column = 0
				return g.addRow(attribute(e, "r"))
			case "c":
				if column++; attribute(e, "r") != "" {
					column = columnOf(attribute(e, "r"))
				}
				value, err := readValue(d)
				if err != nil || value == "" {
					return err
				}
				if value, err = b.show(g, value, attribute(e, "t"), attribute(e, "s")); err != nil {
					return err
				}
				if left -= int64(len(value)); left < int64(len(g.lines))*int64(max(g.width, column)) {
					return errors.New("its cells lie too far apart to be a table")
				}
				return g.addCell(column, value)
			}
			return nil
		})
	})
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// columnOf returns 28 for AB7.
func columnOf(reference string) (column int) {
	for _, letter := range reference {
		if letter < 'A' || letter > 'Z' || column > maxColumns {
			break
		}
		column = 26*column + int(letter-'A') + 1
	}
	return column
}

func (g *grid) addRow(number string) error {
	row, err := strconv.Atoi(number)
	if number == "" {
		row, err = len(g.lines)+1, nil
	}
	if err != nil || row <= len(g.lines) || row > maxRows {
		return fmt.Errorf("the row after row %d is out of order", len(g.lines))
	}
	for len(g.lines) < row {
		g.lines, g.widths = append(g.lines, nil), append(g.widths, 0)
	}
	return nil
}

func (g *grid) addCell(column int, value string) error {
	row := len(g.lines) - 1
	if row < 0 || column <= g.widths[row] || column > maxColumns {
		return fmt.Errorf("a cell of row %d is out of order", row+1)
	}
	g.lines[row] = append(pad(g.lines[row], g.widths[row], column), value...)
	g.widths[row], g.width = column, max(g.width, column)
	return nil
}

// pad appends the tabs that take a line of so many cells on to the given column.
func pad(line []byte, cells, column int) []byte {
	for range column - max(cells, 1) {
		line = append(line, '\t')
	}
	return line
}

// text returns the lines, all with the same number of cells.
func (g *grid) text() []byte {
	var all []byte
	for row, line := range g.lines {
		all = append(pad(append(all, line...), g.widths[row], g.width), '\n')
	}
	return all
}

// show returns a cell as text, given its type and style as the sheet names them.
func (b *book) show(g *grid, value, kind, style string) (string, error) {
	switch kind {
	case "s":
		i, err := strconv.Atoi(value)
		if err != nil || i < 0 || i >= len(b.strings) {
			return "", fmt.Errorf("a cell of row %d refers to a text that is not there", len(g.lines))
		}
		value = b.strings[i]
	case "b":
		return strconv.FormatBool(value == "1"), nil
	case "", "n":
		g.numbers++
		if i, _ := strconv.Atoi(style); i >= 0 && i < len(b.formats) {
			value = b.formats[i].show(value, b.from1904)
		}
		g.fractions = g.fractions || strings.Contains(value, ".") && !strings.Contains(value, ":")
		return value, nil
	}
	value = strings.Join(strings.Fields(strings.ReplaceAll(value, "_x000D_", " ")), " ")
	if strings.Contains(value, `"`) {
		value = `"` + strings.ReplaceAll(value, `"`, `""`) + `"`
	}
	return value, nil
}
