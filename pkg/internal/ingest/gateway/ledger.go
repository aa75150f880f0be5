package gateway

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/wire"
)

const (
	// mostGateways is twice the channels that a structure can have. Beyond it, the one heard longest ago is forgotten.
	mostGateways = 128
	mostUnknown  = 32
	// A gateway's rate is measured after firstRateCheck of samples, and then ever less often, down to each rateCheck.
	firstRateCheck, rateCheck = 2 * time.Second, 30 * time.Second
	// readingLasts is how long an unknown name with single readings stays listed: a thermometer may speak once an hour.
	readingLasts = 2 * time.Hour
	// stoppedAfter is how many messages in a row with one timestamp show a clock that has stopped.
	stoppedAfter = 3
)

// Samples is what holds the gateways' samples: a window.Assembler.
type Samples interface {
	Rate(gateway string) window.Rate
	Missing() []string
}

// Ledger keeps account of one structure's gateways. It knows no clock but those of the stream and of the samples,
// and is not safe for concurrent use.
type Ledger struct {
	cfg      window.Config
	accounts map[string]*account
	// arrival is when the stream took the latest message. measured adds up the time by which samples have gone
	// beyond lead, the end of the latest.
	arrival, lead time.Time
	measured      time.Duration
	// forgotten names the gateways that have been dropped since the last call of Changes.
	forgotten []string
	urgent    bool
	// troubles counts those of all accounts.
	troubles int
}

// account is one gateway's.
type account struct {
	Status
	// sent adds up the spans of its messages, and rateDue is the sum at which its rate is measured next.
	sent, rateDue time.Duration
	troubles      []trouble
	unknown       map[string]sighting
	// lastStart is that of its latest samples, and repeats how many messages before had it too.
	lastStart time.Time
	repeats   int
	// changed says that Status has, since it was last handed out, and mended that some trouble has been seen to end.
	changed, mended bool
}

// sighting is when an unknown name was last sent, and for how long that counts.
type sighting struct {
	at    moment
	lasts time.Duration
}

// NewLedger carries on from what was stored of the structure's gateways.
func NewLedger(cfg window.Config, stored []Status) *Ledger {
	l := &Ledger{cfg: cfg, accounts: map[string]*account{}}
	for _, status := range stored {
		a, then := &account{Status: status, unknown: map[string]sighting{}}, moment{arrival: status.LastMessage}
		if status.Problem != "" {
			a.troubles = []trouble{{reason: inherited, clause: status.Problem, first: then, last: then}}
			l.troubles++
		}
		for _, name := range status.Unknown {
			a.unknown[name] = sighting{then, calm}
		}
		a.Channels = slices.DeleteFunc(slices.Clone(a.Channels), func(name string) bool { return !l.knows(name) })
		l.accounts[status.Name] = a
	}
	return l
}

func (l *Ledger) knows(name string) bool {
	return slices.Contains(l.cfg.Channels, name) || slices.Contains(l.cfg.Environment, name)
}

// hear counts a message, and returns its gateway's account. It returns nil for one that was counted before a restart.
func (l *Ledger) hear(gateway string, arrival time.Time, again bool) *account {
	a := l.accounts[gateway]
	if a == nil {
		if len(l.accounts) >= mostGateways {
			oldest := slices.MinFunc(l.sorted(), func(a, b *account) int { return a.LastMessage.Compare(b.LastMessage) })
			delete(l.accounts, oldest.Name)
			l.troubles -= len(oldest.troubles)
			l.forgotten = append(l.forgotten[max(0, len(l.forgotten)-mostGateways):], oldest.Name)
		}
		a = &account{Status: Status{Name: gateway, CountedSince: arrival.UTC()}, unknown: map[string]sighting{}}
		l.accounts[gateway], l.urgent = a, true
	}
	if again && !arrival.After(a.LastMessage) {
		return nil
	}
	l.arrival, a.LastMessage, a.changed = arrival, arrival.UTC(), true
	a.Messages++
	return a
}

// Refused notes a message that could not be read, which the stream took at the given time. Again says that it may have been noted before.
func (l *Ledger) Refused(gateway string, arrival time.Time, again bool, refusal *wire.Refusal) {
	if a := l.hear(gateway, arrival, again); a != nil {
		a.lose(string(refusal.Reason), true, arrival, refusal.Detail)
		l.trouble(a, string(refusal.Reason), "its messages are refused: "+refusal.Detail)
	}
}

