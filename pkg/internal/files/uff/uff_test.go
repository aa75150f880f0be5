package uff

import (
	"encoding/binary"
	"fmt"
	"strings"
	"testing"
	"time"
)

// set is a data set 58 of three values at node 12, downwards.
func set(kind string, function, precision, even int, body string) string {
	axis := func(code int, unit string) string {
		return fmt.Sprintf("%10d%5d%5d%5d %-20s %-20s\n", code, 0, 0, 0, "NONE", unit)
	}
	return "    -1\n" + kind + "\nRun 1\nNONE\n21-Jun-26 14:00:00\nNONE\n-1\n" +
		fmt.Sprintf("%5d%10d%5d%10d %-10s%10d%4d %-10s%10d%4d\n", function, 0, 0, 0, "NONE", 12, -3, "NONE", 0, 0) +
		fmt.Sprintf("%10d%10d%10d%13s%13s%13s\n", precision, 3, even, "0.00000E+00", "4.88281E-04", "0.00000E+00") +
		axis(17, "s") + axis(12, "g") + axis(0, "NONE") + axis(0, "NONE") + body + "    -1\n"
}

func binarySet(order binary.ByteOrder, precision, even int, fields ...any) string {
	var block []byte
	for _, field := range fields {
		block, _ = binary.Append(block, order, field)
	}
	code := map[binary.ByteOrder]int{binary.LittleEndian: 1, binary.BigEndian: 2}[order]
	return set(fmt.Sprintf("    58b%6d%6d%12d%12d", code, 2, 11, len(block)), 1, precision, even, string(block))
}

const geometry = "    -1\n    15\n        12         0         0         8  0.00000E+00\n    -1\n"

var (
	plain = set("    58", 1, 2, 1, "  1.00000E+00 -2.00000E+00  3.00000E+00\n")
	forms = map[string]string{
		"plain":            plain,
		"CRLF and nodes":   strings.ReplaceAll(geometry+plain+geometry, "\n", "\r\n"),
		"touching, padded": set("    58", 1, 4, 1, " 1.00000D+000-2.00000D+000+3.00000D+000 0.00000D+000\n"),
		"beside a PSD":     set("    58", 9, 2, 1, " 1 2 3\n") + plain,
		"binary":           binarySet(binary.LittleEndian, 2, 1, []float32{1, -2, 3}),
		"binary doubles":   binarySet(binary.BigEndian, 4, 1, []float64{1, -2, 3}) + geometry,
		"uneven":           set("    58", 1, 2, 0, " 0.0 1.0 0.5 -2.0\n 2.0 3.0\n"),
		"uneven binary":    binarySet(binary.LittleEndian, 4, 0, float32(0), 1.0, float32(0.5), -2.0, float32(2), 3.0),
	}
)

func TestForms(t *testing.T) {
	for name, file := range forms {
		f, err := Read([]byte(file), time.FixedZone("", 7200))
		if err != nil || !Is([]byte(file)) {
			t.Fatal(name, err)
		}
		want := "[{12 -Z g 2026-06-21 12:00:00 +0000 UTC 2048 [1 -2 3]}]"
		if strings.HasPrefix(name, "uneven") {
			want = "[{time s 2026-06-21 12:00:00 +0000 UTC 0 [0 0.5 2]} {12 -Z g 2026-06-21 12:00:00 +0000 UTC 0 [1 -2 3]}]"
		}
		if got := fmt.Sprint(f.Traces); got != want || len(f.Warnings) != strings.Count(name, "PSD") {
			t.Errorf("%s: got %s, %q", name, got, f.Warnings)
		}
	}
	if Is([]byte("    -1\n    12\n    -3\n")) {
		t.Error("a column of counts was taken for UFF")
	}
}

func TestRefusals(t *testing.T) {
	for want, file := range map[string]string{
		"no data set 58":               geometry,
		"holds spectra":                set("    58", 4, 5, 1, " 1 2 3 4 5 6\n"),
		"should have 3 numbers":        set("    58", 1, 2, 1, " 1 2\n"),
		`value 2, "x", is not`:         set("    58", 1, 2, 1, " 1 x 3\n"),
		"needs 12 bytes":               forms["binary"][:len(forms["binary"])-10],
		"header is damaged":            plain[:60],
		"other uneven times":           forms["uneven"] + strings.Replace(forms["uneven"], "0.5", "0.6", 1),
		"8 bytes are not its 3 values": binarySet(binary.LittleEndian, 2, 1, []float32{1, 2}),
	} {
		if _, err := Read([]byte(file), time.UTC); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, file := range forms {
		f.Add([]byte(file))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := Read(data, time.UTC)
		if err != nil {
			return
		}
		for _, got := range file.Traces {
			if !(got.RateHz >= 0) || len(got.Values) == 0 || len(got.Values) > len(data) {
				t.Fatalf("got %d samples at %v Hz", len(got.Values), got.RateHz)
			}
		}
	})
}
