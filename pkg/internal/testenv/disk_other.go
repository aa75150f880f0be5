//go:build !linux

package testenv

import "testing"

// SmallDisk skips the test: it needs Linux's tmpfs.
func SmallDisk(t testing.TB, _ int) (dir string, fill func() (free func())) {
	t.Skip("a small disk needs Linux")
	return "", nil
}
