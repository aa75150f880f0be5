//go:build !amd64 || purego

package kernel

func mulAdd(c Matrix, alpha float64, a, b Matrix) { mulAddPlain(c, alpha, a, b) }

func dot(a, b []float64) float64 { return dotPlain(a, b) }

func decimate(dst, src, taps []float64, step int) { decimatePlain(dst, src, taps, step) }
