package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"sync"
)

// collectLate puts off the first garbage collection until the heap has 32 MB, and leaves the later ones as they are.
// A usual window then needs none, where it would have had three that free next to nothing.
var collectLate = sync.OnceFunc(func() {
	const firstPercent = 800 // of the runtime's 4 MB
	if os.Getenv("GOGC") != "" {
		return
	}
	usual := debug.SetGCPercent(firstPercent)
	runtime.AddCleanup(new(*int), func(percent int) { debug.SetGCPercent(percent) }, usual)
})
