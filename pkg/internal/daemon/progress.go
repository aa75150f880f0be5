package daemon

import (
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/stream"
	"github.com/modald/modald/pkg/internal/monitor"
)

// progress is what a worker shows of itself to a scrape.
type progress struct {
	mu  sync.Mutex
	now standing
}

// standing is a structure at one moment. Its maps are replaced, never changed.
type standing struct {
	// behind is when the stream took the message that is being worked on, or zero if the worker has caught up.
	behind, lastMessage, lastWindow time.Time
	pending                         uint64
	learned                         float64
	modes                           map[string]monitor.Mode
	firing                          map[firingKey]int
	clockErrors                     map[string]float64
}

type firingKey struct{ rule, severity string }

func (p *progress) update(change func(*standing)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.now)
}

func (p *progress) get() standing {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.now
}

func (p *progress) reading(msg *stream.Message) {
	p.update(func(s *standing) {
		if s.pending = msg.Pending; !msg.Again {
			s.behind, s.lastMessage = msg.Time, msg.Time
		}
	})
}

func (p *progress) finished(msg *stream.Message) {
	if msg.Pending == 0 {
		p.idle()
	}
}

func (p *progress) idle() {
	p.update(func(s *standing) { s.behind, s.pending = time.Time{}, 0 })
}

func (p *progress) setClockErrors(byGateway map[string]float64) {
	p.update(func(s *standing) { s.clockErrors = byGateway })
}

func (p *progress) setStatus(status monitor.Status) {
	firing := map[firingKey]int{}
	for _, a := range status.Alerts {
		firing[firingKey{a.Rule, a.Severity}]++
	}
	p.update(func(s *standing) { s.firing, s.lastWindow, s.learned = firing, status.Time, status.Learning.Progress })
}

// setWindow shows the named modes of the latest window, and no older ones: a gauge that stood still would hide a lost mode.
func (p *progress) setWindow(w *monitor.Window) {
	modes := map[string]monitor.Mode{}
	for _, m := range w.Modes {
		if m.Name != "" {
			m.Posterior = nil // It would keep the whole fit in memory.
			modes[m.Name] = m
		}
	}
	p.update(func(s *standing) { s.modes = modes })
}
