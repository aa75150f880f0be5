package modal

import (
	"cmp"
	"math"
	"slices"
)

// Why a pole was rejected.
const (
	outsideBand = "outside the band"
	overdamped  = "damping too high"
	growing     = "damping negative"
	uncertain   = "frequency too uncertain"
	weak        = "no stronger than noise"
	unstable    = "found in too few orders"
	splitOff    = "split from a stronger mode"
	// Harmonic is given by the caller, to the poles of a Cluster that turns out to be a steady tone.
	Harmonic = "harmonic"
)

const (
	// maxRelativeSD is the largest sd(f)/f of a usable pole. Physical poles lie far below it.
	maxRelativeSD = 0.015
	// Poles of two orders are the same if their shapes agree to minMAC and their frequencies to
	// frequencyTolerance or two joint sd.
	minMAC             = 0.9
	frequencyTolerance = 0.01
	// minStability is the share of the orders in which a mode must appear.
	minStability = 0.5
)

// Criteria are the tests that a single pole must pass.
type Criteria struct {
	BandHz     [2]float64
	MaxDamping float64
	// NoiseEdge is the canonical correlation that chance alone rarely passes.
	NoiseEdge float64
}

// Screen rejects the poles of f that cannot be modes. It calibrates those that pass the cheap tests.
func (c Criteria) Screen(f *Fit) {
	var likely []*Pole
	for _, p := range f.Poles {
		switch {
		case p.FrequencyHz < c.BandHz[0] || p.FrequencyHz > c.BandHz[1]:
			p.Rejected = outsideBand
		case p.Damping > c.MaxDamping:
			p.Rejected = overdamped
		default:
			likely = append(likely, p)
		}
	}
	f.Calibrate(likely)
	for _, p := range likely {
		switch {
		case !(p.FrequencySpread.SD() < maxRelativeSD*p.FrequencyHz):
			p.Rejected = uncertain
		case !(p.Strength > c.NoiseEdge):
			p.Rejected = weak
		// A short record of a lightly damped mode, or any of a tone, may show a little growth by chance.
		case !(p.Damping > -max(3*p.DampingSpread.SD(), toneDamping)):
			p.Rejected = growing
		}
	}
}

// Cluster is one mode as it appears in several orders.
type Cluster struct {
	// Poles holds at most one pole of each order, the most certain first.
	Poles []*Pole
	// Stability is the share of the orders that have one.
	Stability float64
}

// Select groups the poles that passed Screen across the orders, from the most certain one on, and returns
// the groups that are stable. It marks all other poles as rejected.
func Select(fits []*Fit) []Cluster {
	var free []*Pole
	for _, f := range fits {
		for _, p := range f.Poles {
			if p.Rejected == "" {
				free = append(free, p)
			}
		}
	}
	slices.SortStableFunc(free, func(p, q *Pole) int { return cmp.Compare(relativeSD(p), relativeSD(q)) })
	var stable []Cluster
	for len(free) > 0 {
		c := gather(free)
		c.Stability = float64(len(c.Poles)) / float64(len(fits))
		switch {
		case c.Stability < minStability:
			// Only the seed is given up. The others may yet gather round a pole nearer their middle.
			c.Poles = c.Poles[:1]
			c.Reject(unstable)
		case slices.ContainsFunc(stable, c.splitFrom):
			c.Reject(splitOff)
		default:
			stable = append(stable, c)
		}
		free = slices.DeleteFunc(free, func(p *Pole) bool { return slices.Contains(c.Poles, p) })
	}
	return stable
}

// All calibrates every pole of f and makes each a Cluster of its own.
func All(f *Fit) []Cluster {
	f.Calibrate(f.Poles)
	clusters := make([]Cluster, len(f.Poles))
	for i, p := range f.Poles {
		clusters[i] = Cluster{Poles: []*Pole{p}, Stability: 1}
	}
	return clusters
}

// Reject marks the Cluster's poles.
func (c Cluster) Reject(reason string) {
	for _, p := range c.Poles {
		p.Rejected = reason
	}
}

func relativeSD(p *Pole) float64 { return p.FrequencySpread.SD() / p.FrequencyHz }

// gather takes from each order the pole that is nearest to the first of free, if it is near enough.
func gather(free []*Pole) Cluster {
	seed := free[0]
	nearest := map[int]*Pole{seed.Order: seed}
	for _, p := range free[1:] {
		tolerance := max(frequencyTolerance*seed.FrequencyHz, 2*math.Hypot(p.FrequencySpread.SD(), seed.FrequencySpread.SD()))
		if math.Abs(p.FrequencyHz-seed.FrequencyHz) > tolerance || MAC(p.Shape, seed.Shape) < minMAC {
			continue
		}
		if rival := nearest[p.Order]; rival == nil || distance(p, seed) < distance(rival, seed) {
			nearest[p.Order] = p
		}
	}
	return Cluster{Poles: slices.DeleteFunc(slices.Clone(free), func(p *Pole) bool { return nearest[p.Order] != p })}
}

// splitFrom reports whether c has the shape of other and lies within their half-power bands. A surplus order
// fits a peak that is not quite a mode's, as when it drifts, with two such poles.
func (c Cluster) splitFrom(other Cluster) bool {
	p, q := c.Poles[0], other.Poles[0]
	if q.Damping < toneDamping {
		return false
	}
	return MAC(p.Shape, q.Shape) > minMAC && math.Abs(p.FrequencyHz-q.FrequencyHz) < (p.Damping+q.Damping)*q.FrequencyHz
}
