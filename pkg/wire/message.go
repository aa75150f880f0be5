// Package wire is the message that a gateway sends to modald: its two encodings, its subject and its limits.
//
// As JSON a message looks like this, where null is a missing sample:
//
//	{"start": "2026-06-01T12:00:00.000Z", "rate_hz": 100,
//	 "channels": {"deck_z": [0.0012, -0.0007], "pier_x": [0.0003, null]}}
//
// As CBOR (RFC 8949) it is a map with the same keys, whose samples may be typed arrays (RFC 8746).
package wire

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"
)

// Limits on one message.
const (
	// MaxBytes is the longest encoded message, and what a NATS server takes unless told otherwise.
	MaxBytes = 1 << 20
	// MaxChannels counts every channel of a message, whether or not the structure uses it.
	MaxChannels = 256
	// MaxNameBytes is the longest name of a channel, a structure or a gateway.
	MaxNameBytes = 128
	// MinRateHz is about one reading in twelve days.
	MinRateHz = 1e-6
	MaxRateHz = 100_000
	// MaxMagnitude is the largest sample, of either sign.
	MaxMagnitude = math.MaxFloat32
)

// Message is a stretch of samples from one gateway.
type Message struct {
	// Start is the time of each channel's first sample.
	Start time.Time
	// RateHz is the nominal sample rate. It may be zero if no channel has more than one sample.
	RateHz float64
	// Channels may be any subset of a structure's channels and environment readings.
	Channels []Channel
}

// Channel is one sensor's part of a message.
type Channel struct {
	Name string
	// Samples has NaN where a sample is missing.
	Samples []float64
}

// Decode reads a message in either encoding, and ignores keys that it does not know. The channels come
// sorted by name. Every error is a *Refusal. The message does not refer to data.
func Decode(data []byte) (*Message, error) {
	if len(data) > MaxBytes {
		return nil, tooLarge(len(data))
	}
	decode := decodeJSON
	if isCBOR(data) {
		decode = decodeCBOR
	}
	m, err := decode(data)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(m.Channels, byName)
	if err := m.Check(); err != nil {
		return nil, err
	}
	return m, nil
}

// isCBOR tells whether data opens with a CBOR map or with the tag of self-described CBOR.
// No JSON text begins with one of those bytes.
func isCBOR(data []byte) bool {
	const majorTypeMap = 5
	return len(data) > 0 && data[0]>>5 == majorTypeMap || bytes.HasPrefix(data, []byte{0xd9, 0xd9, 0xf7})
}

func byName(a, b Channel) int { return strings.Compare(a.Name, b.Name) }

// Check returns a *Refusal if the message breaks a rule or a limit, other than that on its encoded size.
func (m *Message) Check() error {
	if year := m.Start.UTC().Year(); m.Start.IsZero() || year < 1 || year > 9999 {
		return refuse(BadStart, "start is missing or out of range: give the time of the first sample, such as %s", exampleStart)
	}
	if m.RateHz != 0 && !(m.RateHz >= MinRateHz && m.RateHz <= MaxRateHz) {
		return refuse(BadRate, "rate_hz is %g: it must be between %g and %d", m.RateHz, MinRateHz, MaxRateHz)
	}
	if err := checkNames(m.Channels); err != nil {
		return err
	}
	longest := 0
	for _, c := range m.Channels {
		longest = max(longest, len(c.Samples))
		for i, x := range c.Samples {
			if math.Abs(x) > MaxMagnitude {
				return refuse(BadSample, "channel %q: sample %d is %g, beyond the limit of %.2g", c.Name, i+1, x, MaxMagnitude)
			}
		}
	}
	if longest == 0 {
		return refuse(BadChannels, "channels is missing or holds no sample")
	}
	if longest > 1 && m.RateHz == 0 {
		return refuse(BadRate, "rate_hz is missing: only a single reading may go without it")
	}
	return nil
}

func checkNames(channels []Channel) error {
	if len(channels) > MaxChannels {
		return tooManyChannels()
	}
	if !slices.IsSortedFunc(channels, byName) {
		channels = slices.SortedFunc(slices.Values(channels), byName)
	}
	for i, c := range channels {
		if c.Name == "" || len(c.Name) > MaxNameBytes || !utf8.ValidString(c.Name) {
			return refuse(BadChannels, "channel %.40q: a name must be 1 to %d bytes of UTF-8", c.Name, MaxNameBytes)
		}
		if i > 0 && c.Name == channels[i-1].Name {
			return refuse(BadChannels, "channel %q appears twice", c.Name)
		}
	}
	return nil
}

const exampleStart = "2026-06-01T12:00:00.000Z"

func parseStart(text string) (time.Time, error) {
	start, err := time.Parse(time.RFC3339Nano, text)
	if err != nil {
		return time.Time{}, refuse(BadStart, "start is %.40q: it must be an RFC 3339 time with a zone, such as %s", text, exampleStart)
	}
	return start.UTC(), nil
}
