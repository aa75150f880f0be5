package array

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf16"

	"github.com/klauspost/compress/zlib"

	"github.com/modald/modald/pkg/internal/files/open"
)

// A MAT file of level 5 (MATLAB's -v6 and -v7) is a header and a run of elements, each a type, a length and data.
const (
	matHeaderBytes = 128

	matMatrix     = 14
	matCompressed = 15

	// The classes of a matrix.
	matCell        = 1
	matStruct      = 2
	matText        = 4
	matFirstNumber = 6
	matLastNumber  = 15
	matOpaque      = 17

	// Bits of a matrix's flags.
	matLogical = 0x200
	matComplex = 0x800

	// maxMATDepth and maxMATVariables bound structs within structs.
	maxMATDepth     = 8
	maxMATVariables = 10_000
	// maxMATName is the longest name that MATLAB allows.
	maxMATName = 2048
)

var (
	// matNumbers maps an element's type to its numbers. MATLAB may store a double in the smallest that holds it.
	matNumbers = map[uint32]Element{
		1: {Class: 'i', Size: 1}, 2: {Class: 'u', Size: 1}, 3: {Class: 'i', Size: 2}, 4: {Class: 'u', Size: 2},
		5: {Class: 'i', Size: 4}, 6: {Class: 'u', Size: 4}, 7: {Class: 'f', Size: 4}, 9: {Class: 'f', Size: 8},
		12: {Class: 'i', Size: 8}, 13: {Class: 'u', Size: 8},
	}
	matClassNames = map[uint32]string{3: "an object", 5: "sparse", 16: "a function"}

	errMAT = errors.New("the MAT file is damaged or cut short")
)

func isMAT(data []byte) bool {
	if len(data) < matHeaderBytes {
		return bytes.HasPrefix(data, []byte("MATLAB 5.0 MAT-file"))
	}
	versionAndOrder := string(data[matHeaderBytes-4 : matHeaderBytes])
	return versionAndOrder == "\x00\x01IM" || versionAndOrder == "\x01\x00MI"
}

type matReader struct {
	order     binary.ByteOrder
	variables []Variable
}

// readMAT lists the file's variables, with the fields of structs as a.b and the cells of cell arrays as a{1}.
func readMAT(data []byte) ([]Variable, error) {
	if len(data) < matHeaderBytes {
		return nil, errMAT
	}
	r := &matReader{order: binary.LittleEndian}
	if data[matHeaderBytes-1] == 'I' {
		r.order = binary.BigEndian
	}
	budget := open.NewBudget(int64(len(data)))
	for rest := data[matHeaderBytes:]; len(rest) > 0; {
		kind, content, err := r.next(&rest)
		if err == nil && kind == matCompressed {
			kind, content, err = r.inflate(content, budget)
		}
		if err == nil && kind == matMatrix {
			err = r.matrix(content, "", 0)
		}
		if err != nil {
			return nil, err
		}
	}
	return r.variables, nil
}

// next takes one element off the front of rest.
func (r *matReader) next(rest *[]byte) (kind uint32, content []byte, err error) {
	const tagBytes = 8
	data := *rest
	if len(data) < tagBytes {
		return 0, nil, errMAT
	}
	kind, length, start := r.order.Uint32(data), uint64(r.order.Uint32(data[4:])), uint64(tagBytes)
	if small := kind >> 16; small != 0 {
		// Up to four bytes of data share the tag.
		kind, length, start = kind&0xffff, uint64(min(small, 4)), 4
	}
	end := start + length
	if end > uint64(len(data)) {
		return 0, nil, errMAT
	}
	padded := end
	if kind != matCompressed {
		padded = min((end+tagBytes-1)/tagBytes*tagBytes, uint64(len(data)))
	}
	*rest = data[padded:]
	return kind, data[start:end], nil
}

func (r *matReader) inflate(packed []byte, budget *open.Budget) (kind uint32, content []byte, err error) {
	data, err := budget.Unpack(packed, func(r io.Reader) (io.Reader, error) { return zlib.NewReader(r) })
	if err != nil {
		return 0, nil, err
	}
	return r.next(&data)
}