// Took notes a message that was read, with what became of its samples.
func (l *Ledger) Took(gateway string, arrival time.Time, again bool, m *wire.Message, receipt window.Receipt, samples Samples) {
	a := l.hear(gateway, arrival, again)
	if a == nil {
		return
	}
	rateHz := cmp.Or(m.RateHz, l.cfg.RateHz)
	span, vibration := l.noteNames(a, m, rateHz)
	end := m.Start.Add(span).UTC()
	if end.Year() <= 9999 { // Later ones have no JSON.
		a.LastSample, a.ClockOffsetSeconds = end, float64(end.Unix()-arrival.Unix())+float64(end.Nanosecond()-arrival.Nanosecond())/1e9
	}
	if receipt.Onward {
		l.measured, l.lead = l.measured+min(max(end.Sub(l.lead), 0), span), slices.MaxFunc([]time.Time{l.lead, end}, time.Time.Compare)
	}
	// Samples that were sent before pass no time, however many they are.
	if !slices.ContainsFunc(receipt.Drops, func(d window.Drop) bool { return d.Reason == window.Late || d.Reason == window.Duplicate }) {
		a.sent += a.trueSpan(span, rateHz)
	}
	if vibration {
		if a.repeats++; !m.Start.Equal(a.lastStart) {
			a.lastStart, a.repeats = m.Start, 0
		}
		if rateHz != a.RateHz {
			a.RateHz, a.MeasuredRateHz, a.rateDue = rateHz, 0, min(a.rateDue, a.sent+firstRateCheck)
		}
	}
	for i := range a.troubles {
		a.troubles[i].since++
	}
	for _, drop := range receipt.Drops {
		if dropper := l.accounts[drop.Gateway]; dropper != nil {
			dropper.lose(string(drop.Reason), false, arrival, drop.Detail)
			if clause := l.clause(dropper, drop, receipt, samples); clause != "" {
				l.trouble(dropper, string(drop.Reason), clause)
			}
		}
	}
	if receipt.Held && a.sent >= max(a.rateDue, firstRateCheck) {
		l.checkRate(a, samples.Rate(gateway))
	}
	l.calmDown(a)
}

// noteNames sorts a message's names into known and unknown. It returns the span of its samples, and whether any are vibration.
func (l *Ledger) noteNames(a *account, m *wire.Message, rateHz float64) (span time.Duration, vibration bool) {
	longest := 0
	for _, c := range m.Channels {
		longest = max(longest, len(c.Samples))
		vibration = vibration || slices.Contains(l.cfg.Channels, c.Name)
		switch _, listed := a.unknown[c.Name]; {
		case len(c.Samples) == 0 || slices.Contains(a.Channels, c.Name):
		case l.knows(c.Name):
			a.Channels = append(a.Channels, c.Name)
		case listed || len(a.unknown) < mostUnknown:
			seen := sighting{l.now(a), calm}
			if len(c.Samples) == 1 {
				seen.lasts = readingLasts
			}
			a.unknown[c.Name] = seen
		}
	}
	if longest == 1 && !vibration {
		return 0, vibration
	}
	const year = 365 * 24 * 3600
	return time.Duration(min(float64(longest)/rateHz, year) * float64(time.Second)), vibration
}

// trueSpan corrects the span of a message by the measured rate.
func (a *account) trueSpan(span time.Duration, rateHz float64) time.Duration {
	if a.MeasuredRateHz == 0 || rateHz != a.RateHz {
		return span
	}
	return time.Duration(float64(span) * rateHz / a.MeasuredRateHz)
}

func (a *account) lose(reason string, refused bool, arrival time.Time, detail string) {
	i := slices.IndexFunc(a.Losses, func(l Loss) bool { return l.Reason == reason })
	if i < 0 {
		i, a.Losses = len(a.Losses), append(a.Losses, Loss{Reason: reason, Refused: refused})
	}
	loss := &a.Losses[i]
	loss.Messages, loss.Last, loss.Detail, a.changed = loss.Messages+1, arrival.UTC(), detail, true
}

// clause says what a drop shows to be wrong with a gateway, or is empty if a sound one may do that.
func (l *Ledger) clause(a *account, drop window.Drop, receipt window.Receipt, samples Samples) string {
	switch drop.Reason {
	case window.Duplicate:
		if a.repeats < stoppedAfter || receipt.Samples > 0 {
			return "" // A gateway that sends again when in doubt does right.
		}
		return "its clock has stopped: every message is stamped " + a.lastStart.Format(time.RFC3339)
	case window.UnknownChannel:
		// A logger may well send more than is wanted of it. That is a slip only if something else is lacking.
		missing := samples.Missing()
		if len(missing) == 0 && len(a.Channels) > 0 {
			return ""
		}
		var quoted []string
		for _, name := range slices.Sorted(maps.Keys(a.unknown)) {
			quoted = append(quoted, text.Quote(name))
		}
		clause := fmt.Sprintf("it sends %s, which the structure's settings do not name", text.List(quoted))
		if len(missing) > 0 {
			clause += ", and no gateway sends " + text.List(missing)
		}
		return clause
	}
	return "its samples are dropped: " + drop.Detail
}

func (l *Ledger) checkRate(a *account, rate window.Rate) {
	a.rateDue = a.sent + min(a.sent, rateCheck)
	a.MeasuredRateHz = cmp.Or(rate.MeasuredHz, a.MeasuredRateHz)
	if rate.Problem != "" {
		l.trouble(a, contradicted, rate.Problem)
	} else {
		l.mend(a, func(t trouble) bool { return t.reason == contradicted })
	}
}

func (l *Ledger) sorted() []*account {
	return slices.SortedFunc(maps.Values(l.accounts), func(a, b *account) int { return strings.Compare(a.Name, b.Name) })
}

// Urgent tells whether a gateway has appeared, or a problem has come or gone, since the last call of Changes.
func (l *Ledger) Urgent() bool { return l.urgent }

// Changes returns the gateways whose status has changed since the last call, and names those that have been forgotten.
func (l *Ledger) Changes() (changed []Status, forgotten []string) {
	for _, a := range l.sorted() {
		if a.changed {
			status := a.Status
			status.Channels, status.Losses, status.Unknown = slices.Clone(a.Channels), slices.Clone(a.Losses), slices.Sorted(maps.Keys(a.unknown))
			status.Problem, a.changed = a.problem(), false
			changed = append(changed, status)
		}
	}
	forgotten, l.forgotten, l.urgent = l.forgotten, nil, false
	return changed, forgotten
}
