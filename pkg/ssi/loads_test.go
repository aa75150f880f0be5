package ssi_test

import (
	"slices"
	"testing"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/ssi"
)

var deckBand = ssi.Options{BandHz: [2]float64{1, 20}}

func deckRecord(d *signal.Deck) ssi.Record {
	return ssi.Record{RateHz: d.RateHz, Channels: d.Channels, Samples: d.Next(60000)}
}

// loaded are the decks whose forcing is not white, by name.
var loaded = []struct {
	name  string
	start func(seed uint64) *signal.Deck
}{
	{"road", func(seed uint64) *signal.Deck { return signal.Road{Seed: seed}.Start() }},
	{"night", func(seed uint64) *signal.Deck {
		return signal.Road{VehiclesAnHour: 30, NoiseRatio: 0.5, Seed: seed}.Start()
	}},
	{"walkers", func(seed uint64) *signal.Deck { return signal.Footbridge{Seed: seed}.Start() }},
	{"trains", func(seed uint64) *signal.Deck { return signal.Railway{Seed: seed}.Start() }},
}

func underLoad(t *testing.T, start func(uint64) *signal.Deck, records int) *coverage {
	var c coverage
	for seed := range uint64(records) {
		d := start(seed)
		c.add(identify(t, deckRecord(d), deckBand), d.Modes())
	}
	return &c
}

func TestForcingIsNoMode(t *testing.T) {
	const records = 4
	for _, deck := range loaded[1:] {
		c := underLoad(t, deck.start, records)
		if found, _, _ := c.rate(c.ofRecords); found < 90 || c.strays > 2 {
			t.Errorf("%s: %v", deck.name, c)
		}
	}
}

func TestWalkersPaceIsNamedAsForcing(t *testing.T) {
	result := identify(t, deckRecord(signal.Footbridge{Seed: 1}.Start()), deckBand)
	if !slices.ContainsFunc(result.UnexplainedHz, func(hz float64) bool { return hz > 1.6 && hz < 2.2 }) || !warns(result, "forcing") {
		t.Errorf("peaks at %v Hz, warnings %q", result.UnexplainedHz, result.Warnings)
	}
}

// In these records the first fit gives the lowest mode a damping of −2 to −4%, between the walkers' pace and its double.
func TestAModeBetweenStrongForcingIsNoHarmonic(t *testing.T) {
	for _, seed := range []uint64{12, 50} {
		d := signal.Footbridge{Seed: seed}.Start()
		if result := identify(t, deckRecord(d), deckBand); match(result.Modes, d.Modes()[0]) == nil || len(result.Harmonics) > 0 {
			t.Errorf("seed %d: modes at %v Hz, and harmonics %+v", seed, frequencies(result.Modes), result.Harmonics)
		}
	}
}

func TestStudyLoads(t *testing.T) {
	testenv.Study(t)
	for _, deck := range loaded {
		c := underLoad(t, deck.start, 60)
		t.Logf("%s: %v", deck.name, c)
		_, worst, _ := c.rate(c.ofRecords)
		if covered, _, _ := c.rate(ofFrequency); worst < 85 || c.strays/c.records > 0.3 || covered < 90 || covered > 98 {
			t.Errorf("%s misses its target", deck.name)
		}
	}
}
