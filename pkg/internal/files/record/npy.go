package record

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/text"
)

const npyMagic = "\x93NUMPY"

// The header of an .npy file is a Python dictionary with these three keys.
var (
	npyDescr   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[(.*)\])`)
	npyFortran = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
	npyField   = regexp.MustCompile(`\('([^']*)',\s*'([^']*)'\)`)
	npyNumber  = regexp.MustCompile(`^([<>|=]?)(f[248]|[iu][1248])$`)

	errNPYHeader = errors.New("the .npy header is damaged or cut short")
)

func isNPY(data []byte) bool { return bytes.HasPrefix(data, []byte(npyMagic)) }

// openNPY reads an .npy file, or the several of an .npz archive.
func openNPY(files []open.File, opts Options) (*sheet, error) {
	var variables []variable
	for _, file := range files {
		name := ""
		if file.Name != "" {
			name = strings.TrimSuffix(path.Base(file.Name), ".npy")
		}
		read, err := readNPY(name, file.Data)
		if err != nil {
			return nil, err
		}
		variables = append(variables, read...)
	}
	if len(files) == 1 && len(variables) > 1 && opts.Variable == "" {
		// The fields of a structured array are the columns of one table.
		var fields []string
		for _, v := range variables {
			fields = append(fields, v.name)
		}
		opts.Variable = strings.Join(fields, ",")
	}
	return gather(variables, opts)
}

// readNPY returns one variable, or one for each field of a structured array. It trusts no length in the header.
func readNPY(name string, data []byte) ([]variable, error) {
	header, body, err := splitNPY(data)
	if err != nil {
		return nil, err
	}
	descr, fortran, dimensions := npyDescr.FindStringSubmatch(header), npyFortran.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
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
		return []variable{{name: name, unfit: npyTypeName(descr[1])}}, nil
	}
	v, err := newVariable(name, shape, fortran[1] == "True", e, body)
	if extra := len(body) - v.rows*v.cols*e.size; err == nil && v.unfit == "" && extra > 0 {
		err = fmt.Errorf("%d bytes follow the array of shape %v: the header is wrong, or several arrays were saved to one file", extra, shape)
	}
	return []variable{v}, err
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

func npyElement(descr string) (element, bool) {
	parts := npyNumber.FindStringSubmatch(descr)
	if parts == nil {
		return element{}, false
	}
	e := element{class: parts[2][0], size: int(parts[2][1] - '0'), order: binary.LittleEndian}
	if parts[1] == ">" {
		e.order = binary.BigEndian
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

func npyFields(descr string, shape []int, body []byte) ([]variable, error) {
	unsupported := fmt.Errorf("the structured array %s is not a list of rows of plain numbers: save a plain matrix", text.Quote(descr))
	fields := npyField.FindAllStringSubmatch(descr, -1)
	if len(shape) != 1 || len(fields) == 0 || strings.Trim(npyField.ReplaceAllString(descr, ""), ", ") != "" {
		return nil, unsupported
	}
	variables := make([]variable, len(fields))
	rowBytes := 0
	for i, field := range fields {
		e, ok := npyElement(field[2])
		if !ok {
			return nil, unsupported
		}
		variables[i] = variable{name: field[1], rows: shape[0], cols: 1, element: e, data: body[min(rowBytes, len(body)):]}
		rowBytes += e.size
	}
	if shape[0] == 0 || shape[0] > len(body)/rowBytes {
		return nil, fmt.Errorf("the file is empty, cut short or damaged: its header gives %d rows, and %d are there", shape[0], len(body)/rowBytes)
	}
	for i := range variables {
		variables[i].rowStride = rowBytes
	}
	return variables, nil
}
