package record

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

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
	matNumbers = map[uint32]element{
		1: {class: 'i', size: 1}, 2: {class: 'u', size: 1}, 3: {class: 'i', size: 2}, 4: {class: 'u', size: 2},
		5: {class: 'i', size: 4}, 6: {class: 'u', size: 4}, 7: {class: 'f', size: 4}, 9: {class: 'f', size: 8},
		12: {class: 'i', size: 8}, 13: {class: 'u', size: 8},
	}
	matClassNames = map[uint32]string{3: "an object", 4: "text", 5: "sparse", 16: "a function"}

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
	variables []variable
}

// readMAT lists the file's variables, with the fields of structs as a.b and the cells of cell arrays as a{1}.
func readMAT(data []byte) ([]variable, error) {
	if len(data) < matHeaderBytes {
		return nil, errMAT
	}
	r := &matReader{order: binary.LittleEndian}
	if data[matHeaderBytes-1] == 'I' {
		r.order = binary.BigEndian
	}
	budget := open.NewBudget(len(data))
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
	stream, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		return 0, nil, errMAT
	}
	data, err := budget.Unpack(stream)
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
	r.variables = append(r.variables, variable{name: name, unfit: what})
	return nil
}

func (r *matReader) numbers(rest []byte, name string, shape []int) error {
	kind, content, err := r.next(&rest)
	e, known := matNumbers[kind]
	if err != nil || !known {
		return errMAT
	}
	e.order = r.order
	v, err := newVariable(name, shape, true, e, content)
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
