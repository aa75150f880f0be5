package baseline

import (
	"math"
	"slices"
)

const (
	// dropCost and riseCost are the χ² that a mode must account for to be set aside as shifted. Damage lowers
	// frequencies, so of two explanations the one with drops is preferred.
	dropCost = 10
	riseCost = 16
	// leastWitnesses is how many modes are always kept to tell of the common sources.
	leastWitnesses = 2
	// leastShared and the count of windows set the share of each variance that is taken to be the mode's own,
	// whatever the estimate of the covariance says.
	leastShared = 0.0005
)

// scatter learns the covariance of the residuals of all modes: ΛΛᵀ for the common sources plus each mode's own.
type scatter struct {
	Sum symmetric
	// Weights holds the weight that each mode's row has gathered.
	Weights []float64
}

// covariance is that of the modes at the given places.
func (s *scatter) covariance(i, j int) float64 {
	if max(i, j) >= len(s.Weights) {
		if i == j {
			return priorScatter * priorScatter
		}
		return 0
	}
	return s.Sum.at(i, j) / math.Sqrt(s.Weights[i]*s.Weights[j])
}

// ridge is what is added to a variance for the error of the estimate, when n modes are judged together.
func (s *scatter) ridge(i, n int) float64 {
	weight := 1.0
	if i < len(s.Weights) {
		weight = s.Weights[i]
	}
	return s.covariance(i, i) * (leastShared + float64(n)/(weight+float64(n)))
}

// add learns from the residuals of the modes at places. The other modes, up to count, are marginalised: they add
// their conditional mean and covariance, as in a step of EM.
func (s *scatter) add(count int, places []int, residuals []float64, weight float64) {
	s.Sum = grown(s.Sum, triangle(count))
	for i := len(s.Weights); i < count; i++ {
		s.Weights, s.Sum.row(i)[i] = append(s.Weights, 1), priorScatter*priorScatter
	}
	order := slices.Clone(places)
	for i := range count {
		if !slices.Contains(places, i) {
			order = append(order, i)
		}
	}
	// With the seen modes first, a row of the Cholesky factor has the regression on them, then what is left.
	factor := make(symmetric, triangle(count))
	for a, i := range order {
		for b, j := range order[:a+1] {
			factor.row(a)[b] = s.covariance(i, j)
		}
	}
	factor.factor(count)
	whitened, filled := slices.Clone(residuals), make([]float64, count)
	factor.solveLower(whitened)
	for a, i := range order {
		for b := range min(a+1, len(places)) {
			filled[a] += factor.row(a)[b] * whitened[b]
		}
		for b, j := range order[:a+1] {
			product := filled[a] * filled[b]
			for c := len(places); c <= b; c++ {
				product += factor.row(a)[c] * factor.row(b)[c]
			}
			s.Sum.row(max(i, j))[min(i, j)] += weight * product
		}
		s.Weights[i] += weight
	}
}

// witnesses are the modes of one window that show what the common sources are doing, because they have not
// shifted themselves.
type witnesses struct {
	covariance symmetric
	residuals  []float64
	// precision is the inverse covariance of the witnesses. Rows and columns of the others are zero.
	precision [][]float64
	aside     []bool
	left      int
}

// chooseWitnesses sets aside the suspects, in their order, and then the modes or pairs of modes whose shift best
// explains the residuals.
func chooseWitnesses(covariance symmetric, residuals []float64, suspects []int) *witnesses {
	n := len(residuals)
	w := &witnesses{covariance, residuals, slices.Clone(covariance).inverse(n), make([]bool, n), n}
	least := min(leastWitnesses, n-1)
	for _, i := range suspects[:min(len(suspects), n-least)] {
		w.setAside(i)
	}
	for w.left > max(least, 1) {
		shifted := w.likeliestShifted(w.left-least >= 2)
		if shifted == nil {
			break
		}
		for _, i := range shifted {
			w.setAside(i)
		}
	}
	return w
}

func (w *witnesses) setAside(i int) {
	pivot := slices.Clone(w.precision[i])
	for a, row := range w.precision {
		for b := range row {
			if row[b] -= pivot[a] * pivot[b] / pivot[i]; a == i || b == i {
				row[b] = 0
			}
		}
	}
	w.aside[i] = true
	w.left--
}

func (w *witnesses) score(i int) (sum float64) {
	for j, p := range w.precision[i] {
		sum += p * w.residuals[j]
	}
	return sum
}

func shiftCost(shift float64) float64 {
	if shift < 0 {
		return dropCost
	}
	return riseCost
}

// likeliestShifted returns the witness, or pair of them, whose removal lowers χ² by most beyond its cost, or nil.
func (w *witnesses) likeliestShifted(pairs bool) []int {
	var best []int
	var bestGain float64
	scores := make([]float64, len(w.residuals))
	for i, row := range w.precision {
		if w.aside[i] {
			continue
		}
		scores[i] = w.score(i)
		if gain := square(scores[i])/row[i] - shiftCost(scores[i]); gain > bestGain {
			best, bestGain = []int{i}, gain
		}
		for j := 0; pairs && j < i; j++ {
			if w.aside[j] {
				continue
			}
			determinant := row[i]*w.precision[j][j] - square(row[j])
			first := (w.precision[j][j]*scores[i] - row[j]*scores[j]) / determinant
			second := (row[i]*scores[j] - row[j]*scores[i]) / determinant
			if gain := first*scores[i] + second*scores[j] - shiftCost(first) - shiftCost(second); gain > bestGain {
				best, bestGain = []int{i, j}, gain
			}
		}
	}
	return best
}

// expect returns the mean and variance of mode i's residual, given those of the other witnesses.
func (w *witnesses) expect(i int) (mean, variance float64) {
	if !w.aside[i] {
		return w.residuals[i] - w.score(i)/w.precision[i][i], 1 / w.precision[i][i]
	}
	variance = w.covariance.at(i, i)
	for a, row := range w.precision {
		var gain float64
		for b, p := range row {
			gain += p * w.covariance.at(b, i)
		}
		mean += gain * w.residuals[a]
		variance -= gain * w.covariance.at(a, i)
	}
	return mean, max(variance, leastShared*w.covariance.at(i, i))
}
