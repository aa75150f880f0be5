package firstheap

import (
	"syscall"
	"unsafe"
)

const (
	hugePageBytes = 2 << 20
	// madviseCollapse, of Linux 6.1, makes a huge page of one that has been touched in part.
	madviseCollapse = 25
)

// probe is the latest allocation, which lies where the next ones will.
var probe *[16 << 10]byte

// Advice changes no byte, and a kernel that refuses it does no harm.
func init() {
	probe = new([16 << 10]byte)
	page := uintptr(unsafe.Pointer(probe)) &^ (hugePageBytes - 1)
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, page, 2*hugePageBytes, syscall.MADV_HUGEPAGE)
	_, _, _ = syscall.RawSyscall(syscall.SYS_MADVISE, page, hugePageBytes, madviseCollapse)
	probe = nil
}
