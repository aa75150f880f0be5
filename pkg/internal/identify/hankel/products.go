package hankel

import (
	"math"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// lagProducts returns, for each block, the first block row of its share of the mean scatter.
func (m *Moments) lagProducts(a *linalg.Arena) []linalg.Mat {
	products := make([]linalg.Mat, len(m.Blocks))
	for b := range products {
		products[b] = a.Mat(m.Channels, 2*m.Rows())
	}
	defer a.Release(a.Mark())
	add := m.addDirectly
	if m.transformPays() {
		add = m.newTransform(a).add
	}
	for b, block := range m.Blocks {
		add(products[b], block)
	}
	return products
}

// addDirectly multiplies each sample with the 2j from it on.
func (m *Moments) addDirectly(product linalg.Mat, b Block) {
	for _, s := range b {
		columns := m.columns(s)
		product.MulAdd(s.Weight/m.weight, columns.ColRange(0, m.Channels).T(), columns)
	}
}

// transformPays compares the flops for each sample. The transform's products are smaller, and so less efficient.
func (m *Moments) transformPays() bool {
	const efficiency = 0.5
	l, width, blockLength := float64(m.Channels), float64(2*m.Lags), float64(m.Columns)/float64(len(m.Blocks))
	return 12*width*l+8*l*l+4*width*width*l*l/blockLength < efficiency*2*width*l*l
}

// batch is the number of segments whose spectra are held at a time.
const batch = 32

// transform gives the same lag products by way of cross-spectra, so that the work for each pair of channels
// does not grow with the lags. A segment of 2j weighted samples is correlated with the 4j from its start on.
// The transforms are so short that a matrix product beats a fast Fourier transform.
type transform struct {
	*Moments
	arena *linalg.Arena
	// waves has cos ωt in row 2k and sin ωt in row 2k+1, for ω = (2k+1)π/4j and t below 4j. Frequencies halfway
	// between the usual ones need no special case at either end.
	waves linalg.Mat
}

func (m *Moments) newTransform(a *linalg.Arena) transform {
	size := 4 * m.Lags
	waves := a.Mat(size, size)
	for row := 0; row < size; row += 2 {
		for t := range size {
			sin, cos := math.Sincos(math.Pi * float64((row+1)*t%(2*size)) / float64(size))
			waves.Row(row)[t], waves.Row(row + 1)[t] = cos, sin
		}
	}
	return transform{m, a, waves}
}

func (t transform) add(product linalg.Mat, b Block) {
	defer t.arena.Release(t.arena.Mark())
	l, width, size := t.Channels, 2*t.Lags, t.waves.Rows
	// Rows 2k and 2k+1 hold the in-phase and the quadrature part of the l×l cross-spectrum.
	cross := t.arena.Mat(size, l*l)
	for from, to := b[0].From, b[len(b)-1].To; from < to; from += batch * width {
		t.addSpectra(cross, b, from, min(to, from+batch*width))
	}
	for c := range l {
		linalg.View(width, l, product.Row(c)).MulAdd(2/float64(size), t.waves.ColRange(0, width).T(), cross.ColRange(c*l, (c+1)*l))
	}
}

// addSpectra adds to cross the segments of b's columns from to to−1.
func (t transform) addSpectra(cross linalg.Mat, b Block, from, to int) {
	defer t.arena.Release(t.arena.Mark())
	l, width, size := t.Channels, 2*t.Lags, t.waves.Rows
	segments := (to - from + width - 1) / width
	early, late := t.arena.Mat(size, segments*l), t.arena.Mat(size, segments*l)
	for i := range segments {
		start := from + i*width
		end := min(to, start+width)
		addSamples := func(spectra linalg.Mat, weight float64, first, last int) {
			spectra.ColRange(i*l, (i+1)*l).MulAdd(weight, t.waves.ColRange(first-start, last-start), linalg.View(last-first, l, t.samples[first*l:]))
		}
		for b[0].To <= start {
			b = b[1:]
		}
		for _, s := range b {
			if s.From >= end {
				break
			}
			addSamples(early, s.Weight/t.weight, max(start, s.From), min(end, s.To))
		}
		addSamples(late, 1, start, end+width-1)
	}
	for cos, sin := 0, 1; cos < size; cos, sin = cos+2, sin+2 {
		addProduct := func(part int, sign float64, left, right int) {
			linalg.View(l, l, cross.Row(part)).MulAdd(sign, linalg.View(segments, l, early.Row(left)).T(), linalg.View(segments, l, late.Row(right)))
		}
		addProduct(cos, 1, cos, cos)
		addProduct(cos, 1, sin, sin)
		addProduct(sin, 1, cos, sin)
		addProduct(sin, -1, sin, cos)
	}
}
