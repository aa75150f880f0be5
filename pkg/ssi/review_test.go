package ssi_test

import (
	"math"
	"slices"
	"testing"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/ssi"
)

// weakFirstMode counts the records of 44 s at 1650 Hz in which a first mode is found that lies 30 dB below the second,
// and the stray modes in all.
func weakFirstMode(t *testing.T, records int) (found, strays int) {
	higher := []float64{34, 62, 98, 143, 245, 315, 380, 430, 520}
	for seed := range uint64(records) {
		s := newSynthesis(seed, 1650, 72600)
		parts := []part{s.mode(7.3, 0.015, 0.03), s.mode(higher[0], 0.01, 1)}
		for _, hz := range higher[1:] {
			parts = append(parts, s.mode(hz, 0.005, 0.3))
		}
		result := identify(t, s.record(0.01, parts...), ssi.Options{})
		if slices.ContainsFunc(higher, func(hz float64) bool { return modeAt(result, hz) == nil }) {
			t.Errorf("modes at %v Hz", frequencies(result.Modes))
		}
		if strays += len(result.Modes) - len(higher); modeAt(result, 7.3) == nil {
			continue
		}
		found, strays = found+1, strays-1
		if len(result.FrequencyCorrelation) != len(result.Modes) || !slices.ContainsFunc(result.Poles, func(p ssi.Pole) bool { return p.Mode == 1 }) {
			t.Errorf("the modes are %+v", result.Modes)
		}
	}
	return found, strays
}

// The mode is so near the limit of what the record shows that some records hide it.
func TestWeakFirstModeOnAFastLoggerIsFound(t *testing.T) {
	if found, strays := weakFirstMode(t, 4); found < 3 || strays > 0 {
		t.Errorf("it was found in %d of 4 records, with %d strays", found, strays)
	}
}

func TestStudyWeakFirstMode(t *testing.T) {
	testenv.Study(t)
	found, strays := weakFirstMode(t, 40)
	t.Logf("a weak first mode on a fast logger: found in %d of 40 records, with %d strays", found, strays)
}

func threeModes() ssi.Record {
	s := newSynthesis(1, 100, 30000)
	return s.record(0.1, s.mode(2, 0.015, 0.4, 0.8, 1, 0.7), s.mode(5.5, 0.015, 1, 0.5, -0.6, -0.9), s.mode(9, 0.015, 0.7, -1, 0.2, 0.8))
}

func TestTooLowAnOrderIsSaid(t *testing.T) {
	options := bridgeBand
	for highest, want := range map[int]bool{4: true, 5: true, 8: false} {
		options.Orders = [2]int{2, highest}
		if result := identify(t, threeModes(), options); warns(result, "highest order") != want {
			t.Errorf("orders to %d: warnings %q", highest, result.Warnings)
		}
	}
}

func TestPeakWithoutAModeIsNamed(t *testing.T) {
	result := identify(t, threeModes(), ssi.Options{BandHz: bridgeBand.BandHz, Order: 4})
	if wantFoundOrNamed(t, result, "no mode explains; try a higher order"); len(result.UnexplainedHz) == 0 {
		t.Error("order 4 explains three modes")
	}
}

// wantFoundOrNamed asks that each of the threeModes is a mode, or else a peak with a warning.
func wantFoundOrNamed(t *testing.T, result *ssi.Result, advice string) {
	t.Helper()
	for _, hz := range []float64{2, 5.5, 9} {
		named := slices.ContainsFunc(result.UnexplainedHz, func(f float64) bool { return math.Abs(f/hz-1) < 0.03 })
		if modeAt(result, hz) == nil && !(named && warns(result, advice)) {
			t.Errorf("%g Hz is lost: modes at %v Hz, warnings %q", hz, frequencies(result.Modes), result.Warnings)
		}
	}
}

func TestTooFewLagsLoseNoModeInSilence(t *testing.T) {
	r := threeModes()
	r.Samples = r.Samples[:1]
	wantFoundOrNamed(t, identify(t, r, ssi.Options{Lags: 5}), "more lags")
}

func TestPoleWithoutAPeakIsMarked(t *testing.T) {
	r, truth := frame(13)
	result, marked := identify(t, r, ssi.Options{Order: 24}), 0
	for _, m := range result.Modes {
		if m.Unsupported {
			marked++
		}
	}
	for _, want := range truth {
		if m := match(result.Modes, want); m == nil || m.Unsupported {
			t.Errorf("the mode at %.2f Hz is %+v", want.FrequencyHz, m)
		}
	}
	if surplus := len(result.Modes) - len(truth); 2*marked <= surplus {
		t.Errorf("%d of %d surplus poles are marked", marked, surplus)
	}
}

func TestModelSpectrumFollowsTheRecords(t *testing.T) {
	r, _ := frame(14)
	s, squares := identify(t, r, ssi.Options{Spectrum: true}).Spectrum, 0.0
	for i := range s.FrequencyHz {
		squares += math.Pow(s.RecordDB[i]-s.ModelDB[i], 2)
	}
	if rms := math.Sqrt(squares / float64(len(s.FrequencyHz))); !(rms < 1) {
		t.Errorf("they are %.2f dB apart", rms)
	}
}
