package baseline

import (
	"math"
	"slices"
	"time"
)

// mode is what the baseline keeps of one track beside its group.
type mode struct {
	Since     time.Time `cbor:"since"`
	Sightings int       `cbor:"sightings"`
	Watched   bool      `cbor:"watched"`
	// Usual is the mean of its healthy log frequency, and ExpectedHz that of its latest window.
	Usual      float64 `cbor:"usual"`
	ExpectedHz float64 `cbor:"expected_hz"`
	// Band is the log of the factor by which the expected band is wider than a normal one, as learned from its misses.
	Band float64 `cbor:"band"`
	// Damping watches the log of the ratio.
	Damping gauge `cbor:"damping"`
	MACLoss gauge `cbor:"mac_loss"`
	// Inherited is a shift that an earlier release had found, and that waits for the mode's first window.
	Inherited *[2]float64 `cbor:"inherited,omitempty"`
}

// read returns what is expected of the mode, which is at place k in its group, and its shift in frequency.
func (m *mode) read(g *group, k int, s *sample, healthy, variance float64, taught bool) (r Reading) {
	if m.Inherited != nil && taught {
		g.impose(k, 100*m.Inherited[0], square(100*m.Inherited[1]))
		healthy, m.Inherited = healthy-100*m.Inherited[0], nil
	}
	logHz := g.Origins[k] + healthy/100
	if m.Sightings >= leastForExpectation {
		margin := math.Exp(m.halfBand(variance) / 100)
		m.ExpectedHz = math.Exp(logHz)
		r.ExpectedHz, r.ExpectedLoHz, r.ExpectedHiHz = m.ExpectedHz, m.ExpectedHz/margin, m.ExpectedHz*margin
	}
	if taught {
		m.Sightings++
		m.Usual += (logHz - m.Usual) / float64(m.Sightings)
	}
	if held := g.Held != nil && slices.Contains(g.Held.Suspects, k); m.Watched && m.Inherited == nil && !held {
		r.Frequency = g.shift(k)
		// The window has now been taken in, so that this and the shift add up to what the latest windows measured.
		r.Frequency.Expected = math.Exp(g.Origins[k] + g.healthy(s, k)/100)
	}
	return r
}

func (m *mode) halfBand(variance float64) float64 {
	return bandSigmas * math.Exp(m.Band) * math.Sqrt(variance)
}

// calibrate moves the band towards the width that misses bandMisses of the windows (Robbins and Monro).
func (m *mode) calibrate(innovation, variance float64) {
	missed := 0.0
	if math.Abs(innovation) > m.halfBand(variance) {
		missed = 1
	}
	m.Band = clamp(m.Band+bandGain*(missed-bandMisses), -math.Ln2, math.Ln2)
}

// gauge adds the shifts of damping and shape to a reading.
func (m *mode) gauge(r *Reading, seen Measurement, frost, learn bool) {
	if seen.Pole.Damping > 0 {
		if s := m.Damping.add(math.Log(seen.Pole.Damping), leastDampingSD, frost, learn); s != nil && m.Watched {
			s.Expected, r.Damping = math.Exp(s.Expected), s
		}
	}
	if !math.IsNaN(seen.MAC) {
		if s := m.MACLoss.add(1-seen.MAC, leastMACLossSD, frost, learn); s != nil && m.Watched {
			s.Expected, r.MACLoss = 1-s.Expected, s
		}
	}
}
