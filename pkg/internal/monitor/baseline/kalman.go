package baseline

import (
	"encoding/binary"
	"errors"
	"math"

	"github.com/fxamacker/cbor/v2"
	"gonum.org/v1/gonum/floats"

	"github.com/modald/modald/pkg/internal/numeric/kernel"
)

// kalman is a Kalman filter in which every mode has a coefficient for each of the same terms, and is measured as
// their sum weighted by the terms' values h. It is one matrix, with a row for each mode and term,
//
//	[ P | x | E ]
//
// the covariance, the mean, and for each candidate change the error that a unit of it in each mode would by now have
// left in the mean (Willsky and Jones, 1976). Time and measurements act on all columns alike.
type kalman struct {
	modes, terms int
	cells        []float64
}

func newKalman(modes, terms int) *kalman {
	k := &kalman{modes: modes, terms: terms}
	k.cells = make([]float64, k.size()*k.width())
	return k
}

func (k *kalman) size() int                  { return k.modes * k.terms }
func (k *kalman) width() int                 { return k.size() + 1 + candidateSlots*k.modes }
func (k *kalman) place(mode, term int) int   { return mode*k.terms + term }
func (k *kalman) slot(slot int) int          { return k.size() + 1 + slot*k.modes }
func (k *kalman) row(i int) []float64        { w := k.width(); return k.cells[i*w : (i+1)*w] }
func (k *kalman) at(mode, term int) *float64 { return &k.row(k.place(mode, term))[k.size()] }

// mean returns a term's coefficient in each mode.
func (k *kalman) mean(term int) []float64 {
	mean := make([]float64, k.modes)
	for i := range mean {
		mean[i] = *k.at(i, term)
	}
	return mean
}

// covariance is that of mean(term).
func (k *kalman) covariance(term int) matrix {
	c := newMatrix(k.modes)
	for i := range c {
		row := k.row(k.place(i, term))
		for j := range c {
			c[i][j] = row[k.place(j, term)]
		}
	}
	return c
}

// widen adds weight·c to the covariance of a term.
func (k *kalman) widen(term int, weight float64, c matrix) {
	for i := range c {
		row := k.row(k.place(i, term))
		for j := range c {
			row[k.place(j, term)] += weight * c[min(i, j)][max(i, j)]
		}
	}
}

// couple adds weight·c to the covariance between two terms.
func (k *kalman) couple(one, other int, weight float64, c matrix) {
	for i := range c {
		for j := range c {
			a, b, v := k.place(i, one), k.place(j, other), weight*c[min(i, j)][max(i, j)]
			k.row(a)[b] += v
			k.row(b)[a] += v
		}
	}
}

// sum is h·x for each mode.
func (k *kalman) sum(h []float64) []float64 {
	sums := make([]float64, k.modes)
	for i := range sums {
		for term, value := range h {
			sums[i] += value * *k.at(i, term)
		}
	}
	return sums
}

// decay multiplies the first terms of every mode by their factors.
func (k *kalman) decay(factors []float64) {
	for i := range k.size() {
		row, own := k.row(i), 1.0
		if i%k.terms < len(factors) {
			own = factors[i%k.terms]
			floats.Scale(own, row[k.size():])
		}
		for mode := range k.modes {
			block := row[mode*k.terms:][:k.terms]
			for term, factor := range factors {
				block[term] *= own * factor
			}
			if own != 1 {
				floats.Scale(own, block[len(factors):])
			}
		}
	}
}

// pour adds weight times one coefficient to another.
func (k *kalman) pour(from, to int, weight float64) {
	row := k.row(to)
	floats.AddScaled(row, weight, k.row(from))
	row[to] += weight * row[from]
	for i, v := range row[:k.size()] {
		k.row(i)[to] = v
	}
}

// clear makes a coefficient exactly zero, and leaves the others as they are.
func (k *kalman) clear(place int) {
	clear(k.row(place)[:k.size()+1])
	for i := range k.size() {
		k.row(i)[place] = 0
	}
}

// project returns H·[P | x | E] for measurements of the given modes, and HPHᵀ.
func (k *kalman) project(h []float64, seen []int) (projected kernel.Matrix, covariance matrix) {
	width := k.width()
	projected = kernel.Matrix{Rows: len(seen), Cols: width, RowStep: width, ColStep: 1, Data: make([]float64, len(seen)*width)}
	covariance = newMatrix(len(seen))
	for a, mode := range seen {
		row := projected.Data[a*width:][:width]
		kernel.MulAdd(kernel.Matrix{Rows: 1, Cols: width, RowStep: width, ColStep: 1, Data: row}, 1,
			kernel.Matrix{Rows: 1, Cols: k.terms, RowStep: k.terms, ColStep: 1, Data: h},
			kernel.Matrix{Rows: k.terms, Cols: width, RowStep: width, ColStep: 1, Data: k.cells[mode*k.terms*width:]})
		for b, other := range seen[:a+1] {
			covariance[a][b] = dot(h, row[other*k.terms:])
			covariance[b][a] = covariance[a][b]
		}
	}
	return projected, covariance
}

// projectSlot does project again for one slot.
func (k *kalman) projectSlot(projected kernel.Matrix, slot int, h []float64, seen []int) {
	for a, mode := range seen {
		response := projected.Data[a*projected.RowStep+k.slot(slot):][:k.modes]
		clear(response)
		for term, value := range h {
			for j, e := range k.row(k.place(mode, term))[k.slot(slot):][:k.modes] {
				response[j] += value * e
			}
		}
	}
}

