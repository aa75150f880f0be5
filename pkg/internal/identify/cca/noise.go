package cca

import "math"

// NoiseFloor knows how large canonical correlations come out by chance.
type NoiseFloor struct {
	// total is the sum of all squared correlations.
	total                   float64
	rows, channels, columns int
}

// Significant counts the leading correlations that stand out from the rest, given their squares, and
// returns the correlation that chance alone would rarely pass.
//
// Chance correlations of mean square m reach up to about 2√(m(1−m)), the edge of Wachter's law. With
// independent columns m is rows/N; uneven excitation raises it, so it is measured on the correlations that
// remain. A Hankel matrix of few channels has few distinct elements, and strays further beyond the edge.
func (n NoiseFloor) Significant(squared []float64) (count int, edge float64) {
	margin := 1.05 + 0.3/float64(n.channels)
	rest := n.total
	for {
		left := float64(n.rows - count)
		mean := min(0.5, max(left/float64(n.columns), rest/max(1, left)))
		// Signal among the rest must not pass for uneven excitation.
		mean = min(mean, maxUnevenness*left/float64(n.columns))
		edge = math.Sqrt(-math.Expm1(margin * margin * math.Log1p(-min(0.999, 4*mean*(1-mean)))))
		if count == len(squared) || squared[count] <= edge*edge {
			return count, edge
		}
		rest -= squared[count]
		count++
	}
}

// maxUnevenness is the most by which uneven excitation is taken to raise the mean square of chance correlations.
const maxUnevenness = 2.5
