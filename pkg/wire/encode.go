package wire

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"time"
)

// Encoding is a way to write a message. Decode tells them apart by itself.
type Encoding string

// The encodings.
const (
	// JSON writes each sample with the fewest digits that read back as the same float64.
	JSON Encoding = "json"
	// CBOR rounds each sample to a float32, and takes four bytes for it.
	CBOR Encoding = "cbor"
)

// Encode writes the message. One that Decode would refuse gives a *Refusal.
func (m *Message) Encode(encoding Encoding) ([]byte, error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	var data []byte
	var err error
	switch encoding {
	case JSON:
		data, err = m.encodeJSON()
	case CBOR:
		data, err = m.encodeCBOR()
	default:
		err = fmt.Errorf("unknown encoding %q: use %s or %s", encoding, JSON, CBOR)
	}
	if len(data) > MaxBytes {
		return nil, tooLarge(len(data))
	}
	return data, err
}

func (m *Message) startText() string { return m.Start.UTC().Format(time.RFC3339Nano) }

func (m *Message) encodeJSON() ([]byte, error) {
	data := []byte(`{"start":"` + m.startText() + `",`)
	if m.RateHz != 0 {
		data = append(appendNumber(append(data, `"rate_hz":`...), m.RateHz), ',')
	}
	data = append(data, `"channels":{`...)
	for i, c := range m.Channels {
		name, err := json.Marshal(c.Name)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			data = append(data, ',')
		}
		data = append(append(data, name...), ":["...)
		for j, x := range c.Samples {
			if j > 0 {
				data = append(data, ',')
			}
			data = appendNumber(data, x)
		}
		data = append(data, ']')
	}
	return append(data, "}}"...), nil
}

func appendNumber(data []byte, x float64) []byte {
	if math.IsNaN(x) {
		return append(data, "null"...)
	}
	return strconv.AppendFloat(data, x, 'g', -1, 64)
}
