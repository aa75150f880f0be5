//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

var hasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

const (
	floatSize = 8
	lanes     = 4
	tileRows  = 4
	// maxDepth bounds the rows of B that a tile runs down, so that they stay in the first-level cache for
	// the tiles below it.
	maxDepth = 192
)

// tiles[r-1][v-1] covers r rows and v vectors of C.
var tiles = [tileRows][3]func(c, a, b *float64, cRow, aRow, aCol, bRow, depth int, alpha float64, mask *int64){
	{tile1x4, tile1x8, tile1x12},
	{tile2x4, tile2x8, tile2x12},
	{tile3x4, tile3x8, tile3x12},
	{tile4x4, tile4x8, tile4x12},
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
			vectors := min(3, max(1, (c.Cols-j)/lanes))
			mask := &masks[lanes-min(lanes, c.Cols-j)]
			for i := 0; i < c.Rows; i += tileRows {
				tiles[min(tileRows, c.Rows-i)-1][vectors-1](
					&c.Data[i*c.RowStep+j], &a.Data[i*a.RowStep+k*a.ColStep], &b.Data[k*b.RowStep+j],
					c.RowStep*floatSize, a.RowStep*floatSize, a.ColStep*floatSize, b.RowStep*floatSize,
					depth, alpha, mask)
			}
			j += vectors * lanes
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
