package stream

import (
	"encoding/json"
	"fmt"
	"time"
)

const positionVersion = 1

// Position is how far one structure has been read, with enough about the stream to tell later whether it
// is still the same log. The zero Position is the start of whatever the stream holds.
type Position struct {
	Stream  string    `json:"stream"`
	Created time.Time `json:"created"`
	// Resume is the sequence at which reading starts again after a restart.
	Resume uint64 `json:"resume"`
	// Seq and Time identify the newest message read. A number can be reused; the pair cannot.
	Seq  uint64    `json:"seq"`
	Time time.Time `json:"time"`
	// Through is the sequence up to which the structure has no unread message. It moves on while the
	// structure is idle, so that the expiry of other structures' messages is not taken for a loss.
	Through uint64 `json:"through"`
	// Renumbered says that the stream has reused its numbers since Keep was last called, so that any
	// which are stored beside this position have lost their meaning.
	Renumbered bool `json:"renumbered,omitempty"`
}

type storedPosition struct {
	Version int `json:"version"`
	Position
}

// Encode returns the position in its versioned, stored form.
func (p Position) Encode() []byte {
	// Only a time beyond the year 9999 can fail, and the stream's clock counts nanoseconds in an int64.
	data, _ := json.Marshal(storedPosition{positionVersion, p})
	return data
}

// Onward returns a position from which no message is read a second time.
func (p Position) Onward() Position {
	p.Resume, p.Renumbered = max(p.Resume, p.Seq+1), false
	return p
}

// DecodePosition opens what Encode returned. No data is the zero Position.
func DecodePosition(data []byte) (Position, error) {
	if len(data) == 0 {
		return Position{}, nil
	}
	var stored storedPosition
	if err := json.Unmarshal(data, &stored); err != nil {
		return Position{}, fmt.Errorf("the stored stream position is damaged: %w", err)
	}
	if stored.Version != positionVersion {
		return Position{}, fmt.Errorf("the stored stream position has version %d, which needs a newer modald", stored.Version)
	}
	return stored.Position, nil
}

// GapKind names a way in which a stream can lose messages.
type GapKind string

// The kinds of gap.
const (
	// Expired means that the stream's limits, or a purge, removed messages before they were used.
	Expired GapKind = "expired"
	// Recreated means that the stream was replaced by a new one.
	Recreated GapKind = "recreated"
	// Rewound means that the stream lost its newest messages, as in a power cut or a restore from backup.
	Rewound GapKind = "rewound"
)

// Gap is a stretch of the stream that is gone. Nothing can tell how many of its messages were the structure's.
type Gap struct {
	Kind GapKind
	// FirstSeq and LastSeq bound the stretch, in the numbering from before the gap.
	FirstSeq, LastSeq uint64
	// Detail is a sentence for the operator.
	Detail string
}

// Renumbered tells whether sequence numbers from before the gap have lost their meaning.
func (g *Gap) Renumbered() bool {
	return g.Kind != Expired
}
