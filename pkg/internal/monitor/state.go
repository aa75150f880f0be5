package monitor

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"time"

	"github.com/fxamacker/cbor/v2"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/baseline"
	"github.com/modald/modald/pkg/internal/monitor/shape"
	"github.com/modald/modald/pkg/internal/monitor/track"
)

// A saved state is a byte of version, the state in CBOR, and a CRC-32 of both. The tags are the format, here and in
// the packages below: add fields freely, and change no tag. Those that begin with a capital are from version 1.
const stateVersion = 2

// state is all that a monitor remembers. Its size does not depend on the length of the history.
type state struct {
	// First is the start of the first window, and Now the end of the latest.
	First time.Time `cbor:"first"`
	Now   time.Time `cbor:"Now"`
	// Channels lists every channel that a shape has had, in the order of the tracks' shapes, and Scales has those
	// of their sensors.
	Channels     []string           `cbor:"Channels"`
	Scales       map[string]float64 `cbor:"scales"`
	Tracker      track.Tracker      `cbor:"Tracker"`
	Weather      baseline.Weather   `cbor:"inputs"`
	Baseline     baseline.Baseline  `cbor:"model"`
	Shapes       shape.Shapes       `cbor:"shapes"`
	Alerts       alert.Engine       `cbor:"Alerts"`
	Unnamed      []unnamed          `cbor:"Unnamed"`
	SkippedShare float64            `cbor:"SkippedShare"`
	// Shocks has the starts of those that wait for a verdict, and Clean counts the windows since LastShock that can give one.
	Shocks    []time.Time `cbor:"shocks"`
	LastShock time.Time   `cbor:"last_shock"`
	Clean     int         `cbor:"clean"`
	// Judged is the start of the latest shock that has had its verdict.
	Judged time.Time `cbor:"judged"`
	// Upgraded is what version 1 had learned, until the first window after it.
	Upgraded *baselineV1 `cbor:"Baseline,omitempty"`
}

// unnamed is a window whose poles have no tracks yet.
type unnamed struct {
	Frame      frame               `cbor:"Frame"`
	Conditions baseline.Conditions `cbor:"conditions"`
	Poles      []track.Pole        `cbor:"Poles"`
	Shaken     bool                `cbor:"shaken"`
}

type frame struct {
	Start time.Time `cbor:"Start"`
	End   time.Time `cbor:"End"`
}

// encoding shortens only the floats that lose nothing by it, and gives equal states equal bytes.
var encoding, _ = cbor.EncOptions{
	Sort: cbor.SortBytewiseLexical, ShortestFloat: cbor.ShortestFloat16, Time: cbor.TimeRFC3339NanoUTC,
}.UserBufferEncMode()

// decoding takes back any text that was saved, valid UTF-8 or not.
var decoding, _ = cbor.DecOptions{UTF8: cbor.UTF8DecodeInvalid}.DecMode()

// State returns all that New needs to carry on. It is versioned and may be stored.
func (m *Monitor) State() []byte {
	saved := bytes.NewBuffer([]byte{stateVersion})
	if err := encoding.MarshalToBuffer(&m.state, saved); err != nil {
		panic(fmt.Sprintf("monitor: the state has a type that CBOR cannot hold: %v", err))
	}
	return binary.BigEndian.AppendUint32(saved.Bytes(), crc32.ChecksumIEEE(saved.Bytes()))
}

func (s *state) decode(saved []byte) error {
	if saved[0] < 1 || saved[0] > stateVersion {
		return fmt.Errorf("the monitor's state has version %d, and this release reads up to %d: run a newer modald", saved[0], stateVersion)
	}
	end := len(saved) - crc32.Size
	if end < 1 || crc32.ChecksumIEEE(saved[:end]) != binary.BigEndian.Uint32(saved[end:]) {
		return errors.New("the monitor's state is damaged: its checksum does not match")
	}
	if err := decoding.Unmarshal(saved[1:end], s); err != nil {
		return fmt.Errorf("the monitor's state is damaged: %w", err)
	}
	if saved[0] == 1 {
		s.upgrade()
	}
	return nil
}
