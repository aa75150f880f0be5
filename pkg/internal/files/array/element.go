package array

import (
	"encoding/binary"
	"math"

	"github.com/x448/float16"
)

// Element is how a binary file stores one number.
type Element struct {
	// Class is f, i or u.
	Class byte
	// Size is 1, 2, 4 or 8 bytes.
	Size  int
	Order binary.ByteOrder
}

// Decode fills values from the numbers in data, which begin stride bytes apart. An infinity becomes NaN.
func (e Element) Decode(values []float64, data []byte, stride int) {
	// Nearly all files hold little-endian floats. Taking away x-x turns an infinity into NaN without a branch.
	switch little := e.Order == binary.LittleEndian; {
	case little && e.Class == 'f' && e.Size == 8:
		for i := range values {
			x := math.Float64frombits(binary.LittleEndian.Uint64(data[i*stride:]))
			values[i] = x - (x - x)
		}
	case little && e.Class == 'f' && e.Size == 4:
		for i := range values {
			x := float64(math.Float32frombits(binary.LittleEndian.Uint32(data[i*stride:])))
			values[i] = x - (x - x)
		}
	default:
		for i := range values {
			x := e.read(data[i*stride:], little)
			values[i] = x - (x - x)
		}
	}
}

func (e Element) read(b []byte, little bool) float64 {
	var bits uint64
	if little {
		for i := e.Size - 1; i >= 0; i-- {
			bits = bits<<8 | uint64(b[i])
		}
	} else {
		for _, octet := range b[:e.Size] {
			bits = bits<<8 | uint64(octet)
		}
	}
	switch unused := 64 - 8*e.Size; {
	case e.Class == 'u':
		return float64(bits)
	case e.Class == 'i':
		return float64(int64(bits<<unused) >> unused)
	case e.Size == 2:
		return float64(float16.Frombits(uint16(bits)).Float32())
	case e.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}
