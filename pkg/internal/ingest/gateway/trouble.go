package gateway

import (
	"maps"
	"slices"
	"strings"
	"time"
)

const (
	// A trouble is over once calm has passed without it, in which the gateway has sent soundMessages.
	calm          = 90 * time.Second
	soundMessages = 3
	// gone is how long a gateway must be silent, while others are heard, for its troubles to be over. It is at least two hops.
	gone = time.Hour

	// These stand for a reason where there is no refusal or drop: for timestamps that contradict the rate, and
	// for what was stored before a restart.
	contradicted, inherited = "contradicted", "inherited"
)

// moment is a reading of three clocks, since no one of them runs in every case. The stream's stands nearly still in a
// replay, the structure's if its only gateway is faulty, and the gateway's own if its messages cannot be read.
type moment struct {
	arrival        time.Time
	measured, sent time.Duration
}

func (l *Ledger) now(a *account) moment { return moment{l.arrival, l.measured, a.sent} }

// since is the time that has passed by whichever clock has gone furthest.
func (m moment) since(then moment) time.Duration {
	return max(m.arrival.Sub(then.arrival), m.measured-then.measured, m.sent-then.sent)
}

// trouble is one thing that is wrong with a gateway.
type trouble struct {
	reason, clause string
	first, last    moment
	// since counts the gateway's readable messages after the last that showed it.
	since int
}

// trouble notes that the present message shows something to be wrong.
func (l *Ledger) trouble(a *account, reason, clause string) {
	l.mend(a, func(t trouble) bool { return t.reason == inherited })
	i := slices.IndexFunc(a.troubles, func(t trouble) bool { return t.reason == reason })
	if i < 0 {
		i, a.troubles, l.urgent = len(a.troubles), append(a.troubles, trouble{reason: reason, first: l.now(a)}), true
		l.troubles++
	}
	t := &a.troubles[i]
	t.clause, t.last, t.since, a.changed = clause, l.now(a), 0, true
}

func (l *Ledger) mend(a *account, over func(trouble) bool) {
	before := len(a.troubles)
	if a.troubles = slices.DeleteFunc(a.troubles, over); len(a.troubles) < before {
		l.troubles -= before - len(a.troubles)
		a.changed, a.mended, l.urgent = true, true, true
	}
}

// calmDown ends what a gateway has not done for a while.
func (l *Ledger) calmDown(a *account) {
	now := l.now(a)
	l.mend(a, func(t trouble) bool { return t.since >= soundMessages && now.since(t.last) >= calm })
	maps.DeleteFunc(a.unknown, func(_ string, s sighting) bool { return now.since(s.at) >= s.lasts && len(a.troubles) == 0 })
}

func (a *account) problem() string {
	var clauses []string
	for _, t := range a.troubles {
		clauses = append(clauses, t.clause)
	}
	return strings.Join(clauses, "; ")
}

// Change is news for the monitor: a gateway's trouble has lasted, or, if Problem is empty, is over.
type Change struct{ Gateway, Problem string }

// Troubled tells whether any gateway has a problem.
func (l *Ledger) Troubled() bool { return l.troubles > 0 }

// Review compares the gateways with the list of those that are held to be faulty, and returns the first difference, or nil.
// A gateway is faulty once one trouble has lasted for limit, and until it has none. A limit of zero makes none faulty.
func (l *Ledger) Review(limit time.Duration, faulty []string) *Change {
	var first *Change
	report := func(c Change) {
		if first == nil || c.Gateway < first.Gateway {
			first = &c
		}
	}
	for _, a := range l.accounts {
		if len(a.troubles) == 0 {
			continue
		}
		now := l.now(a)
		l.mend(a, func(t trouble) bool {
			return now.since(t.last) >= max(gone, 2*l.cfg.Hop) && a.LastMessage.Before(l.arrival)
		})
		lasted := func(t trouble) bool { return t.last.since(t.first) >= limit }
		if limit > 0 && !slices.Contains(faulty, a.Name) && slices.ContainsFunc(a.troubles, lasted) {
			report(Change{a.Name, a.problem()})
		}
	}
	for _, name := range faulty {
		// A daemon may have been killed before it stored the trouble, and then has yet to see it again.
		if a := l.accounts[name]; a == nil && l.measured >= gone || a != nil && len(a.troubles) == 0 && (a.mended || a.sent >= calm || l.measured >= gone) {
			report(Change{Gateway: name})
		}
	}
	return first
}
