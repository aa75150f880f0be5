package window

import (
	"cmp"
	"slices"
	"time"

	"github.com/modald/modald/pkg/wire"
)

const (
	// A clock that was never set starts in 1970, or in 1980 if it keeps GPS time.
	firstYear = 1990
	// lastYear keeps every time within an int64 of nanoseconds.
	lastYear = 2200

	// A gateway may sample this much slower or faster than the grid.
	minRateRatio, maxRateRatio = 1.0 / 8, 100
)

// Assembler cuts one structure's stream into windows. It is not safe for concurrent use.
type Assembler struct {
	cfg         Config
	channels    []channel
	environment []readings
	// blocks holds every block of the channels once, and bytes is their memory with that of the jumps.
	blocks   []*block
	bytes    int64
	jumps    []*jump
	recalled recalled

	// next is the start of the oldest open window, and closed the end of the one before. While closed is zero,
	// next can still move back.
	next, closed int64
	// newest and lead are the latest start and end of any block. They are zero until a jump has been followed.
	newest, lead int64
	pace         pace
	pauses       pauses
	// rates holds what the last window showed of each gateway. No window depends on it.
	rates map[string]Rate

	// last is the sequence of the last message that has had its effect, and seen that of the last one added.
	// It trails after a restart, while the blocks that awaited lists are read again.
	last, seen uint64
	awaited    map[uint64]*jump
}

// New returns an assembler that carries on from a Checkpoint's State, or starts afresh if state is empty.
// Feed it the structure's messages from the Checkpoint's Sequence on. The settings may have changed since.
func New(cfg Config, state []byte) (*Assembler, error) {
	if err := cfg.Check(); err != nil {
		return nil, err
	}
	a := &Assembler{cfg: cfg, channels: make([]channel, len(cfg.Channels)), environment: make([]readings, len(cfg.Environment))}
	if len(state) > 0 {
		if err := a.restore(state); err != nil {
			return nil, err
		}
	}
	return a, nil
}

// StartAfter makes an assembler that has no state leave out the windows that start at or before t.
func (a *Assembler) StartAfter(t time.Time) {
	a.next = a.cfg.firstStart(t.UnixNano() + 1)
	a.closed = a.cfg.endBefore(a.next)
}

// Rereading tells whether the messages that a checkpoint named are still being added.
func (a *Assembler) Rereading() bool { return a.seen < a.last }

// incoming is a message on its way in.
type incoming struct {
	Receipt
	gateway        string
	sequence       uint64
	start, arrival int64
	rateHz         float64
}

// Add takes the next message, with the sequence and the time that the stream gave it. It keeps no
// reference to the message. Call Next until it returns nil before adding another.
func (a *Assembler) Add(sequence uint64, arrival time.Time, gateway string, m *wire.Message) Receipt {
	if sequence <= a.seen {
		return Receipt{}
	}
	a.seen = sequence
	in := &incoming{gateway: gateway, sequence: sequence, start: m.Start.UnixNano(), arrival: arrival.UnixNano(), rateHz: m.RateHz}
	if sequence <= a.last {
		a.reread(in, m)
		return Receipt{}
	}
	a.last, a.awaited = sequence, nil
	if !in.checkYear(m) {
		return in.Receipt
	}
	a.addEnvironment(in, m)
	if b := a.newBlock(in, m); b != nil {
		a.admit(in, b)
		a.forgetRecalled(false)
	}
	return in.Receipt
}

func (in *incoming) checkYear(m *wire.Message) bool {
	reason := Ancient
	if year := m.Start.Year(); year > lastYear {
		reason = Future
	} else if year >= firstYear {
		return true
	}
	samples := 0
	for _, c := range m.Channels {
		samples += len(c.Samples)
	}
	in.drop(reason, in.gateway, samples, "samples are stamped %s: set the gateway's clock", m.Start.Format(time.RFC3339))
	return false
}

// newBlock returns the message's vibration samples, or nil if it has none that can be used.
func (a *Assembler) newBlock(in *incoming, m *wire.Message) *block {
	channels, columns := a.vibration(in, m)
	if len(channels) == 0 {
		return nil
	}
	n, total := len(columns[0]), 0
	for _, column := range columns {
		total += len(column)
	}
	if i := slices.IndexFunc(columns, func(column []float64) bool { return len(column) != n }); i >= 0 {
		in.drop(Uneven, in.gateway, total, "channel %s has %d samples and %s has %d: send null for a missing sample",
			a.cfg.Channels[channels[0]], n, a.cfg.Channels[channels[i]], len(columns[i]))
		return nil
	}
	rateHz := cmp.Or(in.rateHz, a.cfg.RateHz)
	if ratio := rateHz / a.cfg.RateHz; ratio < minRateRatio || ratio > maxRateRatio || float64(n)/rateHz > maxSpan.Seconds() {
		in.drop(WrongRate, in.gateway, total, "%d samples at %g Hz cannot be put on the structure's grid of %g Hz", n, rateHz, a.cfg.RateHz)
		return nil
	}
	shared := &a.channels[channels[0]].source
	if *shared == nil || (*shared).gateway != in.gateway || !slices.Equal((*shared).channels, channels) {
		*shared = &source{gateway: in.gateway, channels: channels}
	}
	b := &block{source: *shared, sequence: in.sequence, start: in.start, period: float64(time.Second) / rateHz, n: n}
	b.fill(columns)
	return b
}

// vibration picks the structure's vibration channels from a message.
func (a *Assembler) vibration(in *incoming, m *wire.Message) (channels []int, columns [][]float64) {
	channels, columns = make([]int, 0, len(m.Channels)), make([][]float64, 0, len(m.Channels))
	stranger, unknown := "", 0
	for _, c := range m.Channels {
		switch i := slices.Index(a.cfg.Channels, c.Name); {
		case len(c.Samples) == 0:
		case i >= 0:
			channels, columns = append(channels, i), append(columns, c.Samples)
		case !slices.Contains(a.cfg.Environment, c.Name):
			stranger, unknown = cmp.Or(stranger, c.Name), unknown+len(c.Samples)
		}
	}
	if unknown > 0 {
		in.drop(UnknownChannel, in.gateway, unknown, "channel %q is in neither the structure's channels nor its environment", stranger)
	}
	return channels, columns
}

// NewStream says that sequences start again, because the stream was recreated or lost its end.
// The samples of open windows are forgotten; closed windows stay closed.
func (a *Assembler) NewStream() {
	a.blocks, a.bytes, a.jumps, a.recalled = nil, 0, nil, recalled{}
	a.last, a.seen, a.awaited = 0, 0, nil
	a.newest = min(a.newest, a.next)
	for i, c := range a.channels {
		a.channels[i] = channel{past: c.past}
	}
}
