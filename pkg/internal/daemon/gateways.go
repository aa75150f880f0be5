package daemon

import (
	"context"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
)

const (
	// A live trace holds traceSpan of each channel, and at most traceSamples.
	traceSpan, traceSamples = 40 * time.Second, 1 << 14

	// What a structure sees is stored each promptShow while someone looks at its page, or when there is news.
	promptShow = time.Second
	// Otherwise the daemons together store about gatewayShows structures' gateways a second, but each structure's within these bounds.
	gatewayShows                     = 5
	fastestGateways, slowestGateways = 5 * time.Second, time.Minute
	// Traces are large, and are for commissioning. They age by a traceAgeing of the time since the structure was first
	// heard, or by traceEach for each structure if that is more, up to slowestTraces.
	traceAgeing, traceEach, slowestTraces = 0.25, 2 * time.Second, 10 * time.Minute
)

// shown is when a pipeline last handed its gateways and its traces to the board.
type shown struct {
	first, gateways, traces time.Time
	// staleTraces says that samples have come since.
	staleTraces bool
}

// reviewGateways tells the monitor of trouble that has lasted, or is over.
func (p *pipeline) reviewGateways(ctx context.Context) error {
	for p.gateways.Troubled() || p.anyFaulty {
		faulty := p.monitor.FaultyGateways()
		p.anyFaulty = len(faulty) > 0
		change := p.gateways.Review(p.monitor.GatewayLimit(), faulty)
		if change == nil {
			break
		}
		event := monitor.Event{Kind: monitor.GatewayFaulty, Time: store.Now(), Detail: monitor.Detail{Gateway: change.Gateway, Problem: change.Problem}}
		if change.Problem == "" {
			event.Kind = monitor.GatewayMended
		}
		if err := p.commit(ctx, p.stepFor(event)); err != nil {
			return err
		}
		if p.anyFaulty = true; len(p.monitor.FaultyGateways()) == len(faulty) {
			break // Whatever keeps the monitor from heeding it, saying it again at once will not help.
		}
	}
	return nil
}

// show hands the state of the gateways, and the latest samples, to the board if they are due.
func (p *pipeline) show() {
	now := time.Now()
	age := now.Sub(p.shown.gateways)
	if age < promptShow || p.lastMessage.IsZero() {
		return
	}
	structures, watched := p.d.board.demand(p.structure.ID)
	if !watched && !p.gateways.Urgent() && age < min(max(time.Duration(structures)*time.Second/gatewayShows, fastestGateways), slowestGateways) {
		return
	}
	if p.shown.gateways = now; p.shown.first.IsZero() {
		p.shown.first = now
	}
	live := store.Live{Lease: p.lease}
	live.Gateways, live.Forgotten = p.gateways.Changes()
	lasts := min(max(time.Duration(traceAgeing*float64(now.Sub(p.shown.first))), time.Duration(structures)*traceEach), slowestTraces)
	if p.shown.staleTraces && (watched || now.Sub(p.shown.traces) >= lasts) {
		live.Traces, p.shown.traces, p.shown.staleTraces = p.assembler.Latest(traceSpan, traceSamples), now, false
	}
	if len(live.Gateways)+len(live.Traces) > 0 {
		p.d.board.post(live)
	}
}
