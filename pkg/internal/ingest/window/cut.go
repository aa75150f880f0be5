package window

import (
	"errors"
	"time"

	"github.com/modald/modald/pkg/wire"
)

// Cut makes the one window at start, which need not be a multiple of the hop, from messages that are all at hand,
// as those made of a file. It equals the window that an Assembler makes of the same samples, but has no Checkpoint.
// A message may be of any length. Samples of other channels, or outside the window, are passed over.
func Cut(cfg Config, start time.Time, gateway string, messages ...*wire.Message) (*Window, error) {
	a, err := New(cfg, nil)
	if err != nil {
		return nil, err
	}
	a.next = start.UnixNano()
	end := a.next + cfg.length()
	for i, m := range messages {
		in := &incoming{gateway: gateway, sequence: uint64(i), start: m.Start.UnixNano(), arrival: end, rateHz: m.RateHz}
		if in.checkYear(m) {
			a.addEnvironment(in, m)
			if b := a.newBlock(in, m); b != nil && !b.endsBefore(a.next) {
				a.insert(b)
			}
		}
		for _, drop := range in.Drops {
			if drop.Reason == Ancient || drop.Reason == WrongRate || drop.Reason == Uneven {
				return nil, errors.New(drop.Detail)
			}
		}
	}
	w := a.newWindow(a.next, end)
	a.fill(w, a.planner(a.next, cfg.length()))
	return w, nil
}
