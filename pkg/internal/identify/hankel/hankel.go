// Package hankel forms the moments of a record's block Hankel matrix without forming the matrix.
//
// Column n of that matrix is 2j consecutive samples of l channels, oldest first: j past, then j future.
// Its scatter follows from one row of lag products and exact corrections at the ends of the record, so the
// samples are read once, at 2N·l²·2j flops or, with many channels, fewer.
package hankel

import (
	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
)

// Moments is all that the fit needs to know of the Hankel columns.
type Moments struct {
	// Channels is l, Lags j and Columns N.
	Channels, Lags, Columns int
	// Mean is the mean column, and Covariance the mean scatter about it, both weighted.
	// Both have 2lj rows, past first.
	Mean       []float64
	Covariance linalg.Mat
	// Blocks are the consecutive runs of columns whose scatters calibrate the uncertainty.
	Blocks []Block
	// Shares holds each block's share of the weight.
	Shares []float64

	samples []float64
	// weight is that of all columns.
	weight float64
	// products holds the first block row of each block's share of the mean scatter.
	products []linalg.Mat
}

// New forms the moments of the columns of whole, which it cuts into the given number of blocks. samples is
// interleaved: all channels at the first time, then all at the next. The Moments keep a reference to it.
func New(a *linalg.Arena, samples []float64, channels, lags int, whole Block, blocks int) *Moments {
	m := &Moments{Channels: channels, Lags: lags, Columns: whole.Columns(), Blocks: whole.cut(blocks), samples: samples, weight: whole.weight()}
	size := 2 * m.Rows()
	total := a.Mat(channels, size)
	m.products = m.lagProducts(a)
	for b, block := range m.Blocks {
		total.Add(1, m.products[b])
		m.Shares = append(m.Shares, block.weight()/m.weight)
	}
	m.Mean = m.mean(a, whole)
	m.Covariance = a.Mat(size, size)
	m.descend(a, total, whole, 2*lags, func(at int, rows linalg.Mat) {
		m.Covariance.RowRange(at, at+channels).ColRange(at, size).Copy(rows)
		m.Covariance.RowRange(at+channels, size).ColRange(at, at+channels).Copy(rows.ColRange(channels, rows.Cols).T())
	})
	m.Covariance.MulAdd(-1, linalg.Column(m.Mean), linalg.View(1, size, m.Mean))
	return m
}

// Rows is lj, the height of the past and of the future.
func (m *Moments) Rows() int { return m.Channels * m.Lags }

// Past is the past half of column n.
func (m *Moments) Past(n int) []float64 { return m.samples[n*m.Channels:][:m.Rows()] }

// columns views the Hankel columns of s as the rows of a matrix.
func (m *Moments) columns(s Span) linalg.Mat {
	return linalg.Mat{Rows: s.Len(), Cols: 2 * m.Rows(), RowStep: m.Channels, ColStep: 1, Data: m.samples[s.From*m.Channels:]}
}

func (m *Moments) mean(a *linalg.Arena, spans Block) []float64 {
	l := m.Channels
	mean := a.Floats(2 * m.Rows())
	defer a.Release(a.Mark())
	const rowsAtATime = 192
	sum, ones := a.Floats(len(mean)), a.Floats(rowsAtATime)
	floats.AddConst(1, ones)
	for _, s := range spans {
		clear(sum[:l])
		for from := s.From; from < s.To; from += len(ones) {
			rows := min(len(ones), s.To-from)
			linalg.View(1, l, sum).MulAdd(1, linalg.View(1, rows, ones), linalg.View(rows, l, m.samples[from*l:]))
		}
		for i := range sum[l:] {
			sum[i+l] = sum[i] + m.samples[s.To*l+i] - m.samples[s.From*l+i]
		}
		for i, v := range sum {
			mean[i] += v * s.Weight / m.weight
		}
	}
	return mean
}

// descend visits the first count block rows of the scatter of spans, each from the diagonal on, given the
// first. One step down the diagonal gains the column after each span and loses its first.
func (m *Moments) descend(a *linalg.Arena, first linalg.Mat, spans Block, count int, visit func(at int, rows linalg.Mat)) {
	defer a.Release(a.Mark())
	l, size := m.Channels, 2*m.Rows()
	ends := a.Mat(2*len(spans), size-l)
	for i, s := range spans {
		copy(ends.Row(i), m.samples[s.To*l:])
		copy(ends.Row(len(spans)+i), m.samples[s.From*l:])
	}
	signed := a.Clone(ends)
	for i, s := range spans {
		signed.RowRange(i, i+1).Scale(s.Weight / m.weight)
		signed.RowRange(len(spans)+i, len(spans)+i+1).Scale(-s.Weight / m.weight)
	}
	rows := a.Clone(first)
	for at := 0; ; at += l {
		visit(at, rows)
		if at+l == count*l {
			return
		}
		rows = rows.ColRange(0, rows.Cols-l)
		rows.MulAdd(1, signed.ColRange(at, at+l).T(), ends.ColRange(at, size-l))
	}
}

// BlockSums returns each block's share of the covariance between the states filterᵀ·past and the future.
// Row i·len(Blocks)+b holds that of state i in block b, so that fewer states are fewer rows.
func (m *Moments) BlockSums(a *linalg.Arena, filter linalg.Mat) linalg.Mat {
	h, blocks := m.Rows(), len(m.Blocks)
	sums := a.Mat(filter.Cols*blocks, h)
	for b := range m.Blocks {
		out := linalg.Mat{Rows: filter.Cols, Cols: h, RowStep: blocks * sums.RowStep, ColStep: 1, Data: sums.Data[b*sums.RowStep:]}
		m.descend(a, m.products[b], m.Blocks[b], m.Lags, func(at int, rows linalg.Mat) {
			out.MulAdd(1, filter.RowRange(at, at+m.Channels).T(), rows.ColRange(h-at, 2*h-at))
		})
	}
	return sums
}
