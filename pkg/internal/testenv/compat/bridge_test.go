package compat

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/modald/modald/pkg/wire"
)

// The bridge is recorded for two minutes of each hour, so that the default rules apply and the files stay small.
const (
	rateHz       = 32
	windowLength = 2 * time.Minute
	// halfWindow is what one message holds.
	halfWindow = windowLength / 2

	structureSettings = `
  - id: north
    rate_hz: 32
    channels: [deck1, deck2, deck3]
    environment: [deck_temp]
    band_hz: [2, 14]
    window: 2m
    hop: 1h
    modes: [{name: torsion, frequency_hz: 6.1}]
    baseline: {learn: 4d}`
)

var firstSample = time.Date(2024, 6, 1, 0, 0, 0, 0, time.UTC)

var bridgeModes = []struct {
	name                 string
	frequencyHz, damping float64
	shape                [3]float64
}{
	{"mode-1", 3.9, 0.01, [3]float64{0.7, 1, 0.7}},
	{"torsion", 6.1, 0.012, [3]float64{1, 0.1, -1}},
	{"mode-3", 9.8, 0.01, [3]float64{0.7, -1, 0.7}},
}

func hourStart(hour int) time.Time { return firstSample.Add(time.Duration(hour) * time.Hour) }

// recording returns an hour's messages: the temperature, and the two halves of its window. Every frequency is
// lower by the share drop. The same arguments give the same samples.
func recording(hour int, drop float64) []*wire.Message {
	const (
		perDegree = -0.0008
		noiseSD   = 0.1
		// settle is how many samples the oscillators get to forget that they started at rest.
		settle = 1000
		count  = rateHz * int(windowLength/time.Second)
	)
	random := rand.New(rand.NewPCG(1, uint64(hour)))
	celsius := 15 + 5*math.Sin(2*math.Pi*float64(hour)/24) + 2*math.Sin(2*math.Pi*float64(hour)/67)
	var samples [3][count]float64
	for _, mode := range bridgeModes {
		// A mode under white noise is an autoregression of order two.
		angle := 2 * math.Pi * mode.frequencyHz * (1 + perDegree*(celsius-15)) * (1 - drop) / rateHz
		radius := math.Exp(-mode.damping * angle)
		var now, before float64
		for i := -settle; i < count; i++ {
			now, before = 2*radius*math.Cos(angle)*now-radius*radius*before+0.2*random.NormFloat64(), now
			for channel := 0; i >= 0 && channel < len(samples); channel++ {
				samples[channel][i] += mode.shape[channel]*now + noiseSD*random.NormFloat64()
			}
		}
	}
	messages := []*wire.Message{{Start: hourStart(hour), Channels: []wire.Channel{{Name: "deck_temp", Samples: []float64{celsius}}}}}
	for half := range 2 {
		m := &wire.Message{Start: hourStart(hour).Add(time.Duration(half) * halfWindow), RateHz: rateHz}
		for channel, name := range []string{"deck1", "deck2", "deck3"} {
			m.Channels = append(m.Channels, wire.Channel{Name: name, Samples: samples[channel][half*count/2:][:count/2]})
		}
		messages = append(messages, m)
	}
	return messages
}
