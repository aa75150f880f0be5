package store

import (
	"errors"
	"math"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/ssi"
)

func testHistoryIsExact(t *testing.T, f *fixture) {
	same(t, "an empty history", f.history(), nil)
	var want []monitor.Entry
	// The events' clock runs backwards: only their steps may order them.
	event := func(h int) *monitor.Event {
		e := &monitor.Event{Kind: monitor.Silent, Time: hour(-h).Add(123456 * time.Microsecond)}
		want = append(want, monitor.Entry{Event: e})
		return e
	}
	f.batch = 10
	for h := range 3*f.batch + 3 {
		step := randomStep(h)
		switch h % f.batch {
		case 0:
			f.commit(Step{Event: event(h)})
		case 1:
			step.Event = event(h)
		}
		f.commit(step)
		want = append(want, monitor.Entry{Window: step.Window})
	}
	f.commit(Step{Event: event(0)})

	got := 0
	for entry, err := range f.History(background, "bridge") {
		succeed(t, err)
		if got == 0 {
			f.commit(randomStep(9999)) // later than the call, so not part of it
		}
		same(t, "window", entry.Window, want[got].Window)
		same(t, "event", entry.Event, want[got].Event)
		got++
	}
	same(t, "entries", got, len(want))
}

func testHistoryStopsEarly(t *testing.T, f *fixture) {
	step := randomStep(1)
	step.Event = &monitor.Event{Kind: monitor.Reloaded}
	f.commit(step)
	f.commit(randomStep(2))
	for entry := range f.History(background, "bridge") {
		same(t, "first kind", entry.Event.Kind, monitor.Reloaded)
		break
	}
	f.Close()
	var last error
	for _, last = range f.History(background, "bridge") {
	}
	failsWith(t, last, "bridge")
}

func testStateIsKept(t *testing.T, f *fixture) {
	saved, err := f.Load(background, "unknown")
	succeed(t, err)
	same(t, "a new structure", saved, Saved{})

	step := randomStep(1)
	step.State = State{[]byte{0, 1}, []byte{2}, []byte{3}, []byte{0xff, 0}, []byte{5}}
	f.commit(step)
	f.commit(Step{State: State{Position: []byte{9}, Warm: []byte{}}})
	f.Close()

	saved, err = opened(t, Open, f.at).Load(background, "bridge")
	succeed(t, err)
	same(t, "length of an emptied blob", len(saved.Warm), 0)
	saved.Warm = nil
	same(t, "saved", saved, Saved{State{[]byte{9}, []byte{2}, nil, []byte{0xff, 0}, []byte{5}}, 2, hour(1)})
}

func testCommitIsAtomic(t *testing.T, f *fixture) {
	f.commit(randomStep(1))
	const counts = `SELECT (SELECT count(*) FROM windows), (SELECT count(*) FROM modes), (SELECT count(*) FROM alerts),
		(SELECT count(*) FROM outbox), (SELECT steps FROM structures), (SELECT count(monitor) FROM states)`
	step := alertStep([]string{"nats"}, firing("m", 2))
	step.Window, step.State.Monitor = randomStep(2).Window, []byte{1}

	step.Status = &monitor.Status{Learning: monitor.Learning{Progress: math.NaN()}}
	failsWith(t, f.try(step), "NaN")
	step.Status = nil
	for _, step.Number = range []int64{1, 3} {
		if err := f.Commit(background, f.lease, step); !errors.Is(err, ErrOutOfStep) {
			t.Errorf("step %d after step 1: %v", step.Number, err)
		}
	}
	failsWith(t, f.try(randomStep(1)), "does not follow")
	same(t, "after the failures", f.table(counts), "1|1|0|0|1|0")

	f.commit(step)
	same(t, "after the commit", f.table(counts), "2|3|1|1|2|1")
}

func testOddValues(t *testing.T, f *fixture) {
	const odd, stored = "'); DROP TABLE windows; -- \\u0000 \x00 \xff 桥", "'); DROP TABLE windows; -- \\u0000 \uFFFD \uFFFD 桥"
	a := firing(odd, 1)
	a.Summary, a.Labels = odd, map[string]string{"note": odd}
	step := alertStep(nil, a)
	step.Window = &monitor.Window{
		Start: hour(1), End: hour(2), Skipped: odd, Faults: []ssi.Fault{{Message: odd}},
		Environment: map[string]float64{"good": -1, "bad": math.Inf(1)}, Modes: []monitor.Mode{{FrequencyHz: 1}},
	}
	step.Window.Modes[0].ExpectedHz = math.NaN()
	step.Gaps = []Gap{{Kind: "retention", Detail: odd}}
	f.commit(step)

	w := f.history()[0].Window
	same(t, "environment", w.Environment, map[string]float64{"good": -1})
	alerts, err := f.Alerts(background, "bridge")
	succeed(t, err)
	for _, got := range []string{w.Skipped, w.Faults[0].Message, alerts[0].Summary, alerts[0].Labels["note"], f.table("SELECT detail FROM stream_gaps")} {
		same(t, "text", got, stored)
	}
	same(t, "expected", f.table("SELECT expected_frequency_hz FROM modal_posteriors"), "null")
}

func testPrune(t *testing.T, f *fixture) {
	old, undelivered, still := firing("old", 1), firing("undelivered", 1), firing("still", 1)
	f.commit(alertStep(nil, old, still, resolved(old, 2)))
	f.commit(alertStep([]string{"hook"}, undelivered, resolved(undelivered, 2)))
	f.commit(Step{Event: &monitor.Event{Kind: monitor.Reset, Time: hour(1)}, Gaps: []Gap{{Time: hour(1)}, {}}, State: State{Monitor: []byte{7}}})
	const last = 50
	f.batch = 10
	for h := range last + 1 {
		f.commit(Step{Window: &monitor.Window{Start: hour(h), End: hour(h + 1), Modes: []monitor.Mode{{FrequencyHz: 1}}}})
	}
	const counts = "SELECT (SELECT count(*) FROM windows), (SELECT count(*) FROM modes), (SELECT count(*) FROM events), (SELECT count(*) FROM gaps)"

	succeed(t, f.Prune(background, 0))
	same(t, "with no retention", f.table(counts), "51|51|1|2")
	succeed(t, f.Prune(background, 24*time.Hour))
	same(t, "a day before the last window", f.table(counts), "25|25|0|1")
	same(t, "alerts", f.table("SELECT mode FROM alert_history ORDER BY mode"), "still\nundelivered")
	saved, err := f.Load(background, "bridge")
	succeed(t, err)
	same(t, "state", saved, Saved{State{Monitor: []byte{7}}, f.steps, hour(last)})

	// A window from the future must not make the present look old.
	for _, start := range []time.Time{time.Now(), time.Now().AddDate(1, 0, 0)} {
		f.commit(Step{Window: &monitor.Window{Start: start, End: start.Add(time.Hour)}})
	}
	succeed(t, f.Prune(background, 24*time.Hour))
	same(t, "a day before now", f.table(counts), "2|0|0|1")
}
