// Package array reads the matrices of NumPy's and MATLAB's files. It trusts no length in a header, and never
// loads a pickle.
package array

import (
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/modald/modald/pkg/internal/numeric/huge"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/table"
	"github.com/modald/modald/pkg/internal/text"
)

// Variable is a named matrix in a binary file, not yet decoded.
type Variable struct {
	Name       string
	Rows, Cols int
	// Unfit says what the variable is, if it is not a real matrix.
	Unfit string
	// Text is the value of a variable that is one line of text.
	Text string
	// Field tells a column of a structured array, which belongs with the file's other variables.
	Field bool

	element Element
	data    []byte
	// stream, if set, stands in for data: it returns a reader at the first of Rows × Cols elements.
	stream func() (io.Reader, error)
	// rowStride and colStride are the bytes from one row or column to the next.
	rowStride, colStride int
}

// Holds tells whether the files are one MAT file, or nothing but .npy files, as those of an .npz archive are.
func Holds(files ...*open.File) bool {
	return len(files) == 1 && isMAT(files[0].Head) || !slices.ContainsFunc(files, func(f *open.File) bool { return !isNPY(f.Head) })
}

// Read lists the variables of files for which Holds is true.
func Read(files ...*open.File) ([]Variable, error) {
	if isMAT(files[0].Head) {
		data, err := files[0].Bytes()
		if err != nil {
			return nil, err
		}
		return readMAT(data)
	}
	var variables []Variable
	for _, file := range files {
		name := ""
		if file.Name != "" {
			name = strings.TrimSuffix(path.Base(file.Name), ".npy")
		}
		read, err := readNPY(name, file)
		if err != nil {
			return nil, err
		}
		variables = append(variables, read...)
	}
	return variables, nil
}

// newVariable describes an array of the given shape, from which dimensions of length 1 are dropped.
func newVariable(name string, shape []int, columnMajor bool, e Element, available int64) (Variable, error) {
	v := Variable{Name: name, Rows: 1, Cols: 1, element: e}
	size := float64(e.Size)
	for _, n := range shape {
		size *= float64(n)
	}
	if size > float64(available) || slices.ContainsFunc(shape, func(n int) bool { return n < 0 }) {
		return v, fmt.Errorf("the file is cut short or damaged: an array of shape %v needs %.0f bytes, and %d are there", shape, size, available)
	}
	switch long := slices.DeleteFunc(slices.Clone(shape), func(n int) bool { return n == 1 }); {
	case size == 0:
		v.Unfit = "empty"
	case len(long) > 2:
		v.Unfit = fmt.Sprintf("of %d dimensions, %v", len(shape), shape)
	case len(long) == 2:
		v.Rows, v.Cols = long[0], long[1]
	case len(long) == 1:
		v.Rows = long[0]
	}
	if v.rowStride, v.colStride = v.Cols*e.Size, e.Size; columnMajor {
		v.rowStride, v.colStride = e.Size, v.Rows*e.Size
	}
	return v, nil
}

func (v Variable) String() string {
	if v.Unfit != "" {
		return fmt.Sprintf("%s (%s)", v.Name, v.Unfit)
	}
	return fmt.Sprintf("%s (%d×%d)", v.Name, v.Rows, v.Cols)
}

// Leaf is the name without the structs that hold the variable.
func (v Variable) Leaf() string { return v.Name[strings.LastIndexByte(v.Name, '.')+1:] }

// Transposed returns the variable with rows for columns.
func (v Variable) Transposed() Variable {
	v.Rows, v.Cols, v.rowStride, v.colStride = v.Cols, v.Rows, v.colStride, v.rowStride
	return v
}

// maxColumns bounds the columns that an array is cut into, each of which costs some memory of its own.
const maxColumns = 1 << 16

// blockBytes is as much of an array as stays in the processor's cache while it is dealt out to the columns.
const blockBytes = 64 << 10

// Columns decodes the variable.
func (v Variable) Columns() ([][]float64, error) {
	if v.Cols > maxColumns {
		return nil, fmt.Errorf("the array has %d columns, and the limit is %d", v.Cols, maxColumns)
	}
	if err := table.CheckSize(int64(v.Rows) * int64(v.Cols)); err != nil {
		return nil, err
	}
	next, err := v.blocks()
	if err != nil {
		return nil, err
	}
	columns := huge.Columns(v.Cols, v.Rows)
	// An array that is stored by columns is a run of arrays of one column.
	together := v.Cols
	if v.colStride > v.rowStride {
		together = 1
	}
	blockRows := max(1, blockBytes/v.rowStride)
	for group := range slices.Chunk(columns, together) {
		for from := 0; from < v.Rows; from += blockRows {
			to := min(from+blockRows, v.Rows)
			block, err := next((to - from) * v.rowStride)
			if err != nil {
				return nil, err
			}
			for j, column := range group {
				v.element.Decode(column[from:to], block[j*v.colStride:], v.rowStride)
			}
		}
	}
	return columns, nil
}

// blocks returns a function that yields the next n bytes of the array.
func (v Variable) blocks() (func(n int) ([]byte, error), error) {
	if v.stream == nil {
		rest := v.data
		return func(n int) (block []byte, _ error) {
			// A field of a structured array ends before its last row does.
			block, rest = rest, rest[min(n, len(rest)):]
			return block, nil
		}, nil
	}
	r, err := v.stream()
	buffer := make([]byte, max(blockBytes, v.rowStride))
	return func(n int) ([]byte, error) {
		_, err := io.ReadFull(r, buffer[:n])
		return buffer[:n], err
	}, err
}

// Find returns the matrix that the flag --variable names.
func Find(variables []Variable, name string) (Variable, error) {
	names := make([]string, len(variables))
	for i, v := range variables {
		names[i] = v.Name
	}
	found := table.Find(name, names)
	if len(found) != 1 {
		return Variable{}, fmt.Errorf("--variable %s is not one of the file's arrays: %s", text.Quote(name), List(variables))
	}
	v := variables[found[0]]
	if v.Unfit != "" {
		return v, fmt.Errorf("variable %v is not a matrix of real numbers", v)
	}
	return v, nil
}

// List describes the variables in a message.
func List(variables []Variable) string {
	described := make([]string, len(variables))
	for i, v := range variables {
		described[i] = v.String()
	}
	return strings.TrimSpace(text.List(described))
}
