package tdms

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

var noon = time.Date(2026, 6, 21, 12, 0, 0, 0, time.UTC)

// fields is what a test writes, in TDMS's own encoding of each Go type.
type fields []any

func (f fields) pack(order binary.ByteOrder) (data []byte) {
	for _, field := range f {
		switch field := field.(type) {
		case fields:
			data = append(data, field.pack(order)...)
		case int:
			data, _ = binary.Append(data, order, uint32(field))
		case string:
			data = append(append(data, fields{len(field)}.pack(order)...), field...)
		case time.Time:
			parts := []uint64{uint64(field.Unix() + 2_082_844_800), uint64(float64(field.Nanosecond()) / 1e9 * (1 << 64))}
			if order == binary.LittleEndian {
				slices.Reverse(parts)
			}
			data, _ = binary.Append(data, order, parts)
		default:
			data, _ = binary.Append(data, order, field)
		}
	}
	return data
}

func segment(contents int, raw fields, objects ...fields) []byte {
	var order binary.ByteOrder = binary.LittleEndian
	if contents&isBigEndian != 0 {
		order = binary.BigEndian
	}
	var metadata []byte
	if objects != nil {
		contents, metadata = contents|hasMetadata, fields{len(objects)}.pack(order)
	}
	for _, o := range objects {
		metadata = append(metadata, o.pack(order)...)
	}
	samples := raw.pack(order)
	return slices.Concat([]byte(tag), fields{contents | hasRawData}.pack(binary.LittleEndian),
		fields{4713, uint64(len(metadata) + len(samples)), uint64(len(metadata))}.pack(order), metadata, samples)
}

// channel is an object of group g, with properties as names and values in turn.
func channel(name string, index fields, properties ...any) fields {
	f := fields{"/'g'/'" + name + "'", index, len(properties) / 2}
	for pair := range slices.Chunk(properties, 2) {
		kind := map[string]int{"string": textType, "float64": 10, "int": 7, "time.Time": timeType}[fmt.Sprintf("%T", pair[1])]
		f = append(f, pair[0], kind, pair[1])
	}
	return f
}

func stored(kind, count int) fields { return fields{20, kind, 1, uint64(count)} }

var (
	twoShorts = stored(2, 2)
	a, b      = channel("a", twoShorts), channel("b", twoShorts)
)

func shorts(values ...int16) fields { return fields{values} }

func daqmx(buffer, offset int) fields {
	return fields{daqmxAnalog, 0xffffffff, 1, uint64(2), 1, fields{3, buffer, offset, 0, 0}, 2, 4, 2}
}

