package wire

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	"unicode/utf8"
)

// members reads an object with encoding/json, and fails if a key for which once is true appears twice.
func members(data []byte, once func(key string) bool) (map[string]json.RawMessage, bool) {
	d, found := json.NewDecoder(bytes.NewReader(data)), map[string]json.RawMessage{}
	if opening, _ := d.Token(); opening != json.Delim('{') {
		return nil, false
	}
	for d.More() {
		token, _ := d.Token()
		key, _ := token.(string)
		var value json.RawMessage
		if d.Decode(&value) != nil || found[key] != nil && once(key) {
			return nil, false
		}
		found[key] = value
	}
	return found, true
}

// reference decodes JSON by encoding/json alone.
func reference(data []byte) (*Message, bool) {
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	fields, ok := members(data, func(key string) bool { return key == "start" || key == "rate_hz" || key == "channels" })
	channels, hasChannels := members(fields["channels"], func(string) bool { return true })
	var m Message
	var start string
	if !json.Valid(data) || !ok || !hasChannels || json.Unmarshal(fields["start"], &start) != nil ||
		fields["rate_hz"] != nil && json.Unmarshal(fields["rate_hz"], &m.RateHz) != nil {
		return nil, false
	}
	m.Start, _ = time.Parse(time.RFC3339, start)
	for _, name := range slices.Sorted(maps.Keys(channels)) {
		var values []*float64
		if json.Unmarshal(channels[name], &values) != nil || values == nil {
			return nil, false
		}
		c := Channel{Name: name}
		for _, x := range values {
			if x == nil {
				x = new(math.NaN())
			}
			c.Samples = append(c.Samples, *x)
		}
		m.Channels = append(m.Channels, c)
	}
	return &m, m.Check() == nil
}

func seed(f *testing.F) {
	for _, data := range spellings(f) {
		f.Add([]byte(data))
	}
	for _, c := range refusals(f) {
		f.Add([]byte(c.data[:min(len(c.data), 200)]))
	}
}

// FuzzJSON holds the decoder to encoding/json: both take the same texts, and read the same bits from them.
func FuzzJSON(f *testing.F) {
	seed(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		// encoding/json counts the outer object towards its limit on nesting, and the decoder does not.
		if isCBOR(data) || bytes.Count(data, []byte("["))+bytes.Count(data, []byte("{")) > 9000 {
			return
		}
		got, err := Decode(data)
		if want, ok := reference(data); ok != (err == nil) || ok && !same(got, want) {
			t.Fatalf("got %v, %v; encoding/json gives %v, %t", got, err, want, ok)
		}
	})
}

// FuzzDecode checks that anything gives either a refusal fit for a log or a message that survives encoding.
func FuzzDecode(f *testing.F) {
	seed(f)
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Decode(data)
		if err != nil {
			var refusal *Refusal
			if !errors.As(err, &refusal) || len(refusal.Detail) > 1500 || !utf8.ValidString(refusal.Detail) || strings.Contains(refusal.Detail, "\n") {
				t.Fatalf("error %#v", err)
			}
			return
		}
		for _, encoding := range []Encoding{JSON, CBOR} {
			encoded, err := m.Encode(encoding)
			if err != nil && len(data) > MaxBytes/16 {
				return
			}
			for _, c := range m.Channels {
				for i := 0; encoding == CBOR && i < len(c.Samples); i++ {
					c.Samples[i] = float64(float32(c.Samples[i]))
				}
			}
			if again, err := Decode(encoded); err != nil || !same(again, m) {
				t.Fatalf("%v came back from %s as %v, %v", m, encoding, again, err)
			}
		}
	})
}

func TestNumbersAreReadExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	texts := []string{"-0", "0e99999999999999999999", "1e-00000000000000000001", "9007199254740993", "18446744073709551617", "0.00000000000000000000001", "4.9e-324"}
	for range 50_000 {
		x := random.NormFloat64() * math.Pow(10, float64(random.IntN(40)-25))
		texts = append(texts, strconv.FormatFloat(x, "efg"[random.IntN(3)], random.IntN(22)-1, 64))
	}
	for _, text := range texts {
		want, _ := strconv.ParseFloat(text, 64)
		s := scanner{data: []byte(text)}
		if got, ok := s.number(); !ok || !sameSample(got, want) || s.at != len(text) {
			t.Fatalf("%s is read as %v, %t", text, got, ok)
		}
	}
}

// BenchmarkDecode reads a second of 8 channels at 100 Hz, with the six decimals of a 20-bit sensor.
func BenchmarkDecode(b *testing.B) {
	random, m := rand.New(rand.NewPCG(1, 1)), &Message{Start: noon, RateHz: 100}
	for c := range 8 {
		samples := make([]float64, 100)
		for i := range samples {
			samples[i] = math.Round(1e4*random.NormFloat64()) / 1e6
		}
		m.Channels = append(m.Channels, Channel{"deck" + strconv.Itoa(c), samples})
	}
	own := func(data []byte) error { _, err := Decode(data); return err }
	standard := func(data []byte) error {
		return json.Unmarshal(data, &struct {
			Start    time.Time
			RateHz   float64 `json:"rate_hz"`
			Channels map[string][]float64
		}{})
	}
	for _, c := range []struct {
		name     string
		encoding Encoding
		decode   func([]byte) error
	}{{"standard library", JSON, standard}, {"json", JSON, own}, {"cbor", CBOR, own}} {
		b.Run(c.name, func(b *testing.B) {
			data, _ := m.Encode(c.encoding)
			b.ReportAllocs()
			for b.Loop() {
				if err := c.decode(data); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(len(data)), "bytes/message")
		})
	}
}
