package window

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/wire"
)

const (
	// holdReading is how long a reading stands in for those that do not come: an hourly one may be missed once.
	holdReading = int64(2 * time.Hour)
	// slotsPerWindow thins a fast sensor to the first reading in each slot, which is plenty for a mean.
	slotsPerWindow = 120
	// maxReadings bounds what is kept of one sensor that runs ahead of the vibration.
	maxReadings = 2048
	// maxReadingLead is how far a reading may be ahead of both the wall clock and the vibration.
	maxReadingLead = int64(24 * time.Hour)
)

type reading struct {
	_     struct{} `cbor:",toarray"`
	Time  int64
	Value float64
}

// readings holds one environment channel in time order. They are few, and live in the checkpoint: they
// neither close windows nor hold back the stream.
type readings []reading

// search returns the place of the first reading at or after t.
func (rs readings) search(t int64) int {
	i, _ := slices.BinarySearchFunc(rs, t, func(r reading, t int64) int { return cmp.Compare(r.Time, t) })
	return i
}

// slot returns the stretch around t of which one reading is kept: the first, or between two windows the last.
func (c Config) slot(t int64) (from, to int64, between bool) {
	start := t - t%c.hop()
	if t >= start+c.length() {
		return start + c.length(), start + c.hop(), true
	}
	width := max(1, c.length()/slotsPerWindow)
	from = t - (t-start)%width
	return from, min(from+width, start+min(c.length(), c.hop())), false
}

// add keeps a reading if it is the one of its slot, and tells whether there was room. Room is made by
// dropping the latest.
func (rs *readings) add(r reading, cfg Config) (fits bool) {
	from, to, between := cfg.slot(r.Time)
	i := rs.search(from)
	if i < len(*rs) && (*rs)[i].Time < to {
		if kept := (*rs)[i].Time; between && r.Time > kept || !between && r.Time < kept {
			(*rs)[i] = r
		}
		return true
	}
	*rs = slices.Insert(*rs, i, r)
	fits = len(*rs) <= maxReadings
	*rs = (*rs)[:min(len(*rs), maxReadings)]
	return fits
}

// mean is that of the readings in [start, end), or else the last one before, if it is recent.
func (rs readings) mean(start, end int64) (float64, bool) {
	from, to := rs.search(start), rs.search(end)
	if from == to {
		if from == 0 || rs[from-1].Time < start-holdReading {
			return 0, false
		}
		from--
	}
	// Summing differences leaves a steady value exactly as it was sent.
	sum := 0.0
	for _, r := range rs[from:to] {
		sum += r.Value - rs[from].Value
	}
	return rs[from].Value + sum/float64(to-from), true
}

// forget drops what no window from start on can use.
func (rs *readings) forget(start int64) {
	*rs = slices.Clone((*rs)[max(0, rs.search(start)-1):])
}

func (a *Assembler) addEnvironment(in *incoming, m *wire.Message) {
	for _, c := range m.Channels {
		if i := slices.Index(a.cfg.Environment, c.Name); i >= 0 {
			a.addReadings(in, i, c.Samples)
		}
	}
}

// addReadings takes one environment channel of a message.
func (a *Assembler) addReadings(in *incoming, index int, samples []float64) {
	name, period := a.cfg.Environment[index], 0.0
	if len(samples) > 1 {
		period = float64(time.Second) / in.rateHz
	}
	horizon := max(in.arrival, a.lead) + maxReadingLead
	var late, future, overflow int
	for i, x := range samples {
		offset := math.Round(float64(i) * period)
		switch t := in.start + int64(offset); {
		case offset > float64(horizon-in.start):
			future++
		case t < min(a.closed, a.next-holdReading):
			late++
		case !math.IsNaN(x) && !a.environment[index].add(reading{Time: t, Value: x}, a.cfg):
			overflow++
		}
	}
	in.Samples += len(samples) - late - future - overflow
	if late > 0 {
		in.drop(Late, in.gateway, late, "readings of %s from %s came after their windows had closed", name, clockText(in.start))
	}
	if future > 0 {
		in.drop(Future, in.gateway, future, "readings of %s are stamped more than a day ahead: check the gateway's clock", name)
	}
	if overflow > 0 {
		in.drop(Overflow, in.gateway, overflow, "%d readings of %s are waiting for vibration samples, and no more are kept", maxReadings, name)
	}
}
