package wire

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/fxamacker/cbor/v2"
)

// tagFloat32LE marks the typed array that Encode writes.
const tagFloat32LE = 85

// typedArrays describes the arrays of RFC 8746 that Decode reads, by tag.
var typedArrays = map[byte]struct {
	width int
	read  func([]byte) float64
}{
	73:           {2, func(b []byte) float64 { return float64(int16(binary.BigEndian.Uint16(b))) }},
	74:           {4, func(b []byte) float64 { return float64(int32(binary.BigEndian.Uint32(b))) }},
	77:           {2, func(b []byte) float64 { return float64(int16(binary.LittleEndian.Uint16(b))) }},
	78:           {4, func(b []byte) float64 { return float64(int32(binary.LittleEndian.Uint32(b))) }},
	81:           {4, func(b []byte) float64 { return float64(math.Float32frombits(binary.BigEndian.Uint32(b))) }},
	82:           {8, func(b []byte) float64 { return math.Float64frombits(binary.BigEndian.Uint64(b)) }},
	tagFloat32LE: {4, func(b []byte) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(b))) }},
	86:           {8, func(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) }},
}

// cborMode's options are constant and valid, so it cannot fail.
var cborMode, _ = cbor.DecOptions{
	DupMapKey:         cbor.DupMapKeyEnforcedAPF,
	FieldNameMatching: cbor.FieldNameMatchingCaseSensitive,
	MaxArrayElements:  MaxBytes / 2, // as many as fit in a JSON message
	MaxMapPairs:       4 * MaxChannels,
}.DecMode()

// item is one encoded value. Unlike cbor.RawMessage it is not a copy.
type item []byte

// UnmarshalCBOR implements cbor.Unmarshaler.
func (i *item) UnmarshalCBOR(data []byte) error {
	*i = data
	return nil
}

// bytes returns, without a copy, the content of a well-formed byte string whose length takes one or two bytes.
func (i item) bytes() (content []byte, plain bool) {
	const oneByteLength, twoByteLength = 0x58, 0x59
	switch i[0] {
	case oneByteLength:
		return i[2:], true
	case twoByteLength:
		return i[3:], true
	}
	return nil, false
}

func decodeCBOR(data []byte) (*Message, error) {
	var raw struct {
		Start    item `cbor:"start"`
		RateHz   item `cbor:"rate_hz"`
		Channels item `cbor:"channels"`
	}
	if err := cborMode.Unmarshal(data, &raw); err != nil {
		return nil, refuse(Malformed, "not a CBOR map: %.120q", err)
	}
	m := new(Message)
	if raw.Start != nil && cborMode.Unmarshal(raw.Start, &m.Start) != nil {
		return nil, refuse(BadStart, "start must be an RFC 3339 time with a zone, such as %s, or seconds since 1970", exampleStart)
	}
	m.Start = m.Start.In(time.UTC)
	if raw.RateHz != nil && cborMode.Unmarshal(raw.RateHz, &m.RateHz) != nil {
		return nil, refuse(BadRate, "rate_hz must be a number")
	}
	var channels map[string]item
	if raw.Channels != nil && cborMode.Unmarshal(raw.Channels, &channels) != nil {
		return nil, refuse(BadChannels, "channels must map each name, once, to an array")
	}
	m.Channels = make([]Channel, 0, len(channels))
	for _, name := range slices.Sorted(maps.Keys(channels)) {
		samples, err := cborSamples(name, channels[name])
		if err != nil {
			return nil, err
		}
		m.Channels = append(m.Channels, Channel{Name: name, Samples: samples})
	}
	return m, nil
}

func cborSamples(name string, raw item) ([]float64, error) {
	// The tag of every typed array fits in the byte after this one.
	const majorTypeArray, shortTag = 4, 0xd8
	switch {
	case len(raw) > 0 && raw[0]>>5 == majorTypeArray:
		return plainArray(name, raw)
	case len(raw) > 2 && raw[0] == shortTag:
		return typedArray(name, raw[1], raw[2:])
	}
	return nil, refuse(BadChannels, "channel %.40q must be an array, even for a single reading", name)
}

func plainArray(name string, raw item) ([]float64, error) {
	var values []*float64
	if err := cborMode.Unmarshal(raw, &values); err != nil {
		return nil, refuse(BadSample, "channel %.40q: a sample must be a number or null", name)
	}
	samples := make([]float64, len(values))
	for i, x := range values {
		samples[i] = math.NaN()
		if x != nil {
			samples[i] = *x
		}
	}
	return samples, nil
}

func typedArray(name string, tag byte, content item) ([]float64, error) {
	packed, plain := content.bytes()
	if !plain && cborMode.Unmarshal(content, &packed) != nil {
		return nil, refuse(BadSample, "channel %.40q: a typed array must hold a byte string", name)
	}
	kind, known := typedArrays[tag]
	if !known {
		return nil, refuse(BadSample, "channel %.40q: tag %d is not an array of float32, float64, int16 or int32", name, tag)
	}
	if len(packed)%kind.width != 0 {
		return nil, refuse(BadSample, "channel %.40q: %d bytes are not a whole number of %d-byte samples", name, len(packed), kind.width)
	}
	samples := make([]float64, len(packed)/kind.width)
	for i := range samples {
		samples[i] = kind.read(packed[i*kind.width:])
	}
	return samples, nil
}

// sortedCBOR gives equal messages equal bytes. Its options are constant and valid, so it cannot fail.
var sortedCBOR, _ = cbor.CoreDetEncOptions().EncMode()

func (m *Message) encodeCBOR() ([]byte, error) {
	channels := make(map[string]cbor.Tag, len(m.Channels))
	for _, c := range m.Channels {
		packed := make([]byte, 0, 4*len(c.Samples))
		for _, x := range c.Samples {
			packed = binary.LittleEndian.AppendUint32(packed, math.Float32bits(float32(x)))
		}
		channels[c.Name] = cbor.Tag{Number: tagFloat32LE, Content: packed}
	}
	return sortedCBOR.Marshal(struct {
		Start    string              `cbor:"start"`
		RateHz   float64             `cbor:"rate_hz,omitempty"`
		Channels map[string]cbor.Tag `cbor:"channels"`
	}{m.startText(), m.RateHz, channels})
}
