package daemon

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/gateway"
	"github.com/modald/modald/pkg/internal/ingest/stream"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/wire"
)

// streamPatience is the longest pause before the stream is tried again. A try costs nothing while NATS is away.
const streamPatience = 2 * time.Second

// pipeline is a structure's state in memory: what the store holds, and the messages read since.
type pipeline struct {
	*worker
	reader    *stream.Reader
	assembler *window.Assembler
	detector  *shock.Detector
	gateways  *gateway.Ledger
	monitor   *monitor.Monitor
	// steps, saved and position are as the store has them.
	steps    int64
	saved    store.State
	position stream.Position
	// lastLoaded is the start of the last window that was stored before the pipeline began, or zero.
	lastLoaded time.Time
	imports    imports
	inbox      *inbox

	// lastMessage and shockSaved are when a message was last read, and a shock last stored, by the wall clock.
	lastMessage, shockSaved time.Time
	// lookAfter is how much more must come before the detector looks again at what it is waiting for.
	lookAfter time.Duration
	shown     shown
	// anyFaulty is false only if the monitor is known to hold no gateway faulty.
	anyFaulty, toldUnheard bool
}

// run returns only with an error, after which the pipeline is of no use.
func (p *pipeline) run(ctx context.Context) error {
	err := p.inherit(ctx)
	if err == nil {
		err = p.takeUpImports(ctx)
	}
	if err == nil {
		err = p.dropOldRules(ctx)
	}
	retry := backoff{most: streamPatience}
	for err == nil && ctx.Err() == nil {
		msg, gap, readErr := p.reader.Next(ctx, p.wake)
		switch {
		case readErr != nil:
			// An outage is logged once for all structures.
			if retry.wait(ctx); ctx.Err() == nil && p.d.client.Check(p.structure.ID) == nil && !errors.Is(readErr, stream.ErrInterrupted) {
				p.failed(causeStream, readErr)
			}
		case gap != nil:
			err = p.recordGap(ctx, gap)
		case msg != nil:
			retry.reset()
			err = p.take(ctx, msg)
		}
		if err == nil {
			err = p.attend(ctx)
		}
	}
	return errors.Join(err, ctx.Err())
}

// take adds a message to the open windows, and stores the shocks that it shows and the windows that it closes.
func (p *pipeline) take(ctx context.Context, msg *stream.Message) error {
	fresh := !msg.Again && msg.Seq > p.counted
	p.progress.reading(msg)
	p.lastMessage, p.shown.staleTraces = time.Now(), true
	if fresh {
		p.counted = msg.Seq
		p.messages.Inc()
		p.receivedBytes.Add(float64(len(msg.Data)))
	}
	if p.poison[msg.Seq] || msg.Time.Before(p.imports.forgottenAt) {
		return nil
	}
	var heard bool
	if err := p.onBehalfOf(msg, func() { heard = p.add(msg, fresh) }); err != nil {
		return err
	}
	if heard && !msg.Again {
		if err := p.hear(ctx, msg.Subject); err != nil {
			return err
		}
	}
	for {
		if report := p.nextShock(); report != nil {
			if err := p.storeReport(ctx, report); err != nil {
				return err
			}
			continue
		}
		var closed *window.Window
		if err := p.onBehalfOf(msg, func() { closed = p.assembler.Next() }); err != nil {
			return err
		}
		if closed == nil {
			p.progress.finished(msg)
			p.reportUnheard()
			return p.reviewGateways(ctx)
		}
		if err := p.storeWindow(ctx, closed); err != nil {
			return err
		}
	}
}

// onBehalfOf blames a panic on the message, which the next pipeline passes over.
func (p *pipeline) onBehalfOf(msg *stream.Message, work func()) error {
	err := p.shield(work)
	if err != nil {
		p.poison[msg.Seq] = true
	}
	return err
}

// add tells whether the message brought sound vibration samples, and later ones than before.
func (p *pipeline) add(msg *stream.Message, fresh bool) bool {
	_, name, err := wire.ParseSubject(msg.Subject)
	var decoded *wire.Message
	if err == nil {
		decoded, err = wire.Decode(msg.Data)
	}
	if refusal, refused := errors.AsType[*wire.Refusal](err); refused {
		if refusal.Reason == wire.BadSubject {
			name = text.Quote(msg.Subject[strings.LastIndexByte(msg.Subject, '.')+1:])
		}
		if p.gateways.Refused(name, msg.Time, msg.Again, refusal); fresh {
			p.d.metrics.refused.WithLabelValues(p.structure.ID, string(refusal.Reason)).Inc()
			p.noisy.Warn("refused a message", "reason", refusal.Reason, "gateway", name, "sequence", msg.Seq, "detail", refusal.Detail)
		}
		return false
	}
	receipt := p.assembler.Add(msg.Seq, msg.Time, name, decoded)
	p.receipts.note(msg.Seq, name, receipt)
	if p.gateways.Took(name, msg.Time, msg.Again, decoded, receipt, p.assembler); receipt.Held {
		p.notice(decoded)
	}
	if fresh {
		p.count(receipt)
	}
	return receipt.Onward && p.soundSamples(decoded, receipt) > 0
}

// soundSamples counts a message's vibration samples that were not dropped. Unlike receipt.Samples it leaves
// out the environment, and includes those that fall between windows.
func (p *pipeline) soundSamples(m *wire.Message, receipt window.Receipt) int {
	count := 0
	for _, c := range m.Channels {
		if slices.Contains(p.structure.Channels, c.Name) {
			count += len(c.Samples)
		}
	}
	for _, drop := range receipt.Drops {
		if drop.Reason != window.UnknownChannel {
			count -= drop.Samples
		}
	}
	return count
}

func (p *pipeline) count(receipt window.Receipt) {
	p.samples.Add(float64(receipt.Samples))
	for _, drop := range receipt.Drops {
		p.d.metrics.dropped.WithLabelValues(p.structure.ID, string(drop.Reason)).Add(float64(drop.Samples))
		log := p.noisy.Warn
		if drop.Reason == window.Duplicate {
			log = p.noisy.Debug // A gateway that sends again when in doubt does right.
		}
		log("dropped samples", "reason", drop.Reason, "gateway", drop.Gateway, "samples", drop.Samples, "detail", drop.Detail)
	}
}

// reportUnheard tells of a slip in a channel's name before the wait for that channel runs out.
func (p *pipeline) reportUnheard() {
	if p.toldUnheard {
		return
	}
	if channels := p.assembler.Unheard(); channels != nil {
		p.toldUnheard = true
		p.noisy.Warn("windows are waiting for channels that no gateway has sent", "channels", text.List(channels))
	}
}

func (p *pipeline) recordGap(ctx context.Context, gap *stream.Gap) error {
	step := store.Step{Gaps: []store.Gap{{
		Kind: string(gap.Kind), Detail: gap.Detail, FirstSequence: gap.FirstSeq, LastSequence: gap.LastSeq,
	}}}
	if err := p.commit(ctx, step); err != nil {
		return err
	}
	p.d.metrics.gaps.WithLabelValues(p.structure.ID, string(gap.Kind)).Inc()
	p.noisy.Error("the stream has lost messages; carrying on after the gap", "reason", gap.Kind, "detail", gap.Detail)
	if !gap.Renumbered() {
		return nil
	}
	p.counted = 0
	clear(p.poison)
	return p.restoreAssembler()
}
