package archive

import (
	"math"
	"slices"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/wire"
)

const (
	// gateway is what a sentence about a window calls the source of its samples.
	gateway = "files"
	// sameRate is how little the rates of two files may differ for them to be one logger's. Each is read from rounded times.
	sameRate = 1e-4
)

// cut makes a window of the recordings' samples within s, whatever its length.
func cut(cfg window.Config, s span, recordings []*recording) (*window.Window, error) {
	cfg.Length = s.length()
	return window.Cut(cfg, s.start, gateway, splice(s, recordings)...)
}

// splice returns the samples within s as one message for each logger. A file's start is often known only to the
// second, and a rate measured from one such start to the next would be wrong.
func splice(s span, recordings []*recording) (messages []*wire.Message) {
	for _, r := range recordings {
		rec := r.record
		// One sample to spare on each side leaves the choice of the first and last to the window.
		from := max(0, int(math.Floor(s.start.Sub(r.start).Seconds()*rec.RateHz))-1)
		to := min(len(rec.Samples[0]), int(math.Ceil(s.end.Sub(r.start).Seconds()*rec.RateHz))+1)
		if from >= to {
			continue
		}
		part := publish.Slice(publish.Message(r.start, rec.RateHz, rec.Channels, rec.Samples), from, to)
		i := slices.IndexFunc(messages, func(m *wire.Message) bool {
			return math.Abs(m.RateHz/part.RateHz-1) < sameRate &&
				slices.EqualFunc(m.Channels, part.Channels, func(a, b wire.Channel) bool { return a.Name == b.Name })
		})
		if i < 0 {
			messages = append(messages, part)
		} else {
			extend(messages[i], part)
		}
	}
	return messages
}

// extend adds to m what next has beyond its end, with missing samples for any time between them.
func extend(m, next *wire.Message) {
	gap := int(math.Round(next.Start.Sub(m.Start).Seconds()*m.RateHz)) - publish.Length(m)
	missing := slices.Repeat([]float64{math.NaN()}, max(0, gap))
	for i, c := range next.Channels {
		m.Channels[i].Samples = slices.Concat(m.Channels[i].Samples, missing, c.Samples[min(len(c.Samples), max(0, -gap)):])
	}
}

// close makes the slot's window. The recordings' own readings come before those of the tables.
func (s slot) close(cfg window.Config, tables environment) (closed *window.Window, err error) {
	if closed = s.samples; closed == nil {
		if closed, err = cut(cfg, s.filled, s.recordings); err != nil {
			return nil, err
		}
	}
	var own environment
	for _, r := range s.recordings {
		own = append(own, r.slow...)
	}
	closed.Start, closed.End, closed.Environment = s.start, s.end, tables.fill(cfg, s.span, own.means(cfg, s.span))
	return closed, nil
}

// lacking names the structure's channels that none of the slot's recordings has.
func (s slot) lacking(cfg window.Config) []string {
	return slices.DeleteFunc(slices.Clone(cfg.Channels), func(name string) bool {
		return slices.ContainsFunc(s.recordings, func(r *recording) bool { return slices.Contains(r.record.Channels, name) })
	})
}
