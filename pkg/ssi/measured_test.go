package ssi_test

import (
	"math"
	"slices"
	"testing"

	files "github.com/modald/modald/pkg/internal/files/record"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/ssi"
)

func TestMeasuredRecords(t *testing.T) {
	for _, c := range []struct {
		file              string
		read              files.Options
		bandHz            [2]float64
		published         []float64
		tolerance         float64
		atLeast, maxOther int
	}{
		{"steel-frame/measurement_1.npy", files.Options{RateHz: 256, Columns: "1-5"}, [2]float64{1, 15},
			[]float64{1.228, 1.436, 2.100, 4.018, 4.770, 6.682, 7.616, 9.665, 12.166, 12.598, 13.854}, 0.005, 10, 1},
		// These have more modes than were published.
		{"footbridge/VI1.txt", files.Options{}, [2]float64{5, 30}, []float64{12.05, 17.86, 25.89}, 0.03, 3, 3},
		{"footbridge/hammer-node.csv", files.Options{}, [2]float64{5, 40}, []float64{12.0, 17.5, 25.9, 29.3}, 0.01, 4, 2},
		{"test-bridge/load-test.csv.zip", files.Options{Columns: "2"}, [2]float64{1, 17}, []float64{10.79, 12.65, 13.62, 16.26}, 0.01, 4, 3},
	} {
		t.Run(c.file, func(t *testing.T) {
			r, err := files.Read(testenv.Data(t, c.file), c.read)
			if err != nil {
				t.Fatal(err)
			}
			result := identify(t, ssi.Record{RateHz: r.RateHz, Samples: r.Samples}, ssi.Options{BandHz: c.bandHz})
			found, hits := frequencies(result.Modes), 0
			for _, want := range c.published {
				if slices.ContainsFunc(found, func(hz float64) bool { return math.Abs(hz/want-1) <= c.tolerance }) {
					hits++
				}
			}
			t.Logf("%d of %d modes, and %d others: %v Hz", hits, len(c.published), len(found)-hits, found)
			if hits < c.atLeast || len(found)-hits > c.maxOther {
				t.Fail()
			}
		})
	}
}