var layouts = map[string]struct {
	data          []byte
	want, warning string
}{
	"chunks":      {segment(0, shorts(1, 2, 5, 6, 3, 4, 7, 8), a, b), "a[1 2 3 4] b[5 6 7 8]", ""},
	"short chunk": {segment(0, shorts(1, 2, 5, 6, 3, 7), a, b), "a[1 2 3] b[5 6 7]", ""},
	"interleaved": {segment(isInterleaved|isBigEndian, shorts(1, 5, 2, 6, 3, 7), a, b), "a[1 2 3] b[5 6 7]", ""},
	"cut short":   {trimmed(segment(0, shorts(1, 2, 5, 6, 3, 4, 7, 8), a, b), 3), "a[1 2 3 4] b[5 6]", "cut short"},
	"junk after":  {append(segment(0, shorts(1, 2), a), 0, 0, 0), "a[1 2]", "last 3 bytes"},
	"changes": {slices.Concat(
		segment(hasNewList, shorts(1, 2, 11, 12), a, b),
		segment(0, shorts(3, 4, 13, 14)),
		segment(0, shorts(15, 16, 21), channel("a", fields{noSamples}), channel("it''s", stored(2, 1))),
		segment(hasNewList, shorts(17, 18, 5, 6), channel("b", fields{sameIndex}), channel("a", fields{sameIndex})),
	), "a[1 2 3 4 5 6] b[11 12 13 14 15 16 17 18] it's[21]", ""},
	"text and times": {
		segment(0, fields{2, []byte("ok"), noon.Add(time.Second / 2), shorts(1, 2)}, channel("s", fields{28, textType, 1, uint64(1), uint64(6)}), channel("at", stored(timeType, 1)), a),
		"at time[1.7820432005e+09] a[1 2]", "",
	},
	"DAQmx": {segment(isInterleaved, shorts(1, 5, 2, 6, 8, 9),
		channel("a", daqmx(0, 0), "NI_Number_Of_Scales", 3, "NI_Scale[1]_Scale_Type", "Polynomial", "NI_Scale[1]_Polynomial_Coefficients[0]", 1.0,
			"NI_Scale[1]_Polynomial_Coefficients[1]", 0.0, "NI_Scale[1]_Polynomial_Coefficients[2]", 2.0, "NI_Scale[1]_Polynomial_Input_Source", 0,
			"NI_Scale[2]_Scale_Type", "Linear", "NI_Scale[2]_Linear_Slope", 10.0, "NI_Scale[2]_Linear_Input_Source", 1),
		channel("b", daqmx(0, 2), "NI_Scale[0]_Scale_Type", "Thermocouple"),
		channel("c", daqmx(1, 0), "NI_Scaling_Status", "scaled", "NI_Scale[0]_Scale_Type", "Linear"),
	), "a[30 90] c[8 9]", `"b" was left out: it has a scale of the type "Thermocouple"`},
	"a later start": {slices.Concat(
		segment(0, shorts(1, 2), channel("a", twoShorts, "wf_increment", 1.0, "wf_start_time", noon)),
		segment(0, shorts(3, 4), channel("a", twoShorts, "wf_start_time", noon)),
		segment(0, shorts(7, 8), channel("a", twoShorts, "wf_start_time", noon.Add(6*time.Second))),
	), "a[1 2 3 4 NaN NaN 7 8]", "1 gap"},
}

func trimmed(data []byte, n int) []byte { return data[:len(data)-n] }

func TestLayouts(t *testing.T) {
	for name, c := range layouts {
		f, err := Read(c.data)
		if err != nil {
			t.Fatal(name, err)
		}
		var got []string
		for _, trace := range f.Traces {
			got = append(got, trace.Name+fmt.Sprint(trace.Values))
		}
		if strings.Join(got, " ") != c.want || len(f.Warnings) != min(1, len(c.warning)) || !strings.Contains(fmt.Sprint(f.Warnings), c.warning) {
			t.Errorf("%s: got %s, %q", name, got, f.Warnings)
		}
	}
}

func TestWaveformProperties(t *testing.T) {
	relative := time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	for start, want := range map[time.Time]time.Time{noon.Add(time.Second / 4): noon.Add(9 * time.Second / 4), relative: {}} {
		for _, contents := range []int{0, isBigEndian} {
			f, err := Read(segment(contents, shorts(1, 2), channel("a", twoShorts, "wf_increment", float64(float32(0.004)), "wf_start_time", start, "wf_start_offset", 2.0, "unit_string", "g")))
			if err != nil || f.Traces[0].RateHz != 250 || !f.Traces[0].Start.Equal(want) || f.Traces[0].Unit != "g" {
				t.Errorf("got %+v, %v", f, err)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, data := range map[string][]byte{
		"no channel with numbers": segment(0, nil, channel("a", fields{noSamples})),
		"samples of no channel":   segment(0, shorts(1)),
		"type 0x4f":               segment(0, shorts(1), channel("a", stored(0x4f, 1))),
		"is damaged":              segment(0, nil, fields{1 << 20}),
	} {
		if _, err := Read(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range layouts {
		f.Add(c.data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Read(data)
		if err != nil {
			return
		}
		for _, got := range file.Traces {
			if !(got.RateHz >= 0) || len(got.Values) == 0 || len(got.Values) > 50*len(data) {
				t.Fatalf("got %d samples at %v Hz", len(got.Values), got.RateHz)
			}
		}
	})
}
