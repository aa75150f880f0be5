package ssi_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/ssi"
)

// tally counts, for one true mode, how often its intervals held the truth.
type tally struct {
	found, frequency, damping, model, shapes, shape float64
	// squares sums the squared frequency errors, in units of the limit √(ζ/2πfT).
	squares float64
}

type coverage struct {
	records, strays float64
	modes           []tally
}

func one(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

func within(interval [2]float64, v float64) float64 { return one(interval[0] <= v && v <= interval[1]) }

func (c *coverage) add(result *ssi.Result, truth []signal.Mode) {
	if c.modes == nil {
		c.modes = make([]tally, len(truth))
	}
	c.records++
	c.strays += float64(len(result.Modes))
	seconds := float64(result.Samples) / result.RateHz
	for i, want := range truth {
		m, n := match(result.Modes, want), &c.modes[i]
		if m == nil {
			continue
		}
		c.strays--
		n.found++
		n.frequency += within(m.FrequencyIntervalHz, want.FrequencyHz)
		n.damping += within(m.DampingInterval, want.Damping)
		n.model += one(math.Abs(m.FrequencyHz-want.FrequencyHz) <= 1.96*m.ModelFrequencySDHz)
		n.squares += math.Pow(m.FrequencyHz/want.FrequencyHz-1, 2) / (want.Damping / (2 * math.Pi * want.FrequencyHz * seconds))
		reference := slices.Index(m.ShapeRe, 1)
		for ch, v := range want.Shape {
			if ch != reference {
				n.shapes++
				n.shape += one(math.Abs(m.ShapeRe[ch]-v/want.Shape[reference]) <= 1.96*m.ShapeSD[ch])
			}
		}
	}
}

// rate returns a share, in percent, over all modes and for the lowest and the highest.
func (c *coverage) rate(share func(tally) (hits, of float64)) (pooled, lowest, highest float64) {
	var allHits, all float64
	lowest = math.Inf(1)
	for _, n := range c.modes {
		hits, of := share(n)
		allHits, all = allHits+hits, all+of
		lowest, highest = min(lowest, 100*hits/of), max(highest, 100*hits/of)
	}
	return 100 * allHits / all, lowest, highest
}

func ofFrequency(n tally) (float64, float64) { return n.frequency, n.found }
func ofDamping(n tally) (float64, float64)   { return n.damping, n.found }
func ofShape(n tally) (float64, float64)     { return n.shape, n.shapes }

func (c *coverage) ofRecords(n tally) (float64, float64) { return n.found, c.records }

func (c *coverage) String() string {
	var s strings.Builder
	for _, column := range []struct {
		name  string
		share func(tally) (float64, float64)
	}{
		{"frequency", ofFrequency}, {"damping", ofDamping}, {"shape", ofShape},
		{"paper's", func(n tally) (float64, float64) { return n.model, n.found }}, {"found", c.ofRecords},
	} {
		pooled, lowest, _ := c.rate(column.share)
		fmt.Fprintf(&s, "%s %.1f (%.1f) ", column.name, pooled, lowest)
	}
	_, lowest, highest := c.rate(func(n tally) (float64, float64) { return n.squares / 100, n.found })
	fmt.Fprintf(&s, "strays %.3f scatter/limit %.2f-%.2f", c.strays/c.records, math.Sqrt(lowest), math.Sqrt(highest))
	return s.String()
}

// wantCovered holds a share to 92-98% over all modes, and to 88% for each.
func (c *coverage) wantCovered(t *testing.T, name string, share func(tally) (float64, float64)) {
	t.Helper()
	if pooled, lowest, _ := c.rate(share); !(pooled >= 92 && pooled <= 98 && lowest >= 88) {
		t.Errorf("%s intervals cover %.1f%%, and %.1f%% for the worst mode", name, pooled, lowest)
	}
}

// wantFound asks for each mode in 98% of the records, and under 0.1 stray mode a record.
func (c *coverage) wantFound(t *testing.T) {
	t.Helper()
	if _, lowest, _ := c.rate(c.ofRecords); lowest < 98 || c.strays/c.records >= 0.1 {
		t.Errorf("the worst mode is found in %.1f%% of records, with %.3f strays each", lowest, c.strays/c.records)
	}
}

func frameCoverage(t *testing.T, noise float64, lags, records int) {
	var c coverage
	for seed := range uint64(records) {
		s := signal.Frame{NoiseRatio: noise, Seed: seed + uint64(1000*lags) + uint64(1e7*noise)}.Start()
		c.add(identify(t, record(s, 1<<14), ssi.Options{Lags: lags}), s.Modes(signal.Mild()))
	}
	t.Logf("frame, %3.0f%% noise, %2d lags: %v", 100*noise, lags, &c)
	c.wantCovered(t, "frequency", ofFrequency)
	c.wantCovered(t, "damping", ofDamping)
	c.wantFound(t)
}

// bridgeCoverage follows one bridge through consecutive windows, warm as in the daemon.
func bridgeCoverage(t *testing.T, minutes, windows int) {
	var c coverage
	s, options := signal.Bridge{Seed: uint64(minutes)}.Start(), bridgeBand
	for range windows {
		result := identify(t, record(s, minutes*6000), options)
		c.add(result, s.Modes(signal.Mild()))
		options.Warm = result.Next
	}
	t.Logf("bridge, %d minutes: %v", minutes, &c)
	c.wantCovered(t, "frequency", ofFrequency)
	c.wantFound(t)
}

func quietInNoise(t *testing.T, channels, samples, records int, options ssi.Options) {
	quiet := 0
	for seed := range uint64(records) {
		if result := identify(t, whiteNoise(seed, channels, samples), options); len(result.Modes)+len(result.Harmonics) == 0 {
			quiet++
		}
	}
	t.Logf("white noise, %d channels of %d samples, band %v: no mode in %d of %d", channels, samples, options.BandHz, quiet, records)
	if 100*quiet < 95*records {
		t.Error("white noise gives modes too often")
	}
}

func TestIntervalsCoverOnTheFrame(t *testing.T) { frameCoverage(t, 0.3, 20, 100) }

func TestIntervalsCoverOnTheBridge(t *testing.T) { bridgeCoverage(t, 5, 100) }

func TestWhiteNoiseHasNoModes(t *testing.T) {
	quietInNoise(t, 1, 12000, 20, ssi.Options{})
	quietInNoise(t, 4, 12000, 20, bridgeBand)
}

func TestStudyCoverage(t *testing.T) {
	testenv.Study(t)
	for _, noise := range []float64{0.05, 0.3, 1} {
		for _, lags := range []int{10, 20, 40} {
			frameCoverage(t, noise, lags, 300)
		}
	}
	frameCoverage(t, 0.3, 0, 300)
	bridgeCoverage(t, 10, 300)
	bridgeCoverage(t, 2, 300)
}

func TestStudyWhiteNoise(t *testing.T) {
	testenv.Study(t)
	for _, channels := range []int{1, 2, 4, 8} {
		quietInNoise(t, channels, 3000, 200, ssi.Options{})
		quietInNoise(t, channels, 30000, 200, bridgeBand)
	}
}
