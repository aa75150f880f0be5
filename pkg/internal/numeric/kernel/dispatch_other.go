//go:build !amd64 || purego

package kernel

func mulAdd(c Matrix, alpha float64, a, b Matrix) { mulAddPlain(c, alpha, a, b) }

func dot(a, b []float64) float64 { return dotPlain(a, b) }

func rotate(x, y []float64, cos, sin float64) { rotatePlain(x, y, cos, sin) }

func decimate(dst, src, taps []float64, step int) { decimatePlain(dst, src, taps, step) }