// matrix reads one array: flags, dimensions, a name, and then what its class calls for. Inside a struct or a
// cell array it has no name of its own, and takes the one given.
func (r *matReader) matrix(rest []byte, name string, depth int) error {
	if len(r.variables) >= maxMATVariables || depth > maxMATDepth {
		return fmt.Errorf("the MAT file has more than %d arrays, or nests them more than %d deep: save the record alone", maxMATVariables, maxMATDepth)
	}
	if len(rest) == 0 {
		return r.unfit(name, "empty")
	}
	var parts [3][]byte
	for i := range parts {
		var err error
		if _, parts[i], err = r.next(&rest); err != nil {
			return err
		}
	}
	if len(parts[0]) < 4 {
		return errMAT
	}
	flags := r.order.Uint32(parts[0])
	class := flags & 0xff
	if class == matOpaque {
		return r.unfit(name+string(parts[1]), "an object such as a table or timeseries; save its numbers as a matrix")
	}
	var shape []int
	for d := parts[1]; len(d) >= 4; d = d[4:] {
		shape = append(shape, int(int32(r.order.Uint32(d))))
	}
	switch name += string(parts[2][:min(len(parts[2]), maxMATName)]); {
	case name == "":
		// The workspace that MATLAB appends for its objects.
		return nil
	case class == matStruct:
		return r.fields(rest, name, depth)
	case class == matCell:
		return r.children(rest, depth, func(i int) string { return fmt.Sprintf("%s{%d}", name, i+1) })
	case class == matText:
		return r.text(rest, name, shape)
	case class < matFirstNumber || class > matLastNumber:
		return r.unfit(name, cmp.Or(matClassNames[class], "of an unknown class"))
	case flags&matComplex != 0:
		return r.unfit(name, "complex numbers")
	case flags&matLogical != 0:
		return r.unfit(name, "logical")
	}
	return r.numbers(rest, name, shape)
}

func (r *matReader) unfit(name, what string) error {
	r.variables = append(r.variables, Variable{Name: name, Unfit: what})
	return nil
}

// text keeps a short line of text, which may be the label of a column. It is stored as UTF-8 or in 16 bits.
func (r *matReader) text(rest []byte, name string, shape []int) error {
	const uint16Type, utf16Type = 4, 17
	v := Variable{Name: name, Unfit: "text"}
	if kind, content, err := r.next(&rest); err == nil && len(shape) == 2 && shape[0] == 1 && len(content) <= maxMATName {
		if v.Text = string(content); kind == uint16Type || kind == utf16Type {
			units := make([]uint16, len(content)/2)
			for i := range units {
				units[i] = r.order.Uint16(content[2*i:])
			}
			v.Text = string(utf16.Decode(units))
		}
	}
	r.variables = append(r.variables, v)
	return nil
}

func (r *matReader) numbers(rest []byte, name string, shape []int) error {
	kind, content, err := r.next(&rest)
	e, known := matNumbers[kind]
	if err != nil || !known {
		return errMAT
	}
	e.Order = r.order
	v, err := newVariable(name, shape, true, e, int64(len(content)))
	v.data = content
	r.variables = append(r.variables, v)
	return err
}

// fields reads a struct: the width of a field's name, the names, then the fields of each element in turn.
func (r *matReader) fields(rest []byte, name string, depth int) error {
	_, width, err := r.next(&rest)
	if err != nil || len(width) < 4 {
		return errMAT
	}
	_, packed, err := r.next(&rest)
	if err != nil {
		return err
	}
	step := int(r.order.Uint32(width))
	if step <= 0 || len(packed) < step {
		return r.unfit(name, "empty")
	}
	count := len(packed) / step
	return r.children(rest, depth, func(i int) string {
		field, _, _ := strings.Cut(string(packed[i%count*step:][:min(step, maxMATName)]), "\x00")
		if i >= count {
			return fmt.Sprintf("%s(%d).%s", name, i/count+1, field)
		}
		return name + "." + field
	})
}

func (r *matReader) children(rest []byte, depth int, name func(i int) string) error {
	for i := 0; len(rest) > 0; i++ {
		_, content, err := r.next(&rest)
		if err == nil {
			err = r.matrix(content, name(i), depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
