package array

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/text"
)

const npyMagic = "\x93NUMPY"

// The header of an .npy file is a Python dictionary with these three keys.
var (
	npyDescr   = text.Pattern(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[(.*)\])`)
	npyFortran = text.Pattern(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape   = text.Pattern(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
	npyField   = text.Pattern(`\('([^']*)',\s*'([^']*)'\)`)
	npyNumber  = text.Pattern(`^([<>|=]?)(f[248]|[iu][1248])$`)

	errNPYHeader = errors.New("the .npy header is damaged or cut short")
)

func isNPY(data []byte) bool { return bytes.HasPrefix(data, []byte(npyMagic)) }

// readNPY returns one variable, or one for each field of a structured array.
func readNPY(name string, file *open.File) ([]Variable, error) {
	// A plain array on disk is decoded as it is read, and so is never in memory twice.
	data, size := file.Head, file.Size
	header, body, err := splitNPY(data)
	streams := err == nil && file.IsDirect() && !strings.Contains(header, "[")
	if !streams {
		if data, err = file.Bytes(); err != nil {
			return nil, err
		}
		if header, body, err = splitNPY(data); err != nil {
			return nil, err
		}
		size = int64(len(data))
	}
	offset := int64(len(data) - len(body))
	descr, fortran, dimensions := npyDescr().FindStringSubmatch(header), npyFortran().FindStringSubmatch(header), npyShape().FindStringSubmatch(header)
	if descr == nil || fortran == nil || dimensions == nil {
		return nil, errNPYHeader
	}
	var shape []int
	for field := range strings.FieldsFuncSeq(dimensions[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.Atoi(field)
		if err != nil {
			return nil, errNPYHeader
		}
		shape = append(shape, n)
	}
	if descr[2] != "" {
		return npyFields(descr[2], shape, body)
	}
	e, ok := npyElement(descr[1])
	if !ok {
		return []Variable{{Name: name, Unfit: npyTypeName(descr[1])}}, nil
	}
	v, err := newVariable(name, shape, fortran[1] == "True", e, size-offset)
	if extra := size - offset - int64(v.Rows)*int64(v.Cols)*int64(e.Size); err == nil && v.Unfit == "" && extra > 0 {
		err = fmt.Errorf("%d bytes follow the array of shape %v: the header is wrong, or several arrays were saved to one file", extra, shape)
	}
	if v.data = body; streams {
		v.stream = func() (io.Reader, error) {
			r, err := file.Reader()
			if err == nil {
				_, err = io.CopyN(io.Discard, r, offset)
			}
			return r, err
		}
	}
	return []Variable{v}, err
}

// NPYHeader returns what stands in an .npy file before a matrix of little-endian float64, row by row.
func NPYHeader(rows, cols int) []byte {
	// The format pads the header with blanks, so that the numbers start at a multiple of this.
	const alignment, before = 64, len(npyMagic) + 4
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%d, %d), }", rows, cols)
	header += strings.Repeat(" ", alignment-1-(before+len(header))%alignment) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header))), header...)
}

func splitNPY(data []byte) (header string, body []byte, err error) {
	const versionAt, lengthAt = len(npyMagic), len(npyMagic) + 2
	if len(data) < lengthAt+4 {
		return "", nil, errNPYHeader
	}
	length, rest := uint64(binary.LittleEndian.Uint32(data[lengthAt:])), data[lengthAt+4:]
	if data[versionAt] == 1 {
		length, rest = uint64(binary.LittleEndian.Uint16(data[lengthAt:])), data[lengthAt+2:]
	}
	if length > uint64(len(rest)) {
		return "", nil, errNPYHeader
	}
	decoded, _ := open.Decode(rest[:length])
	return string(decoded), rest[length:], nil
}

func npyElement(descr string) (Element, bool) {
	parts := npyNumber().FindStringSubmatch(descr)
	if parts == nil {
		return Element{}, false
	}
	e := Element{Class: parts[2][0], Size: int(parts[2][1] - '0'), Order: binary.LittleEndian}
	if parts[1] == ">" {
		e.Order = binary.BigEndian
	}
	return e, true
}

func npyTypeName(descr string) string {
	kinds := map[string]string{"c": "complex numbers", "O": "pickled Python objects", "U": "text", "S": "text", "b": "booleans", "M": "dates"}
	if code := strings.TrimLeft(descr, "<>|="); code != "" && kinds[code[:1]] != "" {
		return kinds[code[:1]]
	}
	return "values of type " + text.Quote(descr)
}

func npyFields(descr string, shape []int, body []byte) ([]Variable, error) {
	unsupported := fmt.Errorf("the structured array %s is not a list of rows of plain numbers: save a plain matrix", text.Quote(descr))
	fields := npyField().FindAllStringSubmatch(descr, -1)
	if len(shape) != 1 || len(fields) == 0 || strings.Trim(npyField().ReplaceAllString(descr, ""), ", ") != "" {
		return nil, unsupported
	}
	variables := make([]Variable, len(fields))
	rowBytes := 0
	for i, field := range fields {
		e, ok := npyElement(field[2])
		if !ok {
			return nil, unsupported
		}
		variables[i] = Variable{Name: field[1], Rows: shape[0], Cols: 1, Field: true, element: e, data: body[min(rowBytes, len(body)):]}
		rowBytes += e.Size
	}
	if shape[0] == 0 || shape[0] > len(body)/rowBytes {
		return nil, fmt.Errorf("the file is empty, cut short or damaged: its header gives %d rows, and %d are there", shape[0], len(body)/rowBytes)
	}
	for i := range variables {
		variables[i].rowStride = rowBytes
	}
	return variables, nil
}
