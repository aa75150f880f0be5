package daemon

import (
	"context"
	"time"

	"github.com/modald/modald/pkg/internal/archive"
	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/internal/store"
)

// inboxTurn is how long a backlog of files may keep a worker from the stream and from operators' actions.
const inboxTurn = 500 * time.Millisecond

// inbox is the archive.Sink that feeds a structure's files to its pipeline.
type inbox struct {
	*archive.Inbox
	p *pipeline
	// ctx is the pipeline's.
	ctx context.Context
	// reached is the time up to which samples have come.
	reached time.Time
	busy    bool
}

// attendInbox takes the files that are complete, for one turn.
func (p *pipeline) attendInbox(ctx context.Context) (err error) {
	if p.structure.Inbox == "" {
		return nil
	}
	if p.inbox == nil {
		taken, err := p.d.store.Load().InboxFiles(ctx, p.structure.ID)
		if err != nil {
			return err
		}
		p.inbox = &inbox{p: p, ctx: ctx, reached: p.imports.last.Add(p.structure.Window)}
		p.inbox.Inbox = archive.NewInbox(p.structure.Inbox, p.structure.WindowConfig(), p.structure.InboxFormat.Format(), taken, p.inbox, p.noisy)
	}
	for began := time.Now(); ctx.Err() == nil; {
		if p.inbox.busy, err = p.inbox.Poll(time.Now()); !p.inbox.busy || err != nil {
			return err
		}
		if time.Since(began) > inboxTurn {
			p.wake.send()
			break
		}
	}
	return ctx.Err()
}

// Heard implements archive.Sink.
func (in *inbox) Heard(until time.Time) error {
	if !until.After(in.reached) {
		return nil
	}
	in.reached = until
	return in.p.hear(in.ctx, in.p.structure.Inbox)
}

// Scan implements archive.Sink.
func (in *inbox) Scan(samples waveform.Waveform) error {
	if len(samples) == 0 {
		return nil
	}
	p := in.p
	var found []shock.Record
	p.detect(func() {
		if samples[0].End().After(p.detector.Until()) {
			found = p.detector.Scan(samples)
		} else if twin, err := shock.New(p.structure.ShockConfig(), p.detector.State()); err == nil {
			// These samples are late, or are being read again, and must not disturb what follows on from the newest.
			twin.Finish()
			found = append(twin.Scan(samples), twin.Finish()...)
		}
	})
	for _, record := range found {
		if err := in.storeShock(record); err != nil {
			return err
		}
	}
	return nil
}

// storeShock has a shock delivered, unless it lies before the stored windows' end and so is history.
func (in *inbox) storeShock(record shock.Record) error {
	p, db := in.p, in.p.d.store.Load()
	if known, err := db.ShockKnown(in.ctx, p.structure.ID, &record); known || err != nil {
		return err
	}
	if !record.Start.Before(p.imports.last) {
		return p.storeShock(in.ctx, record)
	}
	_, err := db.Insert(in.ctx, p.structure.ID, 0, []store.Step{archive.ShockStep(&record)})
	p.imports.unlearned = true
	return err
}

// Window implements archive.Sink.
func (in *inbox) Window(closed *window.Window) error {
	p := in.p
	if inTurn, err := p.inTurn(in.ctx, closed); !inTurn || err != nil {
		return err
	}
	step, err := p.evaluate(in.ctx, closed)
	if err != nil {
		return err
	}
	step.State.Shocks = p.detector.State()
	if err = p.commit(in.ctx, step); err == nil {
		p.reportWindow(step)
	}
	return err
}

// Record implements archive.Sink.
func (in *inbox) Record(taken []store.InboxFile, gone []string) error {
	return in.p.useStore(in.ctx, func(ctx context.Context, db *store.Store) error { return db.UpdateInbox(ctx, in.p.lease, taken, gone) })
}
