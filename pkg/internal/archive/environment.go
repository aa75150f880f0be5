package archive

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/files/readings"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/wire"
)

const (
	// readingsPerWindow is as many of a fast sensor's readings as a window's mean is made of.
	readingsPerWindow = 120
	// readingReach is longer than a reading ever stands in for later ones.
	readingReach = 24 * time.Hour
)

// environment is slow readings from any number of tables and recordings. Several series may have one name.
type environment []readings.Series

// messages returns, as a gateway would send them, the readings in a window and the last one before it.
func (e environment) messages(s span) (messages []*wire.Message) {
	start, end := s.start.UnixNano(), s.end.UnixNano()
	width := max(1, (end-start)/readingsPerWindow)
	for _, series := range e {
		first, _ := slices.BinarySearch(series.Nanos, start)
		if first > 0 && series.Nanos[first-1] > start-int64(readingReach) {
			first--
		}
		for i := first; i < len(series.Nanos) && series.Nanos[i] < end; {
			at := series.Nanos[i]
			messages = append(messages, &wire.Message{Start: time.Unix(0, at).UTC(), Channels: []wire.Channel{{Name: series.Name, Samples: series.Values[i : i+1]}}})
			if i++; at >= start {
				i, _ = slices.BinarySearch(series.Nanos, at-(at-start)%width+width)
			}
		}
	}
	return messages
}

func (e environment) names() (names []string) {
	for _, series := range e {
		if !slices.Contains(names, series.Name) {
			names = append(names, series.Name)
		}
	}
	return names
}

// span is from the first reading to the last.
func (e environment) span() (s span) {
	for _, series := range e {
		if n := len(series.Nanos); n > 0 {
			first := time.Unix(0, series.Nanos[0]).UTC()
			s = span{earlier(cmp.Or(s.start, first), first), later(s.end, time.Unix(0, series.Nanos[n-1]).UTC())}
		}
	}
	return s
}

// means returns what a window of samples would have of each channel.
func (e environment) means(cfg window.Config, s span) map[string]float64 {
	// With no hop, no reading is taken to lie between two windows.
	cfg.Environment, cfg.Length, cfg.Hop = e.names(), s.length(), 0
	w, err := window.Cut(cfg, s.start, gateway, e.messages(s)...)
	if err != nil {
		return map[string]float64{}
	}
	return w.Environment
}

// fill returns a window's means, with those of the channels that it lacks.
func (e environment) fill(cfg window.Config, s span, has map[string]float64) map[string]float64 {
	means := e.means(cfg, s)
	maps.Copy(means, has)
	return means
}
