// Package version tells which build of modald this is.
package version

import "runtime/debug"

// release is set by the linker, for a build made outside a Git checkout.
var release string

// String returns a release such as v1.2.0, Go's pseudo-version for a commit between releases, or "devel".
func String() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "devel"
}
