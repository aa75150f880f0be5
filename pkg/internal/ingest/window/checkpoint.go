package window

import (
	"fmt"
	"math"
	"slices"

	"github.com/fxamacker/cbor/v2"

	"github.com/modald/modald/pkg/wire"
)

const stateVersion = 1

// state is the stored form of an Assembler. It names the messages that were held instead of holding them,
// so that reading the stream again need not repeat the decisions that were made about them.
type state struct {
	Version     int                     `cbor:"version"`
	Next        int64                   `cbor:"next"`
	Closed      int64                   `cbor:"closed"`
	Newest      int64                   `cbor:"newest"`
	Lead        int64                   `cbor:"lead"`
	Pace        pace                    `cbor:"pace"`
	Pauses      pauses                  `cbor:"pauses,omitempty"`
	Last        uint64                  `cbor:"last"`
	Held        []uint64                `cbor:"held"`
	Jumps       []jumpState             `cbor:"jumps"`
	Channels    map[string]channelState `cbor:"channels"`
	Environment map[string]readings     `cbor:"environment"`
}

type jumpState struct {
	Gateway string   `cbor:"gateway"`
	From    int64    `cbor:"from"`
	To      int64    `cbor:"to"`
	Live    bool     `cbor:"live"`
	Held    []uint64 `cbor:"held"`
}

type channelState struct {
	Progress progress `cbor:"progress"`
	Past     past     `cbor:"past,omitzero"`
}

// The options are constant and valid, so these cannot fail.
var (
	stateEncoding, _ = cbor.CoreDetEncOptions().EncMode()
	stateDecoding, _ = cbor.DecOptions{MaxArrayElements: math.MaxInt32, UTF8: cbor.UTF8DecodeInvalid}.DecMode()
)

// Checkpoint says where the assembler stands. Each closed Window has one; take another to store between windows.
func (a *Assembler) Checkpoint() Checkpoint {
	a.forgetRecalled(true)
	s := state{Version: stateVersion, Next: a.next, Closed: a.closed, Newest: a.newest, Lead: a.lead, Pace: a.pace, Pauses: a.pauses, Last: a.last,
		Channels: map[string]channelState{}, Environment: map[string]readings{}}
	// The last message is always read again, since it may close more windows than this one.
	needed := a.last
	list := func(blocks []*block) []uint64 {
		steps := sequenceSteps(blocks)
		if len(steps) > 0 {
			needed = min(needed, steps[0])
		}
		return steps
	}
	s.Held = list(slices.Concat(a.recalled.blocks, a.blocks))
	for _, j := range a.jumps {
		s.Jumps = append(s.Jumps, jumpState{Gateway: j.gateway, From: j.from, To: j.to, Live: j.live, Held: list(j.blocks)})
	}
	for i, name := range a.cfg.Channels {
		s.Channels[name] = channelState{Progress: a.channels[i].progress, Past: a.channels[i].past}
	}
	for i, name := range a.cfg.Environment {
		s.Environment[name] = append(readings{}, a.environment[i]...)
	}
	data, err := stateEncoding.Marshal(s)
	if err != nil {
		panic(fmt.Sprintf("window: a type in the state has no CBOR form: %v", err))
	}
	return Checkpoint{Sequence: needed, State: data}
}

// sequenceSteps lists the sequences of some blocks, each as the step from the one before, which is small.
func sequenceSteps(blocks []*block) []uint64 {
	steps := make([]uint64, len(blocks))
	for i, b := range blocks {
		steps[i] = b.sequence
	}
	slices.Sort(steps)
	for i := len(steps) - 1; i > 0; i-- {
		steps[i] -= steps[i-1]
	}
	return steps
}

func (a *Assembler) restore(data []byte) error {
	var s state
	err := stateDecoding.Unmarshal(data, &s)
	if s.Version > stateVersion {
		return fmt.Errorf("the stored window state has version %d, and this modald reads up to %d: upgrade it", s.Version, stateVersion)
	}
	if err != nil || s.Version < 1 {
		return fmt.Errorf("the stored window state is damaged: version %d, error %v", s.Version, err)
	}
	// If the hop has changed, the next window is the first of the new ones that repeats no start.
	a.next, a.closed = a.cfg.firstStart(min(s.Next, s.Closed)), s.Closed
	if s.Closed == 0 {
		a.next = a.cfg.firstStart(s.Next)
	}
	a.newest, a.lead, a.pace, a.pauses, a.last = s.Newest, s.Lead, s.Pace, s.Pauses, s.Last
	a.awaited = map[uint64]*jump{}
	a.await(s.Held, nil)
	for _, stored := range s.Jumps {
		j := &jump{gateway: stored.Gateway, from: stored.From, to: stored.To, live: stored.Live}
		a.jumps = append(a.jumps, j)
		a.await(stored.Held, j)
	}
	for i, name := range a.cfg.Channels {
		a.channels[i] = channel{progress: s.Channels[name].Progress, past: s.Channels[name].Past}
	}
	for i, name := range a.cfg.Environment {
		a.environment[i] = s.Environment[name]
	}
	return nil
}

// await notes the messages that belong to a jump, or to the open windows if it is nil.
func (a *Assembler) await(steps []uint64, j *jump) {
	var sequence uint64
	for _, step := range steps {
		sequence += step
		a.awaited[sequence] = j
	}
}

// reread puts a message back where it was when the checkpoint was made, if it was anywhere.
func (a *Assembler) reread(in *incoming, m *wire.Message) {
	j, awaited := a.awaited[in.sequence]
	if !awaited || !in.checkYear(m) {
		return
	}
	switch b := a.newBlock(in, m); {
	case b == nil:
	case j == nil && b.endsBefore(a.next):
		a.recall(b)
	case j == nil:
		a.insert(b)
	default:
		j.blocks, a.bytes = append(j.blocks, b), a.bytes+b.bytes()
	}
}
