package operate

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
)

// course is what a monitor is taken through: the whole history from nothing, or else what follows a stored state.
type course struct {
	db *store.Store
	Structure
	state []byte
	after time.Time
}

// courseOf starts from the stored state if retention has removed windows that it has learned from. A new monitor would
// know less than that one does.
func courseOf(ctx context.Context, db *store.Store, s Structure, saved store.Saved) (course, error) {
	c := course{db: db, Structure: s}
	glance, err := db.Glance(ctx, s.ID)
	if since := glance.Status.Learning.Since; len(saved.Monitor) > 0 && !since.IsZero() && since.Before(glance.FirstStart) {
		c.state, c.after = saved.Monitor, glance.Status.Time
	}
	return c, err
}

func (c course) begin() (*monitor.Monitor, error) { return monitor.New(c.Monitor, c.state) }

func (c course) entries(ctx context.Context) iter.Seq2[monitor.Entry, error] {
	return func(yield func(monitor.Entry, error) bool) {
		for entry, err := range c.db.History(ctx, c.ID) {
			if (err != nil || c.has(entry)) && !yield(entry, err) {
				return
			}
		}
	}
}

// has tells whether an entry is part of the course. A stored state has seen every event but the shocks of an import.
func (c course) has(e monitor.Entry) bool {
	switch {
	case c.state == nil:
		return true
	case e.Window != nil:
		return e.Window.End.After(c.after)
	}
	return e.Event.Detail.Shock != nil && e.Event.Detail.Shock.Start.After(c.after)
}

// replay is a monitor, with what it has made of the history so far. Its size does not grow with the number of windows.
type replay struct {
	monitor   *monitor.Monitor
	renamings []renaming
	alerts    []alert.Alert
	verdicts  []monitor.Verdict
	// votes counts the modes that the monitor has given a name, by that name and the one that they are stored with.
	votes map[monitor.Renaming]int
}

// renaming is the changes of name that take effect together.
type renaming []monitor.Renaming

func (r renaming) of(name string) string {
	if i := slices.IndexFunc(r, func(c monitor.Renaming) bool { return c.From == name }); i >= 0 {
		return r[i].To
	}
	return name
}

func replayAll(ctx context.Context, c course) (*replay, error) {
	m, err := c.begin()
	if err != nil {
		return nil, err
	}
	r := &replay{monitor: m, alerts: m.Status().Alerts, votes: map[monitor.Renaming]int{}}
	for entry, err := range c.entries(ctx) {
		if err != nil {
			return nil, err
		}
		stored := storedModes(entry)
		r.note(entry.Replay(m))
		for i, was := range stored {
			if name := entry.Window.Modes[i].Name; name != "" && was.Name != "" {
				r.votes[monitor.Renaming{From: name, To: was.Name}]++
			}
		}
	}
	return r, nil
}

// storedModes copies a window's modes before the monitor writes on them.
func storedModes(entry monitor.Entry) []monitor.Mode {
	if entry.Window == nil {
		return nil
	}
	return slices.Clone(entry.Window.Modes)
}

func (r *replay) note(out monitor.Outcome) {
	if len(out.Renamed) > 0 {
		renamed, votes := renaming(out.Renamed), map[monitor.Renaming]int{}
		for vote, count := range r.votes {
			votes[monitor.Renaming{From: renamed.of(vote.From), To: vote.To}] += count
		}
		r.renamings, r.votes = append(r.renamings, renamed), votes
	}
	r.alerts, r.verdicts = out.Merge(r.alerts), append(r.verdicts, out.Verdicts...)
}

// formerNames gives each track the stored name that it shares most modes with, unless another shares more with that name.
func (r *replay) formerNames() map[string]string {
	names, taken := map[string]string{}, map[string]bool{}
	for _, vote := range slices.SortedFunc(maps.Keys(r.votes), func(a, b monitor.Renaming) int {
		return cmp.Or(cmp.Compare(r.votes[b], r.votes[a]), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To))
	}) {
		if names[vote.From] == "" && !taken[vote.To] {
			names[vote.From], taken[vote.To] = vote.To, true
		}
	}
	return names
}

// reconcile returns the replay's alerts that are none of the settled ones, and the settled ones that end. Those that
// go on firing are handed to the monitor.
func (r *replay) reconcile(settled []alert.Alert) (found, ended []alert.Alert) {
	now := r.monitor.Status().Time
	var carried []alert.Alert
	for _, a := range r.alerts {
		same := func(b alert.Alert) bool {
			return a.Key() == b.Key() && !endsBefore(a, b.Start) && !endsBefore(b, a.Start)
		}
		firing := slices.IndexFunc(settled, func(b alert.Alert) bool { return same(b) && b.End == nil })
		switch {
		case a.End == nil && firing >= 0:
			carried = append(carried, settled[firing])
		case !slices.ContainsFunc(settled, same):
			found = append(found, a)
		case a.End == nil:
			// What is stored of this spell has ended, and stays so. The rest of it is a new alert.
			a.Start, a.FiredAs, a.AcknowledgedAt, a.AcknowledgedBy, a.Note = now.Add(time.Microsecond), "", nil, "", ""
			carried, found = append(carried, a), append(found, a)
		}
	}
	r.monitor.Carry(carried)
	for _, a := range settled {
		if a.End == nil && !slices.ContainsFunc(carried, func(b alert.Alert) bool { return b.Key() == a.Key() }) {
			a.End, a.Resolution = new(slices.MaxFunc([]time.Time{now, a.Start}, time.Time.Compare)), "it does not hold by the baseline learned from the imported history"
			ended = append(ended, a)
		}
	}
	return found, ended
}

func endsBefore(a alert.Alert, t time.Time) bool { return a.End != nil && a.End.Before(t) }
