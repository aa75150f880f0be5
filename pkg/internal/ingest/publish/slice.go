package publish

import (
	"math"
	"time"

	"github.com/modald/modald/pkg/wire"
)

// Message pairs names with their samples, which it does not copy.
func Message(start time.Time, rateHz float64, names []string, samples [][]float64) *wire.Message {
	m := &wire.Message{Start: start, RateHz: rateHz, Channels: make([]wire.Channel, len(names))}
	for i, name := range names {
		m.Channels[i] = wire.Channel{Name: name, Samples: samples[i]}
	}
	return m
}

// Length is the number of samples in the message's longest channel.
func Length(m *wire.Message) int {
	n := 0
	for _, c := range m.Channels {
		n = max(n, len(c.Samples))
	}
	return n
}

// Span is the time that n samples take. It is zero if the rate is.
func Span(n int, rateHz float64) time.Duration {
	if rateHz == 0 {
		return 0
	}
	return time.Duration(math.Round(float64(n) * float64(time.Second) / rateHz))
}

// End is the time just after the message's last sample.
func End(m *wire.Message) time.Time { return m.Start.Add(Span(Length(m), m.RateHz)) }

// Slice returns the samples [from, to) of each channel that has any, as a message of their own.
func Slice(m *wire.Message, from, to int) *wire.Message {
	part := &wire.Message{Start: m.Start.Add(Span(from, m.RateHz)), RateHz: m.RateHz}
	for _, c := range m.Channels {
		if from < len(c.Samples) {
			part.Channels = append(part.Channels, wire.Channel{Name: c.Name, Samples: c.Samples[from:min(to, len(c.Samples))]})
		}
	}
	return part
}
