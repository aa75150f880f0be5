// Package kernel holds the inner loops: a matrix product, which also forms the lag products, a dot product,
// a rotation and a decimating filter. Each has a plain Go version, and one in AVX2 and FMA that is chosen at run time.
// The product also uses AVX-512, with the same result to the bit. The build tag purego leaves only plain Go.
package kernel

//go:generate go run -C gen . -out ../vector_amd64.s -stubs ../vector_amd64.go -pkg kernel

// Matrix is a view of a matrix whose element (i, j) is Data[i*RowStep+j*ColStep]. Rows may overlap, which
// makes a run of samples a Hankel matrix without a copy.
type Matrix struct {
	Rows, Cols       int
	RowStep, ColStep int
	Data             []float64
}

// check panics unless every element lies within Data, which the assembly takes on trust.
func (m Matrix) check() {
	if m.RowStep < 0 || m.ColStep < 0 || (m.Rows-1)*m.RowStep+(m.Cols-1)*m.ColStep >= len(m.Data) {
		panic("kernel: matrix reaches beyond its data")
	}
}

// MulAdd adds alpha·a·b to c. The rows of b and c must be contiguous, and c must share no element with a or b.
func MulAdd(c Matrix, alpha float64, a, b Matrix) {
	if a.Rows != c.Rows || a.Cols != b.Rows || b.Cols != c.Cols || b.ColStep != 1 || c.ColStep != 1 {
		panic("kernel: shapes do not match")
	}
	if c.Rows == 0 || c.Cols == 0 || a.Cols == 0 {
		return
	}
	a.check()
	b.check()
	c.check()
	mulAdd(c, alpha, a, b)
}

// Dot is the dot product of a and the first len(a) elements of b.
func Dot(a, b []float64) float64 { return dot(a, b[:len(a):len(b)]) }

// Rotate replaces x with cos·x + sin·y, and the first len(x) elements of y with cos·y − sin·x.
func Rotate(x, y []float64, cos, sin float64) { rotate(x, y[:len(x):len(y)], cos, sin) }

// Decimate sets dst[i] to the dot product of taps and src[i*step:]. It is fastest with a multiple of four taps.
func Decimate(dst, src, taps []float64, step int) {
	if len(dst) == 0 {
		return
	}
	Matrix{len(dst), len(taps), step, 1, src}.check()
	decimate(dst, src, taps, step)
}

func mulAddPlain(c Matrix, alpha float64, a, b Matrix) {
	for i := range c.Rows {
		out := c.Data[i*c.RowStep:][:c.Cols]
		left := func(k int) float64 { return alpha * a.Data[i*a.RowStep+k*a.ColStep] }
		right := func(k int) []float64 { return b.Data[k*b.RowStep:] }
		k := 0
		for ; k+4 <= a.Cols; k += 4 {
			a0, a1, a2, a3 := left(k), left(k+1), left(k+2), left(k+3)
			b0, b1, b2, b3 := right(k)[:len(out)], right(k + 1)[:len(out)], right(k + 2)[:len(out)], right(k + 3)[:len(out)]
			for j := range out {
				out[j] += a0*b0[j] + a1*b1[j] + a2*b2[j] + a3*b3[j]
			}
		}
		for ; k < a.Cols; k++ {
			a0, b0 := left(k), right(k)[:len(out)]
			for j := range out {
				out[j] += a0 * b0[j]
			}
		}
	}
}

func dotPlain(a, b []float64) float64 {
	sum := 0.0
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

func rotatePlain(x, y []float64, cos, sin float64) {
	y = y[:len(x)]
	for i, v := range x {
		x[i], y[i] = cos*v+sin*y[i], cos*y[i]-sin*v
	}
}

func decimatePlain(dst, src, taps []float64, step int) {
	for i := range dst {
		dst[i] = dotPlain(taps, src[i*step:])
	}
}
