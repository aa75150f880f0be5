package ssi_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/modald/modald/pkg/ssi"
)

func ExampleIdentify() {
	// Twenty minutes of one sensor on an oscillator at 4 Hz with 2% damping, driven by noise.
	const rateHz, angle = 50, 2 * math.Pi * 4 / 50
	rng, decay := rand.New(rand.NewPCG(1, 1)), math.Exp(-0.02*angle)
	deck := make([]float64, 1200*rateHz)
	for i := 2; i < len(deck); i++ {
		deck[i] = 2*decay*math.Cos(angle)*deck[i-1] - decay*decay*deck[i-2] + rng.NormFloat64()
	}

	record := ssi.Record{RateHz: rateHz, Channels: []string{"deck"}, Samples: [][]float64{deck}}
	result, err := ssi.Identify(context.Background(), record, ssi.Options{BandHz: [2]float64{1, 15}})
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range result.Modes {
		fmt.Printf("%.1f Hz, damping %.2f\n", m.FrequencyHz, m.Damping)
	}
	// Output: 4.0 Hz, damping 0.02
}
