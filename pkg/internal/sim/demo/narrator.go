package demo

import (
	"fmt"
	"io"
	"math"
	"strings"
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/store"
)

// lastAlert is the default rule that waits longest, and so ends the story.
const lastAlert = "frequency-drop"

// narrator tells what the daemon stores. All that it says of the monitor comes from the daemon; of the
// simulation it knows only when the damage happens.
type narrator struct {
	story *story
	// progress has a signal for each stored window, and alerted is closed when the damage has raised lastAlert.
	progress chan struct{}
	alerted  chan struct{}

	mu                      sync.Mutex
	out                     io.Writer
	learned, damaged, fired bool
	today                   daySummary
}

// daySummary is the range of the temperature, and of the lowest mode, since midnight.
type daySummary struct {
	temperatureC, frequencyHz span
	alerts                    int
}

type span struct {
	lo, hi float64
	seen   bool
}

func (s *span) add(x float64) {
	if !s.seen {
		*s = span{x, x, true}
	}
	s.lo, s.hi = math.Min(s.lo, x), math.Max(s.hi, x)
}

func newNarrator(out io.Writer, story *story) *narrator {
	return &narrator{story: story, out: out, progress: make(chan struct{}, lead+1), alerted: make(chan struct{})}
}

func (n *narrator) introduce(pageURL string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	fmt.Fprintf(n.out, "A simulated bridge with %d accelerometers and a thermometer is recorded for ten minutes of each hour.\n", len(n.story.bridge.Channels))
	fmt.Fprintf(n.out, "Its last %d days now pass through the daemon in fast time. Watch at %s\n\n", storySpan/day, pageURL)
	fmt.Fprintf(n.out, "Learning how the healthy bridge follows the weather, for %d days.\n", learnSpan/day)
}

func (n *narrator) invite(pageURL, settingsPath, id string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	fmt.Fprintf(n.out, "\nThe status page is at %s\n", pageURL)
	fmt.Fprintf(n.out, "Try also: modald baseline show -c %s --structure %s\n", settingsPath, id)
	fmt.Fprintln(n.out, "The bridge carries on in real time. Press Ctrl-C to stop.")
}

func (n *narrator) stored(_ string, step store.Step) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if step.Window != nil {
		select {
		case n.progress <- struct{}{}:
		default:
		}
	}
	if n.fired {
		return
	}
	damagedAt := n.story.start.Add(damageAfter)
	if !n.damaged && (step.Window != nil && step.Window.End.After(damagedAt) || step.Shock != nil && !step.Shock.Start.Before(damagedAt)) {
		n.damaged = true
		fmt.Fprintf(n.out, "\nDamage at %s: a lorry strikes the deck, and the lowest modes drop by up to %.0f%%. The daemon is not told.\n", clock(damageAfter), 100*damage[0])
	}
	for _, verdict := range step.Outcome.Verdicts {
		fmt.Fprintf(n.out, "\nThe verdict on the shock of %s\n  %s\n", clock(verdict.Shock.Sub(n.story.start)), verdict.Text)
	}
	if n.tellAlerts(step.Outcome.Alerts); step.Window == nil {
		return
	}
	age := step.Window.Start.Sub(n.story.start)
	n.tellDay(age, step.Window)
	if step.Status.Learning.Done && !n.learned {
		n.learned = true
		n.tellBaseline(step.Status)
	}
}

func (n *narrator) tellDay(age time.Duration, w *monitor.Window) {
	n.today.temperatureC.add(w.Environment[thermometer])
	if len(w.Modes) > 0 {
		n.today.frequencyHz.add(w.Modes[0].FrequencyHz)
	}
	if (age+hop)%day != 0 || n.fired {
		return
	}
	t, f := n.today.temperatureC, n.today.frequencyHz
	fmt.Fprintf(n.out, "  day %d: %4.1f to %4.1f °C, lowest mode %.3f to %.3f Hz (a swing of %.1f%%)", age/day+1, t.lo, t.hi, f.lo, f.hi, 100*(f.hi/f.lo-1))
	if n.learned && n.today.alerts == 0 {
		fmt.Fprint(n.out, ", no alert")
	}
	fmt.Fprintln(n.out)
	n.today = daySummary{}
}

func (n *narrator) tellBaseline(status *monitor.Status) {
	frequencies := make([]string, len(status.Modes))
	for i, mode := range status.Modes {
		frequencies[i] = fmt.Sprintf("%.2f", mode.FrequencyHz)
	}
	fmt.Fprintf(n.out, "\nLearned the baseline of %d modes, near %s Hz. Watching.\n", len(frequencies), strings.Join(frequencies, ", "))
}

func (n *narrator) tellAlerts(alerts []alert.Alert) {
	for _, a := range alerts {
		if a.End != nil {
			continue
		}
		n.today.alerts++
		fmt.Fprintf(n.out, "\nALERT %s (%s) at %s\n  %s\n", a.Rule, a.Severity, clock(a.Start.Sub(n.story.start)), a.Summary)
		n.fired = n.fired || n.damaged && a.Rule == lastAlert
	}
	if n.fired {
		close(n.alerted)
	}
}

// clock names a moment of the story.
func clock(age time.Duration) string {
	return fmt.Sprintf("%02d:%02d on day %d", age%day/time.Hour, age%time.Hour/time.Minute, age/day+1)
}
