package daemon

import (
	"context"

	"golang.org/x/sync/semaphore"

	"github.com/modald/modald/pkg/ssi"
)

// SetIdentify replaces the identification, before Run.
func (d *Daemon) SetIdentify(identify func(context.Context, ssi.Record, ssi.Options) (*ssi.Result, error)) {
	d.identify = identify
}

// SetCores sets the size of the pool that fits windows, before Run.
func (d *Daemon) SetCores(cores int64) {
	d.cores = semaphore.NewWeighted(cores)
}
