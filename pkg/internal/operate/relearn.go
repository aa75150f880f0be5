package operate

import (
	"context"
	"errors"

	"github.com/modald/modald/pkg/internal/monitor"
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
	c, err := courseOf(ctx, db, s, saved)
	if err != nil {
		return false, err
	}
	r, err := replayAll(ctx, c)
	if err != nil {
		return false, err
	}
	lesson := store.Lesson{Amended: past.Amended, From: c.after, Step: store.Step{Number: saved.Steps + 1, Receivers: s.Receivers}}
	event := monitor.Event{Kind: monitor.Relearned, Time: store.Now(), Detail: monitor.Detail{Labels: r.monitor.LabelsFrom(r.formerNames())}}
	r.note(r.monitor.Apply(event))
	lesson.Event, lesson.Outcome.Verdicts = &event, r.verdicts
	err = relabel(ctx, c, r.renamings, func(labels []store.Label) error { return db.Relabel(ctx, lease, past.Amended, labels) })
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

// relabel goes through the history a second time, now that the names that the modes end up with are known, and stores each
// mode's name and expected frequency where they have changed.
func relabel(ctx context.Context, c course, renamings []renaming, write func([]store.Label) error) error {
	m, err := c.begin()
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
	for entry, err := range c.entries(ctx) {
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
