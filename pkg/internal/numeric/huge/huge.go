// Package huge makes large slices on huge pages. The first touch of each 4 KiB page of fresh memory is a fault,
// and on a virtual machine the faults of one record cost more than reading it. A page of 2 MiB faults once.
package huge

import "unsafe"

const (
	pageBytes = 2 << 20
	// minBytes is the size from which clearing a whole huge page is clearly cheaper than the faults that it saves.
	minBytes = 512 << 10
)

// Make is make([]T, n). The slice is ordinary memory of the Go heap.
func Make[T any](n int) []T {
	size := int(unsafe.Sizeof(*new(T)))
	if !available || n*size < minBytes {
		return make([]T, n)
	}
	// The page in which the allocation starts has usually been touched already, so the slice starts at the next.
	all := make([]T, n+pageBytes/size+1)
	address := uintptr(unsafe.Pointer(unsafe.SliceData(all)))
	ahead := int(-address % pageBytes)
	advise(address+uintptr(ahead), uintptr((n*size+pageBytes-1)/pageBytes*pageBytes))
	skip := (ahead + size - 1) / size
	return all[skip : skip+n : skip+n]
}

// Columns returns count slices of n zeros, cut from one.
func Columns(count, n int) [][]float64 {
	// Columns that lie a power of two apart would compete for the same lines of the processor's cache.
	const lineValues = 8
	all, columns := Make[float64](count*(n+lineValues)), make([][]float64, count)
	for j := range columns {
		columns[j] = all[j*(n+lineValues):][:n:n]
	}
	return columns
}
