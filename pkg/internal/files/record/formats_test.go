package record

import (
	"math"
	"os"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/testenv"
)

func readSample(t *testing.T, name string, opts Options) *Record {
	t.Helper()
	rec, err := Read(testenv.Data(t, "formats/"+name), opts)
	if err != nil {
		t.Fatal(err)
	}
	return rec
}

// The figures are what libmseed 2.19.8 reads. weighted is the sum of each sample times its number from 1, which
// also shows their order.
func TestMiniSEEDSamples(t *testing.T) {
	for _, c := range []struct {
		file, channel, start string
		rateHz               float64
		samples              int
		weighted             float64
	}{
		{"3channel-signal.mseed2", "IU.COLA.00.LH1", "2010-02-27T06:50:00.069539Z", 1, 4200, -4443195243398},
		{"3channel-signal.mseed2", "IU.COLA.00.LH2", "2010-02-27T06:50:00.069539Z", 1, 4200, 112794881370},
		{"3channel-signal.mseed2", "IU.COLA.00.LHZ", "2010-02-27T06:50:00.069539Z", 1, 4200, -2078279854065},
		{"float32.mseed2", "XX.TEST..BHZ", "2012-05-12T00:00:00Z", 40, 500, -749567036640.04639},
		{"int32.mseed2", "XX.TEST..BHZ", "2012-05-12T00:00:00Z", 40, 500, -749567035618},
		{"steim1.mseed2", "XX.TEST..BHZ", "2012-05-12T00:00:00Z", 40, 500, -749567035618},
		{"steim2-LE.mseed2", "XX.TEST..BHZ", "2012-05-12T00:00:00Z", 40, 499, -749567035618},
		{"oneseries-mixedlengths-mixedorder.mseed2", "XX.TEST.00.LHZ", "2010-02-27T06:50:00.069539Z", 1, 3952, -1831664323945},
		{"unapplied-timecorrection.mseed2", "XX.TEST.00.BHZ", "2003-05-29T02:13:23.0434Z", 40, 5980, 49754365513},
	} {
		rec := readSample(t, c.file, Options{Columns: c.channel})
		weighted := 0.0
		for i, x := range rec.Samples[0] {
			weighted += x * float64(i+1)
		}
		if rec.RateHz != c.rateHz || rec.Start.Format(time.RFC3339Nano) != c.start || len(rec.Samples[0]) != c.samples || !(math.Abs(weighted-c.weighted) < 0.01) || rec.Warnings != nil {
			t.Errorf("%s: got %d samples at %v Hz from %v, weighing %v; %q", c.file, len(rec.Samples[0]), rec.RateHz, rec.Start, weighted, rec.Warnings)
		}
	}
	if !reflect.DeepEqual(readSample(t, "3channel-signal.mseed2", Options{}), readSample(t, "3channel-signal.mseed3", Options{})) {
		t.Error("versions 2 and 3 differ")
	}
}

func TestMiniSEEDFilesOfAnArchiveAreOneRecord(t *testing.T) {
	const recordBytes = 512
	data, err := os.ReadFile(testenv.Data(t, "formats/3channel-signal.mseed2"))
	if err != nil {
		t.Fatal(err)
	}
	got := read(t, zipped("b", string(data[50*recordBytes:]), "a", string(data[:50*recordBytes])), Options{}, "")
	if !reflect.DeepEqual(got, readSample(t, "3channel-signal.mseed2", Options{})) {
		t.Errorf("got %q", got.Channels)
	}
}

func TestTDMSSamples(t *testing.T) {
	turbine, sum := readSample(t, "turbine.tdms", Options{}), 0.0
	for _, x := range slices.Concat(turbine.Samples...) {
		sum += x
	}
	if len(turbine.Samples) != 8 || len(turbine.Samples[0]) != 18000 || turbine.RateHz != 30 || turbine.Units[7] != "g" ||
		turbine.Start.Format(time.DateTime) != "2020-04-09 22:00:00" || !(math.Abs(sum+15.5978) < 1e-4) {
		t.Errorf("got %q at %v Hz from %v, summing to %v", turbine.Channels, turbine.RateHz, turbine.Start, sum)
	}
	mixed := readSample(t, "mixed-rates.tdms", Options{})
	if len(mixed.Samples) != 8 || len(mixed.Samples[0]) != 15000 || mixed.RateHz != 250 || len(mixed.Slow) != 16 ||
		!reflect.DeepEqual(mixed.Slow[0], Slow{"temperature air", "C", []time.Duration{0}, []float64{float64(float32(12.9))}}) || mixed.Slow[1].Offsets[59] != 59*time.Second {
		t.Errorf("got %q at %v Hz, and %v", mixed.Channels, mixed.RateHz, mixed.Slow)
	}
	if got := readSample(t, "mixed-rates.tdms", Options{Environment: []string{"temperature_air"}}).Slow; len(got) != 1 || got[0].Name != "temperature_air" {
		t.Errorf("got %v", got)
	}
}

func TestUFFSamples(t *testing.T) {
	short := readSample(t, "short-last-line.uff", Options{})
	if short.RateHz != 20_000 || len(short.Samples[0]) != 13 || short.Samples[0][12] != -5.84096 || short.Units[0] != "m/s²" {
		t.Errorf("got %+v", short)
	}
	binary := readSample(t, "binary-58b.uff", Options{})
	if binary.RateHz != 65_536 || len(binary.Samples[0]) != 79_292 || math.Abs(binary.Samples[0][0]+1.47553e-2) > 1e-7 || binary.Start.Format(time.DateTime) != "2016-04-18 13:49:58" {
		t.Errorf("got %d samples at %v Hz from %v", len(binary.Samples[0]), binary.RateHz, binary.Start)
	}
}
