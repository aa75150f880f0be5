package wire

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"
)

var noon = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

func example() *Message {
	return &Message{Start: noon, RateHz: 100, Channels: []Channel{{"deck_z", []float64{0.5, -0.25}}, {"pier_x", []float64{3, math.NaN()}}}}
}

func sameSample(x, y float64) bool {
	return math.Float64bits(x) == math.Float64bits(y) || math.IsNaN(x) && math.IsNaN(y)
}

func same(a, b *Message) bool {
	return a.Start.Equal(b.Start) && a.RateHz == b.RateHz && slices.EqualFunc(a.Channels, b.Channels, func(x, y Channel) bool {
		return x.Name == y.Name && slices.EqualFunc(x.Samples, y.Samples, sameSample)
	})
}

func mustCBOR(t testing.TB, fields map[string]any) string {
	t.Helper()
	data, err := cbor.Marshal(fields)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func packed(tag uint64, order binary.ByteOrder, values any) cbor.Tag {
	data, _ := binary.Append(nil, order, values)
	return cbor.Tag{Number: tag, Content: data}
}

const head = `{"start":"2026-06-01T12:00:00Z","rate_hz":100,`

func spellings(t testing.TB) map[string]string {
	nan := math.NaN()
	withSamples := func(start, deck, pier any) string {
		return mustCBOR(t, map[string]any{"start": start, "rate_hz": 100, "battery": []any{1, "low"}, "channels": map[string]any{"deck_z": deck, "pier_x": pier}})
	}
	plain := withSamples("2026-06-01T14:00:00+02:00", []any{0.5, float32(-0.25)}, []any{3, nil})
	return map[string]string{
		"compact": head + `"channels":{"deck_z":[0.5,-0.25],"pier_x":[3,null]}}`,
		"loose": "\ufeff {\r\n\t\"channels\" : { \"pier\\u005fx\" : [ 3.0e0 , null ] , \"deck_z\":[5E-1,-0.025e+1] },\n" +
			`"firmware":{"v":[1,"\"}"]}, "rate_hz": 1e2, "start": "2026-06-01T14:00:00.000+02:00" }` + "\n",
		"plain arrays":   plain,
		"self-described": "\xd9\xd9\xf7" + plain,
		"float32": withSamples(cbor.Tag{Number: 0, Content: "2026-06-01T12:00:00Z"},
			packed(85, binary.LittleEndian, []float32{0.5, -0.25}), packed(81, binary.BigEndian, []float32{3, float32(nan)})),
		"float64": withSamples(cbor.Tag{Number: 1, Content: noon.Unix()},
			packed(86, binary.LittleEndian, []float64{0.5, -0.25}), packed(82, binary.BigEndian, []float64{3, nan})),
	}
}

func TestEverySpellingGivesTheSameMessage(t *testing.T) {
	for name, data := range spellings(t) {
		if got, err := Decode([]byte(data)); err != nil || !same(got, example()) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestIntegerArrays(t *testing.T) {
	m, err := Decode([]byte(mustCBOR(t, map[string]any{"start": 1780315200.5, "rate_hz": 100, "channels": map[string]any{
		"a": packed(73, binary.BigEndian, []int16{-2, 300}), "b": packed(74, binary.BigEndian, []int32{-2, 300}),
		"c": packed(77, binary.LittleEndian, []int16{-2, 300}), "d": packed(78, binary.LittleEndian, []int32{-2, 300})}})))
	if err != nil || len(m.Channels) != 4 || !m.Start.Equal(noon.Add(time.Second/2)) {
		t.Fatal(m, err)
	}
	for _, c := range m.Channels {
		if !slices.Equal(c.Samples, []float64{-2, 300}) {
			t.Errorf("%s: %v", c.Name, c.Samples)
		}
	}
}

func TestSingleReadingNeedsNoRate(t *testing.T) {
	m, err := Decode([]byte(`{"start":"2026-06-01T12:00:00Z","channels":{"temp":[-3.5]}}`))
	if err != nil || !same(m, &Message{Start: noon, Channels: []Channel{{"temp", []float64{-3.5}}}}) {
		t.Error(m, err)
	}
}

type refusalCase struct {
	data   string
	reason Reason
	says   string
}

func refusals(t testing.TB) []refusalCase {
	channel := func(value any) string {
		return mustCBOR(t, map[string]any{"start": "2026-06-01T12:00:00Z", "rate_hz": 100, "channels": map[string]any{"a": value}})
	}
	return []refusalCase{
		{"", Malformed, "ends after 0 bytes"},
		{"12.5", Malformed, "a JSON object or a CBOR map"},
		{head + `"channels":{"a":[1,2`, Malformed, "ends after"},
		{head + `"channels":{"a":[1,]}}`, Malformed, "at byte 66"},
		{head + `"channels":{"a":[01]}}`, BadSample, "sample 1"},
		{head + `"channels":{"a":[1]}}{}`, Malformed, "the end of the message"},
		{head + `"rate_hz":50,"channels":{"a":[1]}}`, Malformed, "rate_hz appears twice"},
		{head + `"x":` + strings.Repeat("[", 20000), Malformed, "a JSON value"},
		{`{"rate_hz":100,"channels":{"a":[1]}}`, BadStart, "missing"},
		{`{"start":"2026-06-01 12:00:00","channels":{"a":[1]}}`, BadStart, "with a zone"},
		{`{"start":1780315200,"channels":{"a":[1]}}`, BadStart, "must be a string"},
		{`{"start":"2026-06-01T12:00:00Z","channels":{"a":[1,2]}}`, BadRate, "missing"},
		{`{"start":"2026-06-01T12:00:00Z","rate_hz":-1,"channels":{"a":[1]}}`, BadRate, "is -1"},
		{`{"start":"2026-06-01T12:00:00Z","rate_hz":"100","channels":{"a":[1]}}`, BadRate, "a number"},
		{head + `"channels":{}}`, BadChannels, "no sample"},
		{head + `"channels":[[1]]}`, BadChannels, "an object"},
		{head + `"channels":{"a":1}}`, BadChannels, "even for a single reading"},
		{head + `"channels":{"a":[1],"a":[2]}}`, BadChannels, "twice"},
		{head + `"channels":{"":[1]}}`, BadChannels, "a name"},
		{head + `"channels":{` + strings.Repeat(`"a":[],`, 300) + `"b":[]}}`, BadChannels, "more than 256"},
		{head + `"channels":{"a":[1,"2"]}}`, BadSample, "sample 2"},
		{head + `"channels":{"a":[NaN]}}`, BadSample, "null"},
		{head + `"channels":{"a":[1e999]}}`, BadSample, "beyond"},
		{channel([]any{1})[:20], Malformed, "CBOR"},
		{channel(1), BadChannels, "an array"},
		{channel([]any{"x"}), BadSample, "number or null"},
		{channel([]any{math.Inf(1)}), BadSample, "beyond"},
		{channel(cbor.Tag{Number: 85, Content: []byte{1, 2, 3}}), BadSample, "whole number"},
		{channel(cbor.Tag{Number: 64, Content: []byte{1}}), BadSample, "tag 64"},
		{channel(cbor.Tag{Number: 85, Content: "abcd"}), BadSample, "byte string"},
		{mustCBOR(t, map[string]any{"start": "noon"}), BadStart, "RFC 3339"},
		{mustCBOR(t, map[string]any{"start": 1780315200000}), BadStart, "out of range"},
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for _, c := range append(refusals(t), refusalCase{strings.Repeat(" ", MaxBytes+1), TooLarge, "fewer samples"}) {
		_, err := Decode([]byte(c.data))
		var refusal *Refusal
		if !errors.As(err, &refusal) || refusal.Reason != c.reason || !strings.Contains(refusal.Detail, c.says) {
			t.Errorf("%.90q: got %#v, want %s with %q", c.data, err, c.reason, c.says)
		}
	}
}

func TestEncode(t *testing.T) {
	for _, encoding := range []Encoding{JSON, CBOR} {
		m := example()
		m.Start, m.Channels[1].Name = noon.Add(1234567), "pier \"x\" [m/s²]"
		data, err := m.Encode(encoding)
		if got, _ := Decode(data); err != nil || !same(got, m) {
			t.Errorf("%s: got %v, %v", encoding, got, err)
		}
		m.Channels[0].Samples = make([]float64, MaxBytes/2)
		var refusal *Refusal
		if _, err := m.Encode(encoding); !errors.As(err, &refusal) || refusal.Reason != TooLarge {
			t.Errorf("%s: %v", encoding, err)
		}
	}
	if _, err := example().Encode("xml"); err == nil {
		t.Error("an unknown encoding was taken")
	}
}

func TestSubjects(t *testing.T) {
	if structure, gateway, err := ParseSubject(Subject("north-bridge", "pier_3")); structure != "north-bridge" || gateway != "pier_3" || err != nil {
		t.Error(structure, gateway, err)
	}
	for _, subject := range []string{"shm.a", "shm.a.b.c", "other.a.b", "shm..b", "shm.a.*", "shm.a.b c", "shm.a.\xff", "shm.a." + strings.Repeat("b", 129)} {
		if _, _, err := ParseSubject(subject); err == nil {
			t.Errorf("%q was taken", subject)
		}
	}
}

func ExampleMessage_Encode() {
	m := Message{
		Start:    time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC),
		RateHz:   100,
		Channels: []Channel{{Name: "deck_z", Samples: []float64{0.0012, math.NaN()}}},
	}
	data, err := m.Encode(JSON)
	fmt.Println(Subject("north-bridge", "pier-3"), string(data), err)
	// Output: shm.north-bridge.pier-3 {"start":"2026-06-01T12:00:00Z","rate_hz":100,"channels":{"deck_z":[0.0012,null]}} <nil>
}

func ExampleDecode() {
	_, err := Decode([]byte(`{"start": "2026-06-01T12:00:00Z", "channels": {"deck_z": [0.0012, -0.0007]}}`))
	var refusal *Refusal
	if errors.As(err, &refusal) {
		fmt.Printf("%s: %s\n", refusal.Reason, refusal.Detail)
	}
	// Output: bad_rate: rate_hz is missing: only a single reading may go without it
}
