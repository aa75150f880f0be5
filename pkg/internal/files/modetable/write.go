package modetable

import (
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/text"
)

// environmentHeader is the name of an environment channel's column: its own, unless that would read as another's.
func environmentHeader(name string) string {
	if slices.ContainsFunc(slices.Concat(fixedNames, resultNames, []string{rmsName}), func(fixed string) bool { return table.Find(fixed, []string{name}) != nil }) || shapePattern().MatchString(name) {
		return environmentPrefix + name
	}
	return name
}

// Extra is a set of columns that a table need not have.
type Extra int

// The extra columns.
const (
	Level    Extra = iota // the window's vibration level
	Names                 // the name of each mode
	Expected              // the frequency that the baseline expected, and its interval
)

// Writer writes windows as a table that Read gives back exactly. A window with no mode has no row.
type Writer struct {
	csv                   *csv.Writer
	channels, environment []string
	extras                []Extra
}

// NewWriter returns a writer with shape columns for the given channels and a column for each environment channel.
// The extra columns come last, so that the others keep their places.
func NewWriter(w io.Writer, channels, environment []string, extras ...Extra) *Writer {
	header := slices.Clone(fixedNames)
	for _, name := range environment {
		header = append(header, text.Cell(environmentHeader(name)))
	}
	for _, name := range channels {
		header = append(header, text.Cell(shapeRePrefix+name), text.Cell(shapeImPrefix+name))
	}
	out := &Writer{csv.NewWriter(w), channels, environment, extras}
	// The writer keeps its first error for Write and Flush.
	_ = out.csv.Write(out.withExtras(header, rmsName, resultNames[0], resultNames[1:]...))
	return out
}

// withExtras appends to a row those of the cells that the table has.
func (w *Writer) withExtras(row []string, rms, name string, expected ...string) []string {
	for _, extra := range w.extras {
		row = append(row, [][]string{Level: {rms}, Names: {name}, Expected: expected}[extra]...)
	}
	return row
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
		row = w.withExtras(row, known(window.RMS), text.Cell(m.Name), known(m.ExpectedHz), known(m.ExpectedLoHz), known(m.ExpectedHiHz))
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
