package record

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/x448/float16"

	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

const (
	// maxSideValues is the size up to which an array beside a record is taken for its settings.
	maxSideValues = 256
	// maxColumns bounds the columns that an array is cut into, each of which costs some memory of its own.
	maxColumns = 1 << 16
)

// element is how a binary file stores one number.
type element struct {
	// class is f, i or u.
	class byte
	size  int
	order binary.ByteOrder
}

func (e element) read(b []byte) float64 {
	var bits uint64
	switch e.size {
	case 1:
		bits = uint64(b[0])
	case 2:
		bits = uint64(e.order.Uint16(b))
	case 4:
		bits = uint64(e.order.Uint32(b))
	default:
		bits = e.order.Uint64(b)
	}
	switch unused := 64 - 8*e.size; {
	case e.class == 'u':
		return float64(bits)
	case e.class == 'i':
		return float64(int64(bits<<unused) >> unused)
	case e.size == 2:
		return float64(float16.Frombits(uint16(bits)).Float32())
	case e.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// variable is a named matrix in a binary file, not yet decoded.
type variable struct {
	name       string
	rows, cols int
	element    element
	data       []byte
	// rowStride and colStride are the bytes from one row or column to the next.
	rowStride, colStride int
	// unfit says what the variable is, if it is not a real matrix.
	unfit string
}

// newVariable describes an array of the given shape, from which dimensions of length 1 are dropped.
func newVariable(name string, shape []int, columnMajor bool, e element, data []byte) (variable, error) {
	v := variable{name: name, rows: 1, cols: 1, element: e, data: data}
	size := float64(e.size)
	for _, n := range shape {
		size *= float64(n)
	}
	if size > float64(len(data)) || slices.ContainsFunc(shape, func(n int) bool { return n < 0 }) {
		return v, fmt.Errorf("the file is cut short or damaged: an array of shape %v needs %.0f bytes, and %d are there", shape, size, len(data))
	}
	switch long := slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 }); {
	case size == 0:
		v.unfit = "empty"
	case len(long) > 2:
		v.unfit = fmt.Sprintf("of %d dimensions, %v", len(shape), shape)
	case len(long) == 2:
		v.rows, v.cols = long[0], long[1]
	case len(long) == 1:
		v.rows = long[0]
	}
	if v.rowStride, v.colStride = v.cols*e.size, e.size; columnMajor {
		v.rowStride, v.colStride = e.size, v.rows*e.size
	}
	return v, nil
}

func (v variable) String() string {
	if v.unfit != "" {
		return fmt.Sprintf("%s (%s)", v.name, v.unfit)
	}
	return fmt.Sprintf("%s (%d×%d)", v.name, v.rows, v.cols)
}

// leaf is the name without the structs that hold the variable.
func (v variable) leaf() string { return v.name[strings.LastIndexByte(v.name, '.')+1:] }

func (v variable) isTime() bool {
	return v.unfit == "" && v.cols == 1 && v.rows > 1 && (table.IsTimeName(v.leaf()) || isShortTimeName(v.leaf()))
}

func (v variable) column(j int) []float64 {
	values := make([]float64, v.rows)
	for i := range values {
		if values[i] = v.element.read(v.data[i*v.rowStride+j*v.colStride:]); math.IsInf(values[i], 0) {
			values[i] = math.NaN()
		}
	}
	return values
}

// gather makes a sheet of the chosen variables, side by side, and after them a time vector that fits.
func gather(variables []variable, opts Options) (*sheet, error) {
	chosen, err := choose(variables, opts.Variable)
	if err != nil {
		return nil, err
	}
	s := newSheet(&table.Table{}, 0)
	for _, v := range chosen {
		if opts.Transpose && v.cols > 1 {
			v.rows, v.cols, v.rowStride, v.colStride = v.cols, v.rows, v.colStride, v.rowStride
		}
		if err := s.add(v, len(chosen) > 1); err != nil {
			return nil, err
		}
	}
	for _, v := range variables {
		switch {
		case v.isTime() && v.rows == s.rows && !slices.ContainsFunc(chosen, variable.isTime):
			chosen = append(chosen, v)
			s.Columns = append(s.Columns, table.Column{Name: v.leaf(), Kind: table.Number, Values: v.column(0)})
		case v.unfit == "" && v.rows == 1 && s.RateHz == 0:
			s.stateRate(v.leaf(), v.column(0)[0], "", "the variable "+v.name)
		}
	}
	return s, nil
}

// add appends a variable's columns. They have names only if they must be told from those of other variables.
func (s *sheet) add(v variable, named bool) error {
	if err := checkUpright(v.rows, v.cols); err != nil {
		return err
	}
	if v.cols > maxColumns {
		return fmt.Errorf("the array has %d columns, and the limit is %d", v.cols, maxColumns)
	}
	if s.rows != 0 && v.rows != s.rows {
		return fmt.Errorf("variable %v does not have the %d rows of those before it", v, s.rows)
	}
	s.rows = v.rows
	for j := range v.cols {
		c := table.Column{Kind: table.Number, Values: v.column(j)}
		if named && v.cols > 1 {
			c.Name = fmt.Sprintf("%s_%d", v.leaf(), j+1)
		} else if named {
			c.Name = v.leaf()
		}
		s.Columns = append(s.Columns, c)
	}
	return nil
}

// choose returns the variables that want lists or, if it is empty, the one that can be the record.
func choose(variables []variable, want string) ([]variable, error) {
	var names, described []string
	for _, v := range variables {
		names, described = append(names, v.name), append(described, v.String())
	}
	if want == "" {
		return chooseAlone(variables, text.List(described))
	}
	if len(variables) == 1 && variables[0].name == "" {
		return nil, errors.New("--variable is for MAT files and archives, and this is a single array: choose channels with --columns")
	}
	var chosen []variable
	for name := range strings.SplitSeq(want, ",") {
		found := table.Find(name, names)
		if len(found) != 1 {
			return nil, fmt.Errorf("--variable %s is not one of the file's arrays: %s", text.Quote(name), text.List(described))
		}
		if v := variables[found[0]]; v.unfit != "" {
			return nil, fmt.Errorf("variable %v is not a matrix of real numbers", v)
		}
		chosen = append(chosen, variables[found[0]])
	}
	return chosen, nil
}

func chooseAlone(variables []variable, listing string) ([]variable, error) {
	candidates := slices.DeleteFunc(slices.Clone(variables), func(v variable) bool { return v.unfit != "" || v.rows == 1 })
	for _, aside := range []func(variable) bool{variable.isTime, func(v variable) bool { return v.rows*v.cols <= maxSideValues }} {
		if rest := slices.DeleteFunc(slices.Clone(candidates), aside); len(rest) > 0 {
			candidates = rest
		}
	}
	switch {
	case len(variables) == 0:
		return nil, errors.New("the file holds no variable")
	case len(candidates) == 0:
		return nil, fmt.Errorf("the file holds no matrix of real numbers, only %s", strings.TrimSpace(listing))
	case len(candidates) > 1:
		return nil, fmt.Errorf("the file holds several arrays: choose one with --variable, or several with commas between them, from %s", listing)
	}
	return candidates, nil
}
