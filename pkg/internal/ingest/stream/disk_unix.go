//go:build linux || darwin || freebsd

package stream

import "golang.org/x/sys/unix"

// freeBytes returns the space left on the file system that holds dir.
func freeBytes(dir string) (free int64, known bool) {
	var stat unix.Statfs_t
	if unix.Statfs(dir, &stat) != nil {
		return 0, false
	}
	return int64(stat.Bavail) * int64(stat.Bsize), true
}
