package ssi

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// A warm start is the canonical filter of the last fit, which spans its posterior's state. It is stored as a
// warmHeader, the place in the record of each channel as a uint16, and the filter's rows as float32, all
// little-endian.
type warmHeader struct {
	Version, Channels, Lags, States uint16
	RateHz                          float64
}

const warmVersion = 1

func encodeWarm(filter linalg.Mat, s *signal) []byte {
	order := binary.LittleEndian
	header := warmHeader{warmVersion, uint16(len(s.places)), uint16(s.lags), uint16(filter.Cols), s.rateHz}
	// Appending a struct of fixed size cannot fail.
	data, _ := binary.Append(make([]byte, 0, binary.Size(header)+2*len(s.places)+4*filter.Rows*filter.Cols), order, header)
	for _, place := range s.places {
		data = order.AppendUint16(data, uint16(place))
	}
	for i := range filter.Rows {
		for _, v := range filter.Row(i) {
			data = order.AppendUint32(data, math.Float32bits(float32(v)))
		}
	}
	return data
}

// decodeWarm returns the stored filter for the channels and lags of s, with zeros for those that it lacks.
// It has no columns if data is of no use.
func decodeWarm(a *linalg.Arena, data []byte, s *signal) linalg.Mat {
	order, reader := binary.LittleEndian, bytes.NewReader(data)
	var header warmHeader
	if binary.Read(reader, order, &header) != nil || header.Version != warmVersion || header.RateHz != s.rateHz {
		return linalg.Mat{}
	}
	channels, lags, states := int(header.Channels), int(header.Lags), int(header.States)
	if channels > MaxChannels || lags > MaxLags || states > MaxOrder || reader.Len() != 2*channels+4*channels*lags*states {
		return linalg.Mat{}
	}
	places, values := make([]uint16, channels), make([]float32, channels*lags*states)
	if binary.Read(reader, order, places) != nil || binary.Read(reader, order, values) != nil {
		return linalg.Mat{}
	}
	filter := a.Mat(len(s.places)*s.lags, states)
	for c, place := range s.places {
		old := slices.Index(places, uint16(place))
		// The newest past sample comes last.
		for back := 1; old >= 0 && back <= min(lags, s.lags); back++ {
			for i, v := range values[((lags-back)*channels+old)*states:][:states] {
				filter.Set((s.lags-back)*len(s.places)+c, i, float64(v))
			}
		}
	}
	return filter
}
