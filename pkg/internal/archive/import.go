package archive

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"runtime"
	"time"

	"github.com/modald/modald/pkg/internal/files/readings"
	"github.com/modald/modald/pkg/internal/ingest/measure"
	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/internal/store"
)

const (
	// readAheadBytes bounds the files that are read before their turn, though one always is.
	readAheadBytes = 256 << 20
	// fitsAhead is how many windows for each core may wait for the store, so that no core idles during a commit.
	fitsAhead = 4
	// doubt is how much later a first look at a file may put its start than it is.
	doubt = time.Second
)

// Import adds files to the history of one structure. What it stores depends only on the files, and no window is stored
// twice, so it can be stopped at any moment and run again. The monitor is not told: see operate.Learn.
type Import struct {
	DB        *store.Store
	Structure string
	Window    window.Config
	Meter     measure.Meter
	Shock     shock.Config
	Format    Format
	// Readings go to the windows that lack them, also to those that were stored before.
	Readings []readings.Series

	// Progress, if set, is told how many files a stage has dealt with. Warn is told of each file that is passed over, and of
	// the first that gives each warning. They are called from several goroutines, one call at a time.
	Progress func(stage string, done, total int)
	Warn     func(path, warning string)

	tally     tally
	precedent *precedent
}

// Run imports the files at or under the paths, and then windows that come from a table of modes.
func (im *Import) Run(ctx context.Context, paths []string, table []monitor.Window) (Summary, error) {
	im.tally, im.precedent = tally{warn: im.Warn, progress: im.Progress}, newPrecedent()
	err := im.recordings(ctx, paths, true)
	if errors.Is(err, errMisnamed) {
		stored := im.tally.Stored
		im.tally = tally{warn: im.Warn, progress: im.Progress}
		clear(im.precedent.last)
		clear(im.precedent.units)
		err = im.recordings(ctx, paths, false)
		im.tally.Stored, im.tally.Known = im.tally.Stored+stored, max(0, im.tally.Known-stored)
	}
	if err == nil {
		err = im.table(ctx, table)
	}
	if err == nil {
		err = im.addReadings(ctx)
	}
	return im.tally.Summary, err
}

// recordings imports the files. With byName it puts them in order by their names if those seem right, which saves
// reading each file twice.
func (im *Import) recordings(ctx context.Context, paths []string, byName bool) error {
	r := newReader(im.Window, im.Format)
	files, largest := im.survey(ctx, r, paths, byName)
	if len(files) == 0 || ctx.Err() != nil {
		return ctx.Err()
	}
	detector, err := im.detector(ctx, files[0].start)
	if err != nil {
		return err
	}
	cores := runtime.GOMAXPROCS(0)
	var cutErr error
	jobs := func(yield func(job) bool) {
		cutErr = im.cut(ctx, im.read(r, files, readers(largest)), detector, yield)
	}
	w := im.newWriter(im.Window.Alike())
	for step := range inParallel(jobs, cores, fitsAhead*cores, func(j job) store.Step { return im.fit(ctx, j) }) {
		if err := cmp.Or(ctx.Err(), w.add(ctx, step)); err != nil {
			return err
		}
	}
	if err := cmp.Or(cutErr, w.flush(ctx)); err != nil {
		return err
	}
	return im.DB.KeepShocks(ctx, im.Structure, im.tally.Last, detector.State())
}

// job is a window to fit, or a shock to store in its turn.
type job struct {
	closed *window.Window
	shaken bool
	shock  *shock.Record
}

var errStopped = errors.New("the import has stopped")

// cut yields the jobs of the recordings. Windows that are stored already are not fitted again, but the shock detector
// sees them, so that it stands where it would have stood in one unbroken run.
func (im *Import) cut(ctx context.Context, recordings iter.Seq2[*recording, time.Time], detector *shock.Detector, yield func(job) bool) error {
	offer := func(j job) error {
		if !yield(j) {
			return errStopped
		}
		return ctx.Err()
	}
	c := cutter{planner: newPlanner(im.Window, im.tally.noteReleased), cfg: im.Window}
	offerShocks := func(found []shock.Record) (err error) {
		for i := 0; i < len(found) && err == nil; i++ {
			err = offer(job{shock: &found[i]})
		}
		return err
	}
	c.scan = func(samples waveform.Waveform) error { return offerShocks(detector.Scan(samples)) }
	c.take = func(s slot) error {
		closed, err := s.close(im.Window, im.Readings)
		if err != nil {
			return err
		}
		shaken := detector.Learn(closed.Start, closed.End, closed.Waveform())
		if covered, err := im.DB.Covered(ctx, im.Structure, s.start, im.Window.Alike()); covered || err != nil {
			im.tally.noteWindow(s.start, "", false)
			return err
		}
		im.tally.noteLacking(s.lacking(im.Window))
		return offer(job{closed: closed, shaken: shaken})
	}
	for r, horizon := range recordings {
		if r == nil {
			return errMisnamed
		}
		c.add(r)
		if err := cmp.Or(ctx.Err(), c.advance(horizon)); err != nil {
			return err
		}
	}
	if err := c.advance(time.Time{}); err != nil {
		return err
	}
	return offerShocks(detector.Finish())
}

// detector carries on from the structure's own, unless the files go back to the start of its history, and so can teach more.
func (im *Import) detector(ctx context.Context, first time.Time) (*shock.Detector, error) {
	saved, err := im.DB.Load(ctx, im.Structure)
	if err != nil {
		return nil, err
	}
	glance, err := im.DB.Glance(ctx, im.Structure)
	if err != nil {
		return nil, err
	}
	if d, err := shock.New(im.Shock, saved.Shocks); err == nil && first.After(glance.FirstStart.Add(im.Window.Alike())) {
		return d, nil
	}
	return shock.New(im.Shock, nil)
}

// fit starts every window cold, so that none depends on which were fitted before it.
func (im *Import) fit(ctx context.Context, j job) (step store.Step) {
	if j.shock != nil {
		return ShockStep(j.shock)
	}
	err := guarded("", func() (err error) {
		step.Window, step.Result, err = im.Meter.Window(ctx, j.closed, nil)
		return err
	})
	if err != nil {
		step = store.Step{Window: &monitor.Window{Start: j.closed.Start, End: j.closed.End, Skipped: err.Error()}}
	}
	step.Window.Shaken = j.shaken
	return step
}

// ShockStep is what store.Insert takes for a shock of the past.
func ShockStep(r *shock.Record) store.Step {
	detail := monitor.Detail{Shock: &monitor.Shock{Start: r.Start, Channel: r.Channel, Summary: r.Summary}}
	return store.Step{Shock: r, Event: &monitor.Event{Kind: monitor.Shocked, Detail: detail}}
}
