package baseline

import (
	"math"
	"time"
)

// AcceptFrequency takes a track's present frequency as normal. What was learned of the weather stays.
func (b *Baseline) AcceptFrequency(track int) {
	if g, k := b.find(track); g != nil {
		shift := *g.Filter.at(k, shiftTerm) / 100
		m := b.Modes[track]
		m.Usual, m.ExpectedHz = m.Usual+shift, m.ExpectedHz*math.Exp(shift)
		g.accept(k)
	}
	if track < len(b.Modes) {
		b.Modes[track].Inherited = nil
	}
}

// AcceptDamping takes a track's present damping as normal.
func (b *Baseline) AcceptDamping(track int) {
	if g, _ := b.find(track); g != nil {
		b.Modes[track].Damping.accept(g.Latest.frosty())
	}
}

// ForgetMAC drops a track's latest MACs, once its usual shape has been replaced.
func (b *Baseline) ForgetMAC(track int) {
	if track < len(b.Modes) {
		b.Modes[track].MACLoss.Latest = nil
	}
}

// Heritage is what an earlier release had learned of one mode.
type Heritage struct {
	Since      time.Time
	Sightings  int
	Watched    bool
	UsualHz    float64
	ExpectedHz float64
	// Damping and MACLoss have the mean and variance of single windows, of the log ratio and of the loss.
	Damping, MACLoss [2]float64
}

// Inherit starts a track from what an earlier release had learned, unless it is known here. With gauges
// it takes the usual damping and MAC even so.
func (b *Baseline) Inherit(track int, h Heritage, gauges bool) {
	for len(b.Modes) <= track {
		b.Modes = append(b.Modes, &mode{})
	}
	m := b.Modes[track]
	inherited := func(usual [2]float64) gauge {
		if usual[1] == 0 {
			return gauge{}
		}
		return gauge{Warm: spread{Count: h.Sightings, Mean: usual[0], Variance: usual[1] / (gaugeWindows / 2)}}
	}
	if m.Sightings == 0 || gauges {
		m.Damping, m.MACLoss = inherited(h.Damping), inherited(h.MACLoss)
	}
	if m.Sightings == 0 {
		m.Since, m.Sightings, m.Usual, m.ExpectedHz = h.Since, h.Sightings, math.Log(h.UsualHz), h.ExpectedHz
	}
	m.Watched = m.Watched || h.Watched
}

// InheritShift keeps a shift in frequency that an earlier release had found, unless half of it has been found here.
func (b *Baseline) InheritShift(track int, mean, sd float64) {
	if g, k := b.find(track); g == nil || g.shift(k).Mean/mean < 0.5 {
		b.Modes[track].Inherited = &[2]float64{mean, sd}
	}
}
