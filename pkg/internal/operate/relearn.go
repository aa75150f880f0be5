package operate

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
)

// labelsAtOnce is how many modes one transaction renames. Short ones do not hold up other structures.
const labelsAtOnce = 2000

// Relearn is the owner's part after the history has been added to, or cut back. It takes a new monitor through all of it,
// stores that monitor's state, and tells whether it has done so. The modes keep their names. The alerts that it finds are
// stored and not delivered, and those that someone knows of stay as they are, or end if they are not found again.
func Relearn(ctx context.Context, db *store.Store, s Structure, lease store.Lease) (bool, error) {
	past, err := db.Past(ctx, s.ID)
	if err != nil {
		return false, err
	}
	saved, err := db.Load(ctx, s.ID)
	if err != nil || !past.Unlearned() && (len(saved.Monitor) > 0 || saved.LastWindowStart.IsZero()) {
		return false, err
	}
	r, err := replayAll(ctx, db, s)
	if err != nil {
		return false, err
	}
	lesson := store.Lesson{Amended: past.Amended, Step: store.Step{Number: saved.Steps + 1, Receivers: s.Receivers}}
	event := monitor.Event{Kind: monitor.Relearned, Time: store.Now(), Detail: monitor.Detail{Labels: r.monitor.LabelsFrom(r.formerNames())}}
	r.note(r.monitor.Apply(event))
	lesson.Event, lesson.Outcome.Verdicts = &event, r.verdicts
	err = relabel(ctx, db, s, r.renamings, func(labels []store.Label) error { return db.Relabel(ctx, lease, past.Amended, labels) })
	if errors.Is(err, store.ErrAmended) {
		return false, nil // Whoever is adding to it will ask again.
	}
	if err != nil {
		return false, err
	}
	settled, err := db.SettledAlerts(ctx, s.ID)
	if err != nil {
		return false, err
	}
	lesson.Found, lesson.Outcome.Alerts = r.reconcile(settled)
	lesson.Status, lesson.State.Monitor = new(r.monitor.Status()), r.monitor.State()
	return true, db.Learn(ctx, lease, lesson)
}

// replay is a new monitor, with what it has made of the history so far. Its size does not grow with the number of windows.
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

func replayAll(ctx context.Context, db *store.Store, s Structure) (*replay, error) {
	m, err := monitor.New(s.Monitor, nil)
	if err != nil {
		return nil, err
	}
	r := &replay{monitor: m, votes: map[monitor.Renaming]int{}}
	for entry, err := range db.History(ctx, s.ID) {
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

// relabel goes through the history a second time, now that the names that the modes end up with are known, and stores each
// mode's name and expected frequency where they have changed.
func relabel(ctx context.Context, db *store.Store, s Structure, renamings []renaming, write func([]store.Label) error) error {
	m, err := monitor.New(s.Monitor, nil)
	if err != nil {
		return err
	}
	var labels []store.Label
	final := func(name string) string {
		for _, later := range renamings {
			name = later.of(name)
		}
		return name
	}
	for entry, err := range db.History(ctx, s.ID) {
		if err != nil {
			return err
		}
		stored, out := storedModes(entry), entry.Replay(m)
		if len(out.Renamed) > 0 && len(renamings) > 0 {
			renamings = renamings[1:]
		}
		for _, n := range out.Earlier {
			labels = append(labels, store.Label{WindowStart: n.WindowStart, Index: n.Index, Name: final(n.Name)})
		}
		for i, was := range stored {
			now := entry.Window.Modes[i]
			if label := labelOf(entry.Window, i, final(now.Name), now); label != labelOf(entry.Window, i, was.Name, was) {
				labels = append(labels, label)
			}
		}
		if len(labels) >= labelsAtOnce {
			if err := write(labels); err != nil {
				return err
			}
			labels = labels[:0]
		}
	}
	return write(labels)
}

func labelOf(w *monitor.Window, index int, name string, m monitor.Mode) store.Label {
	return store.Label{WindowStart: w.Start, Index: index, Name: name, ExpectedHz: m.ExpectedHz, ExpectedLoHz: m.ExpectedLoHz, ExpectedHiHz: m.ExpectedHiHz}
}

// Learn has the structure's owner learn what has been added to its history, or does so itself if there is no owner. It
// returns when that is done. If it is interrupted, the structure's next owner does it.
func Learn(ctx context.Context, db *store.Store, s Structure) error {
	if err := db.AskToRelearn(ctx, s.ID); err != nil {
		return err
	}
	for {
		if err := standIn(ctx, db, s); err != nil {
			return err
		}
		if past, err := db.Past(ctx, s.ID); err != nil || past.Learned >= past.Asked {
			return err
		}
		if err := pause(ctx); err != nil {
			return err
		}
	}
}
