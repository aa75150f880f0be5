package operate

import (
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
)

var dawn = time.Date(2020, 6, 1, 0, 0, 0, 0, time.UTC)

// ledger is a structure with no daemon, whose history a test adds to.
type ledger struct {
	*testing.T
	db *store.Store
	s  Structure
}

func newLedger(t *testing.T) *ledger {
	db, err := store.Prepare(t.Context(), store.Location{DataDir: t.TempDir()})
	l := &ledger{t, db, Structure{ID: "bridge", Monitor: monitor.Config{Learn: 48 * time.Hour}}}
	l.must(err)
	t.Cleanup(func() { db.Close() })
	return l
}

func (l *ledger) must(err error) {
	l.Helper()
	if err != nil {
		l.Fatal(err)
	}
}

// add imports hourly windows that have modes near the frequencies, and returns what is learned then.
func (l *ledger) add(from, to int, frequenciesHz ...float64) monitor.Status {
	l.Helper()
	var steps []store.Step
	for h := from; h < to; h++ {
		w := &monitor.Window{Start: dawn.Add(time.Duration(h) * time.Hour), End: dawn.Add(time.Duration(h+1) * time.Hour)}
		for i, hz := range frequenciesHz {
			w.Modes = append(w.Modes, monitor.Mode{FrequencyHz: hz * (1 + 3e-4*float64((h*(7+i))%11-5))})
		}
		steps = append(steps, store.Step{Window: w})
	}
	_, err := l.db.Insert(l.Context(), l.s.ID, time.Minute, steps)
	l.must(err)
	l.must(Learn(l.Context(), l.db, l.s))
	glance, err := l.db.Glance(l.Context(), l.s.ID)
	l.must(err)
	return glance.Status
}

// The earlier history has a lower mode as well, so a new monitor numbers all the tracks otherwise.
func TestNamesAndActionsStayWithTheirModes(t *testing.T) {
	t.Parallel()
	l := newLedger(t)
	l.add(100, 160, 4, 7, 11)
	l.must(Ask(l.Context(), l.db, l.s, monitor.Event{Kind: monitor.Ignored, Detail: monitor.Detail{Mode: "mode-2"}}))
	l.must(Ask(l.Context(), l.db, l.s, monitor.Event{Kind: monitor.Renamed, Detail: monitor.Detail{Mode: "mode-3", Other: "torsion"}}))
	status := l.add(0, 100, 2, 4, 7, 11)

	var names []string
	for _, m := range status.Modes {
		if names = append(names, m.Name); m.Ignored != (m.Name == "mode-2") {
			t.Errorf("%s at %.3g Hz: ignored is %v", m.Name, m.FrequencyHz, m.Ignored)
		}
	}
	if len(names) != 4 || !slices.Equal(names[1:], []string{"mode-1", "mode-2", "torsion"}) || slices.Contains(names[1:], names[0]) {
		t.Fatalf("the modes are %v", names)
	}
	for entry, err := range l.db.History(l.Context(), l.s.ID) {
		if l.must(err); entry.Window == nil {
			continue
		}
		for i, m := range entry.Window.Modes {
			if want := names[i+4-len(entry.Window.Modes)]; m.Name != want {
				t.Fatalf("at %v the mode at %.3g Hz is stored as %q, want %s", entry.Window.Start, m.FrequencyHz, m.Name, want)
			}
		}
	}
}

func TestWhatRetentionRemovedIsNotUnlearned(t *testing.T) {
	t.Parallel()
	l := newLedger(t)
	before := l.add(0, 100, 4, 7)
	l.must(l.db.Prune(l.Context(), 10*time.Hour))
	after := l.add(100, 110, 4, 7)
	if !after.Learning.Done || !after.Learning.Since.Equal(before.Learning.Since) || !after.Time.Equal(dawn.Add(110*time.Hour)) {
		t.Errorf("learning was %+v, and is %+v as of %v", before.Learning, after.Learning, after.Time)
	}
}
