package mseed

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

var noon = time.Date(2026, 6, 21, 12, 0, 0, 0, time.UTC)

func pack(order binary.ByteOrder, fields ...any) (data []byte) {
	for _, field := range fields {
		data, _ = binary.Append(data, order, field)
	}
	return data
}

// version2 is a record of 256 bytes at 2 Hz that starts some seconds after noon.
func version2(order binary.ByteOrder, second uint8, encoding uint8, samples int, payload []byte) []byte {
	bigEndian := map[binary.ByteOrder]uint8{binary.BigEndian: 1}[order]
	header := pack(order, []byte("000001D DECK   HNZXX"), stamp{2026, 172, 12, 0, second}, uint8(0), uint16(0), uint16(samples),
		int16(2), int16(1), [4]uint8{3: 1}, int32(0), uint16(64), uint16(48), uint16(1000), uint16(0), []uint8{encoding, bigEndian, 8, 0}, uint64(0))
	return slices.Concat(header, payload, make([]byte, 192-len(payload)))
}

func version3(second uint8, encoding uint8, samples int, payload []byte) []byte {
	const name = "FDSN:XX_DECK__H_N_Z"
	data := pack(binary.LittleEndian, []byte("MS\x03\x00"), uint32(0), stamp{2026, 172, 12, 0, second}, encoding, -0.5, uint32(samples),
		uint32(0), uint8(1), uint8(len(name)), uint16(2), uint32(len(payload)), []byte(name+"{}"), payload)
	binary.LittleEndian.PutUint32(data[v3Checksum:], checksum(data))
	return data
}

func integers(second uint8, values ...int32) []byte {
	return version2(binary.BigEndian, second, 3, len(values), pack(binary.BigEndian, values))
}

// frame holds 10, 9, 12 and 8 in Steim's four differences of one byte, and names last as the last.
func frame(order binary.ByteOrder, last int32) []byte {
	return pack(order, uint32(1<<24), int32(10), last, []int8{0, -1, 3, -4}, [12]uint32{})
}

func TestRecords(t *testing.T) {
	big, little := binary.BigEndian, binary.LittleEndian
	flipped := version3(1, 1, 2, pack(little, []int16{3, 4}))
	flipped[len(flipped)-1]++
	for name, c := range map[string]struct {
		records       [][]byte
		want, warning string
	}{
		"out of order":  {[][]byte{integers(1, 3, 4), integers(0, 1, 2)}, "[1 2 3 4]", ""},
		"sent twice":    {[][]byte{integers(0, 1, 2, 3), integers(1, 3, 4), integers(0, 1, 2, 3)}, "[1 2 3 4]", ""},
		"in conflict":   {[][]byte{integers(0, 1, 2, 3), integers(1, 9, 4)}, "[1 2 3 4]", "two values for 1 sample"},
		"a gap":         {[][]byte{integers(0, 1, 2), integers(2, 5)}, "[1 2 NaN NaN 5]", "1 gap, filled with 2 missing samples"},
		"unused blocks": {[][]byte{integers(0, 1, 2), make([]byte, 256), integers(1, 3), []byte("000004    ")}, "[1 2 3]", ""},
		"cut short":     {[][]byte{integers(0, 1, 2), integers(1, 3)[:100]}, "[1 2]", "100 bytes that are damaged or cut short, from byte 257 on"},
		"a log":         {[][]byte{version2(big, 0, asText, 2, []byte("ok")), integers(0, 1)}, "[1]", ""},
		"24 bits":       {[][]byte{version2(big, 0, 2, 2, []byte{0xff, 0xff, 0xfe, 1, 0, 0})}, "[-2 65536]", ""},
		"doubles":       {[][]byte{version2(little, 0, 5, 2, pack(little, 0.1, math.Inf(1)))}, "[0.1 NaN]", ""},
		"Steim-1":       {[][]byte{version2(little, 0, steim1, 4, frame(little, 8))}, "[10 9 12 8]", ""},
		"both versions": {[][]byte{version3(0, steim2, 4, frame(big, 8)), integers(2, 5)}, "[10 9 12 8 5]", ""},
		"a bad frame":   {[][]byte{version2(big, 0, steim2, 4, frame(big, 7)), integers(2, 5)}, "[NaN NaN NaN NaN 5]", "fail their check"},
		"a flipped bit": {[][]byte{integers(0, 1, 2), flipped}, "[1 2]", "damaged"},
	} {
		data := slices.Concat(c.records...)
		f, err := Read(data)
		if err != nil || !Is(data) {
			t.Fatal(name, err)
		}
		got := f.Traces[0]
		if len(f.Traces) != 1 || got.Name != "XX.DECK..HNZ" || got.RateHz != 2 || !got.Start.Equal(noon) || fmt.Sprint(got.Values) != c.want ||
			len(f.Warnings) != min(1, len(c.warning)) || !strings.Contains(fmt.Sprint(f.Warnings), c.warning) {
			t.Errorf("%s: got %+v", name, f)
		}
	}
}

func TestRefusals(t *testing.T) {
	faster := integers(1, 3)
	faster[v2Factor+1] = 4
	for want, data := range map[string][]byte{
		"has encoding 16":        version2(binary.BigEndian, 0, 16, 1, nil),
		"changes from 2 to 4 Hz": slices.Concat(integers(0, 1, 2), faster),
		"the time jumps":         slices.Concat(integers(0, 1), integers(59, 2)),
		"no whole record":        integers(0, 1)[:60],
	} {
		if _, err := Read(data); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestNominalRate(t *testing.T) {
	for _, c := range [][3]float64{{33, 10, 330}, {3306, -10, 330.6}, {-60, 1, 1.0 / 60}, {1, -10, 0.1}, {-10, -10, 0.01}, {100, 0, 100}, {0, 0, 0}} {
		if got := nominalRate(int16(c[0]), int16(c[1])); got != c[2] {
			t.Errorf("%v: got %v", c, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(slices.Concat(integers(0, 1, 2), version2(binary.LittleEndian, 2, steim1, 4, frame(binary.LittleEndian, 8))))
	f.Add(slices.Concat(version3(0, steim2, 4, frame(binary.BigEndian, 8)), version2(binary.BigEndian, 2, steim2, 4, frame(binary.BigEndian, 8))))
	f.Fuzz(func(t *testing.T, data []byte) {
		// A changed record of version 3 would never get past its checksum.
		if data = slices.Clone(data); isVersion3(data) {
			end := v3Length + int(data[v3NameLength]) + int(binary.LittleEndian.Uint16(data[v3ExtraLength:])) + int(binary.LittleEndian.Uint16(data[v3PayloadLength:]))
			binary.LittleEndian.PutUint32(data[v3Checksum:], checksum(data[:min(end, len(data))]))
		}
		file, err := Read(data)
		if err != nil {
			return
		}
		for _, got := range file.Traces {
			if !(got.RateHz > 0) || len(got.Values) == 0 || len(got.Values) > 50*len(data) {
				t.Fatalf("got %d samples at %v Hz", len(got.Values), got.RateHz)
			}
		}
	})
}
