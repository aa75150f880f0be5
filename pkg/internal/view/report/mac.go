package report

import (
	"fmt"

	"github.com/modald/modald/pkg/internal/numeric/linalg"
	"github.com/modald/modald/pkg/ssi"
)

// macShades is the number of shades that report.css has for the matrix.
const macShades = 5

type macCell struct {
	Value string
	Shade int
}

// macMatrix compares every shape with every other. It is nil where that says nothing: with one mode or one channel.
func macMatrix(modes []ssi.Mode) [][]macCell {
	if len(modes) < 2 || len(modes[0].ShapeRe) < 2 {
		return nil
	}
	shapes := make([][]complex128, len(modes))
	for i, m := range modes {
		for k, re := range m.ShapeRe {
			shapes[i] = append(shapes[i], complex(re, m.ShapeIm[k]))
		}
	}
	matrix := make([][]macCell, len(modes))
	for i, a := range shapes {
		for _, b := range shapes {
			mac := linalg.MAC(a, b)
			matrix[i] = append(matrix[i], macCell{fmt.Sprintf("%.2f", mac), min(macShades-1, int(mac*macShades))})
		}
	}
	return matrix
}
