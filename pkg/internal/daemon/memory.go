package daemon

import (
	"context"
	"os"
	"runtime/debug"
	runtimemetrics "runtime/metrics"
	"time"
)

const (
	// garbageBytes is the garbage allowed between collections: that of a few fits.
	garbageBytes = 48 << 20
	// leastGCPercent applies to a large heap. It is mostly samples, which hold no pointers and are cheap to mark.
	leastGCPercent = 20
	mostGCPercent  = 400
	tuneInterval   = time.Second
)

// TuneGC keeps the process's memory near what its open windows need until ctx ends. Go's default would
// double it. GOGC or GOMEMLIMIT in the environment leaves the matter to the operator.
func TuneGC(ctx context.Context) {
	if os.Getenv("GOGC") != "" || os.Getenv("GOMEMLIMIT") != "" {
		return
	}
	live := []runtimemetrics.Sample{{Name: "/gc/heap/live:bytes"}}
	for ; ctx.Err() == nil; pause(ctx, tuneInterval, nil) {
		runtimemetrics.Read(live)
		percent := 100 * garbageBytes / max(1, live[0].Value.Uint64())
		debug.SetGCPercent(int(min(mostGCPercent, max(leastGCPercent, percent))))
	}
}
