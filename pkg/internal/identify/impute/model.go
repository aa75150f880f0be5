package impute

import (
	"math"
	"math/rand/v2"

	"github.com/modald/modald/pkg/internal/identify/hankel"
	"github.com/modald/modald/pkg/internal/numeric/kernel"
	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// ridge is a white noise, relative to a channel's variance, that keeps the covariance invertible.
const ridge = 1e-10

// model is a vector autoregression of a series. Each run x of width rows has the innovations
//
//	e = xᵀ·filter − offset,
//
// which are independent and of unit variance. So the log density of the series is −½Σ|e|².
type model struct {
	*series
	filter linalg.Mat
	offset []float64
	// reversed holds, in row c, how a value of channel c enters the innovations of its own row and of those after it.
	reversed linalg.Mat
	// precision holds, in row c, the inverse covariance of a value of channel c with each value from it on.
	precision linalg.Mat
	// logVariance is that of the innovations before they were scaled, averaged over the channels.
	logVariance float64
}

func fit(a *linalg.Arena, s *series) (*model, error) {
	l, size := s.channels, s.channels*s.width
	moments := hankel.New(a, s.values, l, s.width/2, s.columns, 1)
	moments.Covariance.AddDiagonal(ridge)
	root, err := a.Cholesky(moments.Covariance)
	if err != nil {
		return nil, err
	}
	m := &model{series: s, filter: a.Mat(size, l), reversed: a.Mat(l, size), precision: a.Mat(l, size)}
	// The last columns of the inverse Cholesky factor whiten the newest row, given the others.
	m.filter.RowRange(size-l, size).AddDiagonal(1)
	root.Solve(m.filter)
	m.offset = a.Mul(linalg.View(1, size, moments.Mean), m.filter).Row(0)
	products := a.Mul(m.filter, m.filter.T())
	for i := range size {
		copy(m.reversed.Row(i % l)[size-l-i/l*l:], m.filter.Row(i))
		for apart, v := range products.Row(i)[i:] {
			m.precision.Row(i % l)[apart] += v
		}
	}
	for i := size - l; i < size; i++ {
		m.logVariance += 2 * math.Log(root.At(i, i)) / float64(l)
	}
	return m, nil
}

// draw replaces the given values by a draw from their distribution given all others. With Q their precision and
// g the gradient of ½Σ|e|², they move by −Q⁻¹g to its mean. Its covariance is Q⁻¹ times the variance of the
// innovations around them, since a lorry and a quiet spell call for different draws.
func (m *model) draw(a *linalg.Arena, unknown []int, rng *rand.Rand) error {
	defer a.Release(a.Mark())
	l, size, count := m.channels, m.filter.Rows, len(unknown)
	first := unknown[0] / l
	rows := unknown[count-1]/l - first + m.width
	innovations := linalg.View(rows, l, a.Scratch(rows*l))
	for i := range innovations.Data {
		innovations.Data[i] = -m.offset[i%l]
	}
	innovations.MulAdd(1, linalg.Mat{Rows: rows, Cols: size, RowStep: l, ColStep: 1, Data: m.values[(first-m.width+1)*l:]}, m.filter)

	precision, step := a.Mat(count, count), linalg.Column(a.Scratch(count))
	for k, i := range unknown {
		step.Data[k] = -kernel.Dot(m.reversed.Row(i%l), innovations.Data[(i/l-first)*l:])
		row, with := precision.Row(k), m.precision.Row(i%l)
		for n := k; n < count && unknown[n]-i < size; n++ {
			row[n] = with[unknown[n]-i]
		}
	}
	root, err := a.Cholesky(precision)
	if err != nil {
		return err
	}
	root.SolveT(step)
	misfit := kernel.Dot(innovations.Data, innovations.Data) - kernel.Dot(step.Data, step.Data)
	sd := math.Sqrt(max(0, misfit) / float64(rows*l-count))
	for k := range step.Data {
		step.Data[k] += sd * rng.NormFloat64()
	}
	for k, v := range root.Solve(step).Data {
		m.values[unknown[k]] += v
	}
	return nil
}
