package linalg

import (
	"math/rand/v2"
	"sync"

	"github.com/modald/modald/pkg/internal/numeric/huge"
)

// Arena hands out the memory of one fit and takes it back all at once, so that a steady run of windows
// makes no garbage of its large matrices. A nil Arena uses the heap.
type Arena struct {
	chunks [][]float64
	at     Mark
}

// Mark is a point in an Arena's history.
type Mark struct{ chunk, used int }

// chunkFloats is 4 MB, which is mostly whole huge pages. Touching small ones for the first time costs more than a fit.
const chunkFloats = 1 << 19

var arenas sync.Pool

// NewArena returns an empty Arena, with the memory of an earlier one if there is one to spare.
func NewArena() *Arena {
	if a, ok := arenas.Get().(*Arena); ok {
		return a
	}
	return &Arena{}
}

// Close gives up the Arena and everything that came from it.
func (a *Arena) Close() {
	a.at = Mark{}
	arenas.Put(a)
}

// Mark returns the present point, for Release.
func (a *Arena) Mark() Mark {
	if a == nil {
		return Mark{}
	}
	return a.at
}

// Release takes back everything that was handed out since m.
func (a *Arena) Release(m Mark) {
	if a != nil {
		a.at = m
	}
}

// Floats returns n zeros.
func (a *Arena) Floats(n int) []float64 {
	v := a.Scratch(n)
	clear(v)
	return v
}

// Scratch returns n elements of any value, for the caller to overwrite.
func (a *Arena) Scratch(n int) []float64 {
	if a == nil {
		return make([]float64, n)
	}
	if a.at.used > 0 && a.at.used+n > len(a.chunks[a.at.chunk]) {
		a.at = Mark{chunk: a.at.chunk + 1}
	}
	if a.at.chunk == len(a.chunks) {
		a.chunks = append(a.chunks, nil)
	}
	chunk := &a.chunks[a.at.chunk]
	if n > len(*chunk) {
		*chunk = huge.Make[float64](max(n, chunkFloats))
	}
	v := (*chunk)[a.at.used:][:n:n]
	a.at.used += n
	return v
}

// Mat returns a matrix of zeros.
func (a *Arena) Mat(rows, cols int) Mat {
	m := a.scratchMat(rows, cols)
	clear(m.Data)
	return m
}

func (a *Arena) scratchMat(rows, cols int) Mat {
	step := cols
	if cols%32 == 0 {
		step += 8 // rows a power of two apart would compete for the same cache sets
	}
	return Mat{Rows: rows, Cols: cols, RowStep: step, ColStep: 1, Data: a.Scratch(rows * step)}
}

// Identity returns the n×n identity.
func (a *Arena) Identity(n int) Mat {
	m := a.Mat(n, n)
	m.AddDiagonal(1)
	return m
}

// Normal returns a matrix of standard normal draws.
func (a *Arena) Normal(rows, cols int, rng *rand.Rand) Mat {
	m := a.Mat(rows, cols)
	for i := range rows {
		for j := range cols {
			m.Set(i, j, rng.NormFloat64())
		}
	}
	return m
}

// Clone returns a copy of m with contiguous rows.
func (a *Arena) Clone(m Mat) Mat {
	c := a.scratchMat(m.Rows, m.Cols)
	c.Copy(m)
	return c
}

// Mul returns x·y. Either may be a transposed view.
func (a *Arena) Mul(x, y Mat) Mat {
	product := a.Mat(x.Rows, y.Cols)
	defer a.Release(a.Mark())
	if y.ColStep != 1 {
		y = a.Clone(y)
	}
	product.MulAdd(1, x, y)
	return product
}

// panel is the number of rows of a triangle that one product fills.
const panel = 64

// Gram returns xᵀx, at about half the cost of Mul.
func (a *Arena) Gram(x Mat) Mat {
	n := x.Cols
	gram := a.Mat(n, n)
	for i := 0; i < n; i += panel {
		end := min(i+panel, n)
		rows := gram.RowRange(i, end)
		rows.ColRange(i, n).MulAdd(1, x.ColRange(i, end).T(), x.ColRange(i, n))
		gram.RowRange(end, n).ColRange(i, end).Copy(rows.ColRange(end, n).T())
	}
	return gram
}
