//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var (
	hasAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	hasAVX512 = cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ
)

const (
	floatSize = 8
	lanes     = 4
	wideLanes = 8
	tileRows  = 4
	// maxDepth bounds the rows of B that a tile runs down, so that they stay in the first-level cache for
	// the tiles below it.
	maxDepth = 192
)

// tiles holds the kernels that cover one to tileRows rows of a panel of C.
type tiles [tileRows]func(c, a, b *float64, cRow, aRow, aCol, bRow, depth int, alpha float64, mask *int64)

// narrow[v-1] covers v AVX2 vectors, and wide[v-2] v AVX-512 ones.
var (
	narrow = [...]tiles{
		{tile1x4, tile2x4, tile3x4, tile4x4},
		{tile1x8, tile2x8, tile3x8, tile4x8},
		{tile1x12, tile2x12, tile3x12, tile4x12},
	}
	wide = [...]tiles{
		{tile1x16, tile2x16, tile3x16, tile4x16},
		{tile1x24, tile2x24, tile3x24, tile4x24},
		{tile1x32, tile2x32, tile3x32, tile4x32},
	}
)

// panel returns the widest tiles for the columns that are left, and their width.
func panel(columns int) (*tiles, int) {
	if vectors := min(len(wide)+1, columns/wideLanes); hasAVX512 && vectors >= 2 {
		return &wide[vectors-2], vectors * wideLanes
	}
	vectors := min(len(narrow), max(1, columns/lanes))
	return &narrow[vectors-1], vectors * lanes
}

// masks[lanes-n:] selects the first n lanes.
var masks = [2 * lanes]int64{-1, -1, -1, -1}

func mulAdd(c Matrix, alpha float64, a, b Matrix) {
	if !hasAVX2 {
		mulAddPlain(c, alpha, a, b)
		return
	}
	for k := 0; k < a.Cols; k += maxDepth {
		depth := min(maxDepth, a.Cols-k)
		for j := 0; j < c.Cols; {
			tile, width := panel(c.Cols - j)
			mask := &masks[lanes-min(lanes, c.Cols-j)]
			for i := 0; i < c.Rows; i += tileRows {
				tile[min(tileRows, c.Rows-i)-1](
					&c.Data[i*c.RowStep+j], &a.Data[i*a.RowStep+k*a.ColStep], &b.Data[k*b.RowStep+j],
					c.RowStep*floatSize, a.RowStep*floatSize, a.ColStep*floatSize, b.RowStep*floatSize,
					depth, alpha, mask)
			}
			j += width
		}
	}
}

func dot(a, b []float64) float64 {
	eights := len(a) / 8
	if !hasAVX2 || eights == 0 {
		return dotPlain(a, b)
	}
	return dot8(&a[0], &b[0], eights) + dotPlain(a[8*eights:], b[8*eights:])
}

func rotate(x, y []float64, cos, sin float64) {
	if fours := len(x) / lanes; hasAVX2 && fours > 0 {
		rotate4(&x[0], &y[0], fours, cos, sin)
		x, y = x[lanes*fours:], y[lanes*fours:]
	}
	rotatePlain(x, y, cos, sin)
}

func decimate(dst, src, taps []float64, step int) {
	if !hasAVX2 || len(taps) == 0 {
		decimatePlain(dst, src, taps, step)
		return
	}
	i := 0
	if len(taps)%lanes == 0 {
		for ; i+4 <= len(dst); i += 4 {
			filter4(&dst[i], &src[i*step], &taps[0], len(taps)/lanes, step*floatSize)
		}
	}
	for ; i < len(dst); i++ {
		dst[i] = dot(taps, src[i*step:])
	}
}
