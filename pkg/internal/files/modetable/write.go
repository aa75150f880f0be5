package modetable

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/monitor"
)

// formulaStarts are the characters with which a cell may open a spreadsheet's formula, and the guard itself.
const formulaStarts = "=+-@\t\r\n '＝＋－＠"

// guard keeps text from being run as a formula, by the apostrophe that spreadsheets know. It also guards after
// the separators at which another locale's spreadsheet would split the cell.
func guard(cell string) string {
	var b strings.Builder
	opens := true
	for _, r := range cell {
		if opens && strings.ContainsRune(formulaStarts, r) {
			b.WriteByte('\'')
		}
		b.WriteRune(r)
		opens = r == ';' || r == ',' || r == '\t'
	}
	return b.String()
}

// unguard undoes guard.
func unguard(cell string) string {
	var b strings.Builder
	opens := true
	for i, r := range cell {
		if !opens || r != '\'' || strings.IndexAny(cell[i+1:], formulaStarts) != 0 {
			b.WriteRune(r)
		}
		opens = r == ';' || r == ',' || r == '\t'
	}
	return b.String()
}

// environmentHeader is the name of an environment channel's column: its own, unless that would read as another's.
func environmentHeader(name string) string {
	if slices.ContainsFunc(fixedNames, func(fixed string) bool { return table.Find(fixed, []string{name}) != nil }) || shapePattern.MatchString(name) {
		return environmentPrefix + name
	}
	return name
}

// Writer writes windows as a table that Read gives back exactly. A window with no mode has no row.
type Writer struct {
	csv                   *csv.Writer
	channels, environment []string
}

// NewWriter returns a writer with shape columns for the given channels and a column for each environment channel.
func NewWriter(w io.Writer, channels, environment []string) *Writer {
	header := slices.Clone(fixedNames)
	for _, name := range environment {
		header = append(header, guard(environmentHeader(name)))
	}
	for _, name := range channels {
		header = append(header, guard(shapeRePrefix+name), guard(shapeImPrefix+name))
	}
	out := csv.NewWriter(w)
	// The writer keeps its first error for Write and Flush.
	_ = out.Write(header)
	return &Writer{out, channels, environment}
}

// Write adds a window's rows.
func (w *Writer) Write(window monitor.Window) error {
	for _, m := range window.Modes {
		row := []string{window.Start.UTC().Format(time.RFC3339Nano), number(m.FrequencyHz), known(m.FrequencySDHz), known(m.Damping), known(m.DampingSD)}
		for _, name := range w.environment {
			cell := ""
			if reading, ok := window.Environment[name]; ok {
				cell = number(reading)
			}
			row = append(row, cell)
		}
		for _, name := range w.channels {
			i := slices.Index(window.Channels, name)
			row = append(row, element(m.ShapeRe, i), element(m.ShapeIm, i))
		}
		if err := w.csv.Write(row); err != nil {
			return err
		}
	}
	return nil
}

// Flush writes what is buffered, and must follow the last Write.
func (w *Writer) Flush() error {
	w.csv.Flush()
	return w.csv.Error()
}

// number writes the fewest digits that read back as x.
func number(x float64) string {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return ""
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// known leaves the cell empty for zero, which means unknown.
func known(x float64) string {
	if x == 0 {
		return ""
	}
	return number(x)
}

func element(shape []float64, i int) string {
	if i < 0 || i >= len(shape) {
		return ""
	}
	return number(shape[i])
}
