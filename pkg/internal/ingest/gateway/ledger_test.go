package gateway

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/wire"
)

const limit = 10 * time.Minute

var (
	t0  = time.Date(2024, 6, 1, 12, 0, 0, 0, time.UTC)
	cfg = window.Config{RateHz: 20, Channels: []string{"a", "b"}, Length: time.Minute, Recall: time.Minute}
)

// site is a ledger with the assembler before it, and the monitor's list of faulty gateways after it.
type site struct {
	*Ledger
	assembler *window.Assembler
	sequence  uint64
	// second is that of the next samples. In a replay the stream's clock stands still.
	second int
	replay bool
	faulty []string
	events []string
}

func newSite(replay bool) *site {
	assembler, _ := window.New(cfg, nil)
	return &site{Ledger: NewLedger(cfg, nil), assembler: assembler, replay: replay}
}

// send has a gateway send so many seconds. A slip may change each message, or return why it is refused.
func (s *site) send(gateway string, seconds int, slip func(*wire.Message) *wire.Refusal) {
	for range seconds {
		m := &wire.Message{Start: t0.Add(time.Duration(s.second) * time.Second), RateHz: cfg.RateHz}
		for c, name := range cfg.Channels {
			samples := make([]float64, 20)
			for i := range samples {
				samples[i] = math.Sin(float64((c + 1) * (20*s.second + i)))
			}
			m.Channels = append(m.Channels, wire.Channel{Name: name, Samples: samples})
		}
		arrival := m.Start.Add(1100 * time.Millisecond)
		if s.second, s.sequence = s.second+1, s.sequence+1; s.replay {
			arrival = t0.AddDate(1, 0, 0).Add(time.Duration(s.sequence))
		}
		if refusal := slip(m); refusal != nil {
			s.Refused(gateway, arrival, false, refusal)
		} else {
			s.Took(gateway, arrival, false, m, s.assembler.Add(s.sequence, arrival, gateway, m), s.assembler)
		}
		for s.assembler.Next() != nil {
		}
		s.review()
	}
}

func (s *site) review() {
	switch change := s.Review(limit, s.faulty); {
	case change == nil:
	case change.Problem != "":
		s.faulty, s.events = append(s.faulty, change.Gateway), append(s.events, fmt.Sprintf("faulty at %dm", s.second/60))
	default:
		s.faulty = slices.DeleteFunc(s.faulty, func(name string) bool { return name == change.Gateway })
		s.events = append(s.events, fmt.Sprintf("mended at %dm", s.second/60))
	}
}

func (s *site) status() Status {
	changed, _ := s.Changes()
	return changed[0]
}

func sound(*wire.Message) *wire.Refusal { return nil }

func refused(*wire.Message) *wire.Refusal {
	return &wire.Refusal{Reason: wire.BadStart, Detail: "start is odd"}
}

func altered(change func(*wire.Message)) func(*wire.Message) *wire.Refusal {
	return func(m *wire.Message) *wire.Refusal { change(m); return nil }
}

func TestTroubleIsNamedAtOnceAndAlertsOnceItLasts(t *testing.T) {
	for says, slip := range map[string]func(*wire.Message) *wire.Refusal{
		"refused: start is odd":     refused,
		`"bb", which`:               altered(func(m *wire.Message) { m.Channels[1].Name = "bb" }),
		"stamped 1970":              altered(func(m *wire.Message) { m.Start = m.Start.AddDate(-54, 0, 0) }),
		"show a rate of 20 Hz":      altered(func(m *wire.Message) { m.RateHz = 16 }),
		"its clock has stopped":     altered(func(m *wire.Message) { m.Start = t0.Add(5 * time.Minute) }),
		"send null for a missing s": altered(func(m *wire.Message) { m.Channels[1].Samples = m.Channels[1].Samples[:7] }),
	} {
		s := newSite(false)
		s.send("g", 300, sound)
		if status := s.status(); status.Problem != "" || status.MeasuredRateHz != 20 || math.Abs(status.ClockOffsetSeconds+0.1) > 1e-9 {
			t.Fatalf("a sound gateway has %+v", status)
		}
		if s.send("g", 60, slip); !s.Urgent() || !strings.Contains(s.status().Problem, says) {
			t.Errorf("%s: after a minute the problem is %q", says, s.accounts["g"].problem())
		}
		s.send("g", 14*60, slip)
		s.send("g", 5*60, sound)
		status := s.status()
		if len(s.events) != 2 || s.events[0] < "faulty at 14m" || s.events[0] > "faulty at 15m" || !strings.HasPrefix(s.events[1], "mended at 2") || status.Problem != "" || status.Unknown != nil {
			t.Errorf("%s: the events are %v, and it ends as %+v", says, s.events, status)
		}
	}
}

func TestWhatASoundGatewayDoesIsNoTrouble(t *testing.T) {
	s := newSite(true)
	extra := altered(func(m *wire.Message) {
		m.Channels = append(m.Channels, wire.Channel{Name: "spare", Samples: []float64{1, 2}})
	})
	s.send("g", 900, extra)
	if status := s.status(); status.Problem != "" || !slices.Equal(status.Unknown, []string{"spare"}) || status.Losses[0].Messages != 900 {
		t.Errorf("with a channel to spare it has %+v", status)
	}
	s.second = 0
	s.send("g", 1200, sound) // It sends all again, and then goes on.
	for range 10 {
		s.send("g", 1, refused)
		s.send("g", 179, sound)
	}
	if s.events != nil {
		t.Errorf("the events are %v", s.events)
	}
}

func TestAReplayAlertsBySampleTime(t *testing.T) {
	s := newSite(true)
	if s.send("g", 11*60, altered(func(m *wire.Message) { m.Start = m.Start.AddDate(-54, 0, 0) })); !slices.Equal(s.events, []string{"faulty at 10m"}) {
		t.Errorf("the events are %v", s.events)
	}
}

func TestARestartNeitherMendsNorHoldsAnAlert(t *testing.T) {
	s := newSite(false)
	s.send("g", 11*60, refused)
	s.Ledger = NewLedger(cfg, []Status{s.status()})
	s.send("g", 5*60, refused)
	s.Ledger = NewLedger(cfg, []Status{s.status()})
	s.send("g", 5*60, sound)
	if status := s.status(); !slices.Equal(s.events, []string{"faulty at 10m", "mended at 17m"}) || status.Messages != 21*60 {
		t.Errorf("the events are %v, and it ends as %+v", s.events, status)
	}
}

func TestAGatewayThatWasReplacedIsMended(t *testing.T) {
	s := newSite(false)
	s.send("old", 11*60, refused)
	if s.send("new", 61*60, sound); !slices.Equal(s.events, []string{"faulty at 10m", "mended at 71m"}) {
		t.Errorf("the events are %v", s.events)
	}
}

func TestGatewaysAreBounded(t *testing.T) {
	s := newSite(false)
	for i := range mostGateways + 2 {
		s.send(fmt.Sprint("g", i), 1, refused)
	}
	if changed, forgotten := s.Changes(); len(changed) != mostGateways || !slices.Equal(forgotten, []string{"g0", "g1"}) {
		t.Errorf("%d are kept, and %v forgotten", len(changed), forgotten)
	}
}
