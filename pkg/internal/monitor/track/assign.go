package track

import "math"

// assign gives each row at most one column, and each column at most one row, so that the sum of gains is
// greatest. A row without a column gains nothing and gets -1. It is the Hungarian method, by shortest
// augmenting paths, with one spare column for each row.
func assign(gain [][]float64) (columnOf []int, total float64) {
	rows := len(gain)
	if rows == 0 {
		return nil, 0
	}
	columns := len(gain[0])
	h := hungarian{
		gain:            gain,
		rowPotential:    make([]float64, rows),
		columnPotential: make([]float64, columns+rows),
		rowOf:           make([]int, columns+rows),
		previous:        make([]int, columns+rows),
		distance:        make([]float64, columns+rows),
		reached:         make([]bool, columns+rows),
	}
	for j := range h.rowOf {
		h.rowOf[j] = -1
	}
	columnOf = make([]int, rows)
	for i := range rows {
		columnOf[i] = -1
		h.add(i)
	}
	for j, i := range h.rowOf[:columns] {
		if i >= 0 && gain[i][j] > 0 {
			columnOf[i] = j
			total += gain[i][j]
		}
	}
	return columnOf, total
}

type hungarian struct {
	gain                          [][]float64
	rowPotential, columnPotential []float64
	rowOf, previous               []int
	distance                      []float64
	reached                       []bool
}

func (h *hungarian) reducedCost(i, j int) float64 {
	cost := -h.rowPotential[i] - h.columnPotential[j]
	if j < len(h.gain[i]) && h.gain[i][j] > 0 {
		cost -= h.gain[i][j]
	}
	return cost
}

// add extends the best matching by one row.
func (h *hungarian) add(root int) {
	for j := range h.distance {
		h.distance[j], h.reached[j] = math.Inf(1), false
	}
	column := -1
	for row := root; row >= 0; row = h.rowOf[column] {
		column = h.nearest(row, column)
		step := h.distance[column]
		h.rowPotential[root] += step
		for j, reached := range h.reached {
			if reached {
				h.rowPotential[h.rowOf[j]] += step
				h.columnPotential[j] -= step
			} else {
				h.distance[j] -= step
			}
		}
		h.reached[column] = true
	}
	for ; h.previous[column] >= 0; column = h.previous[column] {
		h.rowOf[column] = h.rowOf[h.previous[column]]
	}
	h.rowOf[column] = root
}

// nearest relaxes the paths through row, which was reached by the column via, and returns the nearest open column.
func (h *hungarian) nearest(row, via int) int {
	best := -1
	for j, reached := range h.reached {
		if reached {
			continue
		}
		if cost := h.reducedCost(row, j); cost < h.distance[j] {
			h.distance[j], h.previous[j] = cost, via
		}
		if best < 0 || h.distance[j] < h.distance[best] {
			best = j
		}
	}
	return best
}
