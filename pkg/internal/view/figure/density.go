package figure

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// Bell returns a normal density from 3.5 sd below its mean to as far above, or nothing if sd is not positive.
func Bell(mean, sd float64) (x, density []float64) { return bell(mean, sd, 57) }

func bell(mean, sd float64, points int) (x, density []float64) {
	const reach = 3.5
	if !(sd > 0) {
		return nil, nil
	}
	normal := distuv.Normal{Mu: mean, Sigma: sd}
	for i := range points {
		at := mean + reach*sd*(2*float64(i)/float64(points-1)-1)
		x, density = append(x, at), append(density, normal.Prob(at))
	}
	return x, density
}

// Area shades what lies under a curve.
func Area(x, y []float64, ink Ink) Band {
	return Band{X: x, Lo: make([]float64, len(x)), Hi: y, Ink: ink, Outlined: true}
}

// Histogram returns the density of values as steps, with about √n bins up to 40.
func Histogram(values []float64, ink Ink) Band {
	values = slices.DeleteFunc(slices.Clone(values), func(v float64) bool { return !finite(v) })
	if len(values) == 0 {
		return Band{}
	}
	lo, hi := slices.Min(values), slices.Max(values)
	if hi == lo {
		return Band{}
	}
	density := make([]float64, min(40, int(math.Ceil(math.Sqrt(float64(len(values)))))))
	width := (hi - lo) / float64(len(density))
	for _, v := range values {
		density[min(len(density)-1, int((v-lo)/width))] += 1 / (width * float64(len(values)))
	}
	var x, y []float64
	for i, d := range density {
		x, y = append(x, lo+float64(i)*width, lo+float64(i+1)*width), append(y, d, d)
	}
	return Area(x, y, ink)
}
