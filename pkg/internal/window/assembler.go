package window

import (
	"time"

	"github.com/modald/modald/pkg/wire"
)

// Assembler cuts one structure's stream into windows. It is not safe for concurrent use.
type Assembler struct{}

// New returns an assembler that carries on from a Checkpoint's State, or starts afresh if state is empty.
// Feed it the structure's messages from the Checkpoint's Sequence on. The settings may have changed since.
func New(cfg Config, state []byte) (*Assembler, error) { return &Assembler{}, cfg.Check() }

// Add takes the next message, with the sequence and the time that the stream gave it. It keeps no
// reference to the message. Call Next until it returns nil before adding another.
func (a *Assembler) Add(sequence uint64, arrival time.Time, gateway string, m *wire.Message) Receipt {
	return Receipt{}
}

// Next returns the next window that has closed, or nil.
func (a *Assembler) Next() *Window { return nil }

// NewStream says that sequences start again, because the stream was recreated or lost its end.
// The samples of open windows are forgotten; closed windows stay closed.
func (a *Assembler) NewStream() {}
