//go:build !linux

package huge

const available = false

func advise(_, _ uintptr) {}
