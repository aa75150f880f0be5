package waveform

import (
	"encoding/hex"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

var t0 = time.Date(2024, 6, 1, 12, 0, 0, 0, time.UTC)

func TestOpensEveryEarlierWaveform(t *testing.T) {
	const version1 = "a26776657273696f6e016674726163657381a4676368616e6e656c617a6873746172745f6e731b17d4df9790f4800067726174655f687afb40590000000000006773616d706c6573480000803f000020c0"
	want := Waveform{{"z", t0, 100, []float32{1, -2.5}}}
	stored, _ := hex.DecodeString(version1)
	for _, data := range [][]byte{stored, want.Encode()} {
		if got, err := Decode(data); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%x gives %v, %v", data, got, err)
		}
	}
	if _, err := Decode([]byte("\xa1\x67version\x09")); err == nil || !strings.Contains(err.Error(), "upgrade") {
		t.Errorf("a later version gives %v", err)
	}
}

func TestRowsJoinOnlyGatewaysThatAreInStep(t *testing.T) {
	w := Waveform{{"a", t0, 10, []float32{1, 2}}, {"b", t0.Add(100*time.Millisecond + time.Microsecond), 20, []float32{3, 4}}}
	var got []string
	for at, row := range w.Rows() {
		got = append(got, fmt.Sprint(at.Sub(t0).Milliseconds(), row))
	}
	if want := []string{"0 [1 NaN]", "100 [2 3]", "150 [NaN 4]"}; !slices.Equal(got, want) {
		t.Errorf("the rows are %q", got)
	}
}

func TestSpectrumHoldsThePowerOfATone(t *testing.T) {
	trace := Trace{RateHz: 100}
	for i := range 4000 {
		trace.Samples = append(trace.Samples, float32(9.81+2*math.Sin(2*math.Pi*7*float64(i)/100)))
	}
	trace.Samples[5] = float32(math.NaN())
	hz, dB := trace.Spectrum()
	power := 0.0
	for _, level := range dB {
		power += math.Pow(10, level/10) * hz[0]
	}
	if peak := hz[slices.Index(dB, slices.Max(dB))]; math.Abs(peak-7) > hz[0] || math.Abs(power-2) > 0.02 {
		t.Errorf("the peak is at %g Hz, and the power %g", peak, power)
	}
}
