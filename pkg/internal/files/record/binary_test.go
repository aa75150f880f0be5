package record

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// The files under testdata were written by NumPy and by SciPy's savemat. They hold this matrix, at 50 Hz.
func fixtureSamples() [][]float64 {
	samples := make([][]float64, 2)
	for i := range 12 {
		samples[0], samples[1] = append(samples[0], float64(i*7%11-5)), append(samples[1], float64(i*5%13-6))
	}
	return samples
}

func fixture(t testing.TB, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func npyOf(shape string, values []float64) string {
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%s), }\n", shape)
	data := binary.LittleEndian.AppendUint16([]byte("\x93NUMPY\x01\x00"), uint16(len(header)))
	data, _ = binary.Append(append(data, header...), binary.LittleEndian, values)
	return string(data)
}

func TestArraysFromOtherWriters(t *testing.T) {
	rate := Options{RateHz: 50}
	for _, c := range []struct {
		file              string
		opts              Options
		channels, warning string
	}{
		{"c-f8.npy", rate, "ch1 ch2", ""},
		{"fortran-f4.npy", rate, "ch1 ch2", ""},
		{"big-endian-i2.npy", rate, "ch1 ch2", ""},
		{"f2.npy", rate, "ch1 ch2", ""},
		{"version2.npy", rate, "ch1 ch2", ""},
		{"fields.npy", Options{}, "a b", ""},
		{"with-rate.npz", Options{}, "ch1 ch2", "from the variable fs"},
		{"plain.mat", Options{}, "ch1 ch2", "from the variable Fs"},
		{"compressed.mat", Options{}, "ch1 ch2", ""},
		{"struct.mat", Options{}, "ch1 ch2", "from the variable run.dt"},
		{"struct.mat", Options{Variable: "run.acc", RateHz: 50}, "ch1 ch2", ""},
		{"several.mat", Options{Variable: "a,b"}, "a b", ""},
		{"several.mat", Options{Variable: "cells{1}"}, "ch1 ch2", ""},
	} {
		t.Run(c.file, func(t *testing.T) {
			for _, file := range []string{fixture(t, c.file), gzipped(fixture(t, c.file))} {
				rec := read(t, file, c.opts, c.warning)
				if rec.RateHz != 50 || strings.Join(rec.Channels, " ") != c.channels || !sameSamples(rec.Samples, fixtureSamples()) {
					t.Errorf("got %+v", rec)
				}
			}
		})
	}
}

// MATLAB itself, unlike SciPy, stores a double in the smallest type that holds it, and once wrote big-endian.
func TestBigEndianMATWithNarrowedValues(t *testing.T) {
	file := fmt.Sprintf("%-124s\x01\x00MI", "MATLAB 5.0 MAT-file") + "\x00\x00\x00\x0e\x00\x00\x00\x38" +
		"\x00\x00\x00\x06\x00\x00\x00\x08\x00\x00\x00\x06\x00\x00\x00\x00" +
		"\x00\x00\x00\x05\x00\x00\x00\x08\x00\x00\x00\x01\x00\x00\x00\x03" +
		"\x00\x01\x00\x01x\x00\x00\x00" +
		"\x00\x00\x00\x03\x00\x00\x00\x06\x01\x00\xff\xfe\x00\x07\x00\x00"
	if rec := read(t, file, Options{RateHz: 1}, ""); !sameSamples(rec.Samples, [][]float64{{256, -2, 7}}) {
		t.Errorf("got %v", rec.Samples)
	}
}

func TestArraysThatCannotBeRead(t *testing.T) {
	plain := fixture(t, "plain.mat")
	for _, c := range []struct{ file, variable, want string }{
		{fixture(t, "complex.npy"), "", "complex numbers"},
		{fixture(t, "cube.npy"), "", "3 dimensions"},
		{fixture(t, "v4.mat"), "", "MATLAB v4"},
		{fixture(t, "several.mat"), "", "choose one with --variable"},
		{fixture(t, "several.mat"), "z", "z (complex numbers) is not a matrix of real numbers"},
		{plain, "accel", "note (text), acc (12×2), Fs (1×1)"},
		{plain[:len(plain)-100], "", "cut short"},
		{fixture(t, "c-f8.npy")[:200], "", "needs 192 bytes, and 72 are there"},
		{fixture(t, "c-f8.npy")[:40], "", "header is damaged"},
		{fixture(t, "c-f8.npy") + fixture(t, "c-f8.npy"), "", "several arrays were saved to one file"},
		{npyOf("4611686018427387904, 4", nil), "", "cut short or damaged"},
		{npyOf("0, 1000000000", nil), "", "empty"},
	} {
		t.Run(c.want, func(t *testing.T) { refuse(t, c.file, Options{RateHz: 50, Variable: c.variable}, c.want) })
	}
}

func TestTransposedArray(t *testing.T) {
	want := signal(testRows)
	file := npyOf(fmt.Sprint("2, ", testRows), slices.Concat(want...))
	refuse(t, file, Options{RateHz: 1, Columns: "1-2"}, "2 rows of 200 columns, so it seems transposed")
	if rec := read(t, file, Options{RateHz: 1, Transpose: true}, ""); !sameSamples(rec.Samples, want) {
		t.Errorf("got %d channels", len(rec.Samples))
	}
	if rec := read(t, npyOf(fmt.Sprint("1, ", testRows), want[0]), Options{RateHz: 1}, ""); !sameSamples(rec.Samples, want[:1]) {
		t.Errorf("a row vector gave %d channels", len(rec.Samples))
	}
}

func TestTimeAsAnArraysFirstColumn(t *testing.T) {
	var values []float64
	for i := range testRows {
		values = append(values, float64(float32(i)/256), math.Sin(float64(i)))
	}
	rec := read(t, npyOf(fmt.Sprint(testRows, ", 2"), values), Options{}, "taken for the time")
	if rec.RateHz != 256 || !slices.Equal(rec.Channels, []string{"ch2"}) {
		t.Errorf("got %q at %v Hz", rec.Channels, rec.RateHz)
	}
}
