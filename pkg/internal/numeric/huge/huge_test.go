package huge

import (
	"slices"
	"testing"
)

func TestColumnsAreZeroAndApart(t *testing.T) {
	for _, n := range []int{0, 5, 1 << 16, 1<<18 + 1} {
		columns := Columns(3, n)
		for j, column := range columns {
			if len(column) != n || cap(column) != n || slices.ContainsFunc(column, func(x float64) bool { return x != 0 }) {
				t.Fatalf("column %d of %d values is wrong", j, n)
			}
			for i := range column {
				column[i] = 1
			}
		}
	}
	if odd := Make[[3]int64](100_000); len(odd) != 100_000 {
		t.Errorf("got %d elements", len(odd))
	}
}
