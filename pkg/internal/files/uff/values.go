package uff

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/modald/modald/pkg/internal/files/array"
	"github.com/modald/modald/pkg/internal/text"
)

// readBinary reads the block of a data set 58b, whose first line gives its byte order, its kind of floats, its lines
// of text and its length. The values are nil if the function is no time history.
func (r *reader) readBinary(f *function, kind string) (times, values []float64, err error) {
	const little, ieee = 1, 2
	var order, floats, lines, length int
	if _, err := fmt.Sscan(kind[strings.IndexAny(kind, "bB")+1:], &order, &floats, &lines, &length); err != nil || length < 0 || lines != headerLines {
		return nil, nil, fmt.Errorf("its first line is damaged: %s", text.Quote(kind))
	}
	if length > len(r.rest) {
		return nil, nil, fmt.Errorf("it is cut short: it needs %d bytes, and %d are there", length, len(r.rest))
	}
	block := r.rest[:length]
	r.rest = r.rest[length:]
	if r.skipToDelimiter(); !f.isHistory() {
		return nil, nil, nil
	}
	if floats != ieee {
		return nil, nil, errors.New("its numbers are in the format of a VAX or an IBM mainframe: save the file as ASCII")
	}
	value := array.Element{Class: 'f', Size: 2 * f.precision, Order: binary.BigEndian}
	if order == little {
		value.Order = binary.LittleEndian
	}
	// Uneven times stand before their values. The format has them in single precision, and some programs as the values.
	stamp := value
	if stamp.Size = length/f.count - value.Size; f.even {
		stamp.Size = 0
	}
	stride := stamp.Size + value.Size
	if !f.even && stamp.Size != 4 && stamp.Size != 8 || f.count > length/stride {
		return nil, nil, fmt.Errorf("its %d bytes are not its %d values", length, f.count)
	}
	values = r.Floats(f.count)
	if value.Decode(values, block[stamp.Size:], stride); !f.even {
		times = make([]float64, f.count)
		stamp.Decode(times, block, stride)
	}
	return times, values, nil
}

// readText reads numbers up to the delimiter. They have fields of fixed width, but programs differ in which, so a
// number is taken to end at a blank or at the sign of the next.
func (r *reader) readText(f *function) (times, values []float64, err error) {
	const shortest = len("0 ")
	want := f.count
	if !f.even {
		want *= 2
	}
	values = make([]float64, 0, min(want, len(r.rest)/shortest))
	for len(r.rest) > 0 {
		line := r.line()
		if isDelimiter(line) {
			break
		}
		for line = bytes.TrimSpace(line); len(line) > 0; {
			end := numberEnd(line)
			x, ok := parseNumber(line[:end])
			if !ok {
				return nil, nil, fmt.Errorf("its value %d, %s, is not a number", len(values)+1, text.Quote(string(line[:end])))
			}
			values, line = append(values, x), bytes.TrimLeft(line[end:], " \t")
		}
	}
	// The last line may be filled up with zeros.
	const lineValues = 6
	if len(values) < want || len(values) >= want+lineValues {
		return nil, nil, fmt.Errorf("it should have %d numbers, and has %d: it is cut short or damaged", want, len(values))
	}
	if f.even {
		return nil, values[:want], nil
	}
	times = make([]float64, f.count)
	for i := range times {
		times[i], values[i] = values[2*i], values[2*i+1]
	}
	return times, values[:f.count], nil
}

func numberEnd(line []byte) int {
	for i := 1; i < len(line); i++ {
		switch line[i] {
		case ' ', '\t':
			return i
		case '-', '+':
			if before := line[i-1] | 0x20; before != 'e' && before != 'd' {
				return i
			}
		}
	}
	return len(line)
}

// parseNumber reads a number, also with Fortran's exponent D. An infinity is NaN.
func parseNumber(field []byte) (float64, bool) {
	x, err := strconv.ParseFloat(string(field), 64)
	if err != nil {
		x, err = strconv.ParseFloat(strings.Replace(strings.ToLower(string(field)), "d", "e", 1), 64)
	}
	if math.IsInf(x, 0) {
		x = math.NaN()
	}
	return x, err == nil
}
