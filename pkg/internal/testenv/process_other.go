//go:build !linux

package testenv

import "os/exec"

// quitWithParent needs a facility that only Linux has.
func quitWithParent(*exec.Cmd) {}