// round keeps the responses to single precision, which is ample for them and halves their place in the stored state.
func (k *kalman) round() {
	for i := range k.size() {
		responses := k.row(i)[k.slot(0):]
		for j, e := range responses {
			responses[j] = float64(float32(e))
		}
	}
}

// update conditions on measurements y, whose innovations have the covariance LLᵀ. It overwrites projected with
// L⁻¹·[HP | Hx − y | HE].
func (k *kalman) update(projected kernel.Matrix, y []float64, l cholesky) {
	width := k.width()
	for a := range y {
		row := projected.Data[a*width:][:width]
		row[k.size()] -= y[a]
		for b := range a {
			floats.AddScaled(row, -l[a][b], projected.Data[b*width:][:width])
		}
		floats.Scale(1/l[a][a], row)
	}
	kernel.MulAdd(kernel.Matrix{Rows: k.size(), Cols: width, RowStep: width, ColStep: 1, Data: k.cells}, -1,
		kernel.Matrix{Rows: k.size(), Cols: len(y), RowStep: 1, ColStep: width, Data: projected.Data}, projected)
}

// pin conditions on a term's being zero in every mode, and clears it.
func (k *kalman) pin(term int) {
	const exactly = 1e-8
	h := make([]float64, k.terms)
	h[term] = 1
	for mode := range k.modes {
		projected, variance := k.project(h, []int{mode})
		variance[0][0] += exactly
		k.update(projected, []float64{0}, variance.factor())
		k.clear(k.place(mode, term))
	}
}

// open gives a slot to a change of one term, as of now.
func (k *kalman) open(slot, term int) {
	for i := range k.size() {
		clear(k.row(i)[k.slot(slot):][:k.modes])
	}
	for mode := range k.modes {
		k.row(k.place(mode, term))[k.slot(slot)+mode] = 1
	}
}

// adopt corrects the state for a slot's change, whose posterior is given: x += E·mean, and P += E·covariance·Eᵀ.
func (k *kalman) adopt(slot int, mean []float64, covariance matrix) {
	n := k.size()
	for i := range n {
		row := k.row(i)
		response := row[k.slot(slot):][:k.modes]
		row[n] += dot(response, mean)
		spread := covariance.times(response)
		for j := range i + 1 {
			row[j] += dot(spread, k.row(j)[k.slot(slot):])
			k.row(j)[i] = row[j]
		}
	}
}

// grown returns the filter with room for more modes and terms, whose coefficients are zero.
func (k *kalman) grown(modes, terms int) *kalman {
	g := newKalman(modes, terms)
	for i := range k.size() {
		from, to := k.row(i), g.row(g.place(i/k.terms, i%k.terms))
		for mode := range k.modes {
			copy(to[mode*terms:], from[mode*k.terms:][:k.terms])
		}
		to[g.size()] = from[k.size()]
		for slot := range candidateSlots {
			copy(to[g.slot(slot):], from[k.slot(slot):][:k.modes])
		}
	}
	return g
}

// storedKalman has each row from the diagonal on, as little-endian floats: P and x in double precision,
// and E in single. Every operation keeps P symmetric to the bit.
type storedKalman struct {
	Modes int    `cbor:"modes"`
	Terms int    `cbor:"terms"`
	Rows  []byte `cbor:"rows"`
}

func (k *kalman) storedBytes() int {
	n := k.size()
	return 8*n*(n+3)/2 + 4*n*candidateSlots*k.modes
}

// MarshalCBOR implements cbor.Marshaler.
func (k *kalman) MarshalCBOR() ([]byte, error) {
	rows := make([]byte, 0, k.storedBytes())
	for i := range k.size() {
		for _, v := range k.row(i)[i:k.slot(0)] {
			rows = binary.LittleEndian.AppendUint64(rows, math.Float64bits(v))
		}
		for _, v := range k.row(i)[k.slot(0):] {
			rows = binary.LittleEndian.AppendUint32(rows, math.Float32bits(float32(v)))
		}
	}
	return cbor.Marshal(storedKalman{k.modes, k.terms, rows})
}

// UnmarshalCBOR implements cbor.Unmarshaler.
func (k *kalman) UnmarshalCBOR(data []byte) error {
	var stored storedKalman
	if err := cbor.Unmarshal(data, &stored); err != nil {
		return err
	}
	*k = kalman{modes: stored.Modes, terms: stored.Terms}
	if len(stored.Rows) != k.storedBytes() {
		return errors.New("a filter's matrix has the wrong size")
	}
	k.cells = make([]float64, k.size()*k.width())
	for i := range k.size() {
		row := k.row(i)
		for j := i; j < k.slot(0); j++ {
			row[j], stored.Rows = math.Float64frombits(binary.LittleEndian.Uint64(stored.Rows)), stored.Rows[8:]
		}
		for j := k.slot(0); j < len(row); j++ {
			row[j], stored.Rows = float64(math.Float32frombits(binary.LittleEndian.Uint32(stored.Rows))), stored.Rows[4:]
		}
		for j := range i {
			row[j] = k.row(j)[i]
		}
	}
	return nil
}
