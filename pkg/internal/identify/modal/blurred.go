package modal

import (
	"math"
	"slices"
)

// Place is a range of frequencies in which a mode is suspected.
type Place struct{ Hz, WithinHz float64 }

// Holds reports whether a frequency lies in the Place.
func (p Place) Holds(hz float64) bool { return math.Abs(hz-p.Hz) <= p.WithinHz }

// Blurred returns, once Select has run, the places where most orders have a pole that stands out from chance but is
// too slow for the lags to pin down. A weak first mode on a fast logger looks so.
func (c Criteria) Blurred(fits []*Fit) []Place {
	const (
		// Such a pole has fewer periods than this in the lags, and up to this many times the highest damping.
		periods, dampingRatio = 2, 2
		// Its frequency may be off by this share.
		blur = 0.08
	)
	var candidates, places []Place
	var explained []float64
	for _, f := range fits {
		for _, p := range f.Poles {
			switch {
			case p.Rejected == "" || p.Rejected == harmonic || p.Rejected == Forcing:
				explained = append(explained, p.FrequencyHz)
			case p.Rejected != outsideBand && p.FrequencyHz*float64(f.Moments.Lags) < periods*f.rateHz &&
				p.Damping < dampingRatio*c.MaxDamping && f.strength(p) > c.NoiseEdge:
				candidates = append(candidates, Place{p.FrequencyHz, blur * p.FrequencyHz})
			}
		}
	}
	for _, place := range slices.Backward(candidates) {
		near := 0
		for _, other := range candidates {
			if place.Holds(other.Hz) {
				near++
			}
		}
		if float64(near) >= minStability*float64(len(fits)) && !slices.ContainsFunc(explained, place.Holds) {
			places, explained = append(places, place), append(explained, place.Hz)
		}
	}
	return places
}
