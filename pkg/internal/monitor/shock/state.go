package shock

import (
	"cmp"
	"fmt"
	"time"

	"github.com/fxamacker/cbor/v2"
)

const stateVersion = 1

// state is all that a Detector remembers. It holds no samples.
type state struct {
	Version int `cbor:"version"`
	// Since and Learned bound the windows that have taught it, and Scanned is the end of what Scan was given.
	Since    int64               `cbor:"since"`
	Learned  int64               `cbor:"learned"`
	Scanned  int64               `cbor:"scanned"`
	Channels map[string]*channel `cbor:"channels"`
	// Suspects are yet to be examined. They and Episodes are in time order.
	Suspects []span     `cbor:"suspects"`
	Episodes []*episode `cbor:"episodes"`
}

// channel is what is known of one channel, in the unit that it is sent in.
type channel struct {
	Usual usual `cbor:"usual"`
	// Largest is its peak in all shocks.
	Largest peak `cbor:"largest"`
	// Centre and YoungReach are those of the screen.
	Centre     float64 `cbor:"centre"`
	YoungReach float64 `cbor:"young_reach"`

	bar bar
}

// State returns what the detector remembers, in a form that is versioned and may be stored.
func (d *Detector) State() []byte {
	// The options are valid, and every type in the state has a CBOR form.
	encoding, _ := cbor.CoreDetEncOptions().EncMode()
	data, _ := encoding.Marshal(d.state)
	return data
}

// Until is the end of the latest samples that the detector has scanned or learned from, or zero.
func (d *Detector) Until() time.Time {
	if until := max(d.state.Scanned, d.state.Learned); until != 0 {
		return utc(until)
	}
	return time.Time{}
}

func (d *Detector) restore(data []byte) error {
	if len(data) > 0 {
		err := cbor.Unmarshal(data, &d.state)
		if d.state.Version > stateVersion {
			return fmt.Errorf("the stored shock state has version %d, and this modald reads up to %d: upgrade it", d.state.Version, stateVersion)
		}
		if err != nil || d.state.Version < 1 {
			return fmt.Errorf("the stored shock state is damaged: version %d, error %v", d.state.Version, err)
		}
	}
	stored := d.state.Channels
	d.state.Version, d.state.Channels = stateVersion, map[string]*channel{}
	for _, name := range d.cfg.Channels {
		c := cmp.Or(stored[name], &channel{})
		d.state.Channels[name], d.channels = c, append(d.channels, c)
	}
	// The rate may have changed, and the cells with it.
	for i, s := range d.state.Suspects {
		d.state.Suspects[i] = span{s.From - s.From%d.cell, s.To - s.To%d.cell}
	}
	d.raiseBars()
	return nil
}
