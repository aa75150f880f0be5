package archive

import (
	"cmp"
	"context"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
)

// A transaction takes so many windows, or those of so long. Fewer would spend the time on waiting for the disk, and
// more would hold up a daemon on the same database, and lose more work at an interruption.
const (
	batchSteps = 32
	batchTime  = 500 * time.Millisecond
)

// writer stores an import's steps in batches, in the order that it gets them.
type writer struct {
	*Import
	alike time.Duration
	steps []store.Step
	since time.Time
}

func (im *Import) newWriter(alike time.Duration) *writer {
	return &writer{Import: im, alike: alike, since: time.Now()}
}

func (w *writer) add(ctx context.Context, step store.Step) error {
	if w.steps = append(w.steps, step); len(w.steps) < batchSteps && time.Since(w.since) < batchTime {
		return nil
	}
	return w.flush(ctx)
}

func (w *writer) flush(ctx context.Context) error {
	if len(w.steps) == 0 {
		return nil
	}
	stored, err := w.DB.Insert(ctx, w.Structure, w.alike, w.steps)
	if err != nil {
		return err
	}
	for i, step := range w.steps {
		if step.Window != nil {
			w.tally.noteWindow(step.Window.Start, step.Window.Skipped, stored[i])
		} else if stored[i] {
			w.tally.noteShock(step.Shock.Start)
		}
	}
	w.steps, w.since = nil, time.Now()
	return nil
}

// table stores windows whose modes another program has identified. They are in order.
func (im *Import) table(ctx context.Context, windows []monitor.Window) error {
	// No row is taken for a repeat of the one before it.
	alike := im.Window.Alike()
	for i := 1; i < len(windows); i++ {
		alike = min(alike, windows[i].Start.Sub(windows[i-1].Start)/2)
	}
	w := im.newWriter(alike)
	for i := range windows {
		im.tally.report("Importing the table", i+1, len(windows))
		if checkStart(windows[i].Start) != nil {
			im.tally.Misdated++
			continue
		}
		if err := w.add(ctx, store.Step{Window: &windows[i]}); err != nil {
			return err
		}
	}
	return w.flush(ctx)
}

// addReadings gives the readings to the stored windows that lack them, and counts the import's windows that are left with none.
func (im *Import) addReadings(ctx context.Context) (err error) {
	tables, summary := environment(im.Readings), &im.tally.Summary
	all := tables.span()
	if all.start.IsZero() {
		return nil
	}
	from, to := earlier(all.start.Add(-im.Window.Length), cmp.Or(summary.First, all.start)), later(all.end.Add(readingReach), summary.Last)
	summary.Filled, err = im.DB.AddReadings(ctx, im.Structure, from, to, func(w *monitor.Window) {
		w.Environment = tables.fill(im.Window, span{w.Start, w.End}, w.Environment)
		if len(w.Environment) == 0 && !w.Start.Before(summary.First) && !w.Start.After(summary.Last) {
			summary.Unread++
		}
	})
	return err
}
