package daemon

import (
	"cmp"
	"context"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/wire"
)

const (
	// lookSpan is how much of very short messages must have come for another look to be worth its cost.
	lookSpan = 250 * time.Millisecond
	// A waveform that is still growing is stored each growingSave, or once no message has come for pauseSave.
	growingSave, pauseSave = 15 * time.Second, 1500 * time.Millisecond
	// After lastWord without any message, the detector no longer waits for those that are missing. The shock may be
	// what silenced the gateway.
	lastWord = 10 * time.Second
)

// settledAt is the assembler's samples, with the word that they have come up to a certain time and no further.
type settledAt struct {
	*window.Assembler
	until time.Time
}

// Settled implements shock.Source.
func (s settledAt) Settled(time.Time) time.Time { return s.until }

// notice shows the detector a message that the assembler holds.
func (p *pipeline) notice(m *wire.Message) {
	period := float64(time.Second) / cmp.Or(m.RateHz, p.structure.RateHz)
	var longest time.Duration
	for _, c := range m.Channels {
		span := time.Duration(float64(len(c.Samples)) * period)
		p.detector.Notice(c.Name, m.Start, m.Start.Add(span), c.Samples)
		longest = max(longest, span)
	}
	p.lookAfter = max(0, p.lookAfter-longest)
}

// nextShock returns the detector's next news. While a window is due to close, that is only of samples up to its
// end, so that shocks and windows reach the monitor in sample time, however their messages were ordered.
func (p *pipeline) nextShock() (report *shock.Report) {
	if !p.shockPending() {
		return nil
	}
	if end, due := p.assembler.Due(); due {
		p.detect(func() { report = p.detector.Next(settledAt{p.assembler, end}) })
	} else if p.lookAfter == 0 {
		if p.detect(func() { report = p.detector.Next(p.assembler) }); report == nil {
			p.lookAfter = lookSpan
		}
	}
	return report
}

func (p *pipeline) shockPending() bool {
	return !p.detector.Needs().IsZero() && !p.assembler.Rereading()
}

// detect runs the detector, and keeps the samples that it still needs. After a panic it starts anew: it would
// otherwise meet the same samples again, and stop the windows too.
func (p *pipeline) detect(work func()) {
	if p.shield(work) != nil {
		p.detector, _ = shock.New(p.structure.ShockConfig(), nil) // Only a stored state can fail.
	}
	p.assembler.Pin(p.detector.Needs())
}

// storeReport commits news of a shock with the state that it came from, so that it is news only once.
func (p *pipeline) storeReport(ctx context.Context, report *shock.Report) error {
	var step store.Step
	if report.Alert != nil {
		step = p.stepFor(monitor.Event{Kind: monitor.Shocked, Time: store.Now(), Detail: monitor.Detail{Shock: report.Alert}})
	}
	step.Shock, p.shockSaved = &report.Record, time.Now()
	if err := p.commitSamples(ctx, step, p.assembler.Checkpoint()); err != nil {
		return err
	}
	if report.Began {
		p.d.metrics.shocks.WithLabelValues(p.structure.ID).Inc()
		p.log.Warn("detected a shock", "shock", report.ID(), "summary", report.Summary)
	}
	return nil
}

// storeShock commits a shock that was found in a file, and tells the monitor of it.
func (p *pipeline) storeShock(ctx context.Context, r shock.Record) error {
	told := &monitor.Shock{Start: r.Start, Channel: r.Channel, Summary: r.Summary}
	step := p.stepFor(monitor.Event{Kind: monitor.Shocked, Time: store.Now(), Detail: monitor.Detail{Shock: told}})
	step.Shock = &r
	return p.commit(ctx, step)
}

// attendShocks stores what a stream that has paused, or ended, has brought of a shock. Whatever it stores of a waveform
// is replaced once the rest has come.
func (p *pipeline) attendShocks(ctx context.Context) error {
	if !p.shockPending() {
		return nil
	}
	pause := time.Since(p.lastMessage)
	for pause >= lastWord {
		var report *shock.Report
		if p.detect(func() { report = p.detector.Next(settledAt{p.assembler, p.assembler.Reach()}) }); report == nil {
			break
		}
		if err := p.storeReport(ctx, report); err != nil {
			return err
		}
	}
	if pause < pauseSave && time.Since(p.shockSaved) < growingSave {
		return nil
	}
	var records []shock.Record
	p.detect(func() { records = p.detector.Unwritten(p.assembler) })
	for _, record := range records {
		if err := p.commit(ctx, store.Step{Shock: &record}); err != nil {
			return err
		}
		p.shockSaved = time.Now()
	}
	return nil
}
