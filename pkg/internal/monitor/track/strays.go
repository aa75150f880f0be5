package track

import "math"

const (
	// strayBand is the width, in log frequency, of the bands in which strays are counted.
	strayBand = 0.25
	// The count of a band is an average over strayMemory windows, or at the start over at least youngMemory.
	strayMemory = 512
	youngMemory = 16
	// leastStrayDensity is the fewest strays that are ever expected, per window and unit of log frequency.
	leastStrayDensity = 0.2
)

// strays is the mixture's base measure times its concentration: where, and how often, poles of no track fall.
type strays struct {
	Counts  map[int]float64 `cbor:"Counts"`
	Windows float64         `cbor:"Windows"`
}

func band(p Pole) int { return int(math.Floor(p.LogHz / strayBand)) }

func (s *strays) density(p Pole) float64 {
	return max(s.Counts[band(p)]/(max(s.Windows, youngMemory)*strayBand), leastStrayDensity)
}

// add counts the poles of one window that no track took.
func (s *strays) add(poles []Pole) {
	const keep, forgotten = 1 - 1.0/strayMemory, 0.1
	if s.Counts == nil {
		s.Counts = map[int]float64{}
	}
	s.Windows = keep*s.Windows + 1
	for b, count := range s.Counts {
		if s.Counts[b] = keep * count; count < forgotten {
			delete(s.Counts, b)
		}
	}
	for _, p := range poles {
		s.Counts[band(p)]++
	}
}
