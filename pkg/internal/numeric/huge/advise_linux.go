package huge

import "golang.org/x/sys/unix"

const available = true

// advise asks for huge pages. It changes no byte, and a kernel that has none refuses it, which does no harm.
func advise(address, length uintptr) {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, address, length, unix.MADV_HUGEPAGE)
}
