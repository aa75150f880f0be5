package window

import "fmt"

// Reason is why samples were not used. The values are stable, and fit to be the label of a metric.
type Reason string

// The reasons for which samples are dropped.
const (
	Duplicate      Reason = "duplicate"       // the open window already has them
	Late           Reason = "late"            // their windows have closed
	Ancient        Reason = "ancient"         // they are stamped before 1990, by a clock that was never set
	Future         Reason = "future"          // they are stamped after their arrival, and continue nothing
	Stray          Reason = "stray"           // they are stamped far from the rest, and nothing followed them
	UnknownChannel Reason = "unknown_channel" // the structure has no such channel
	WrongRate      Reason = "wrong_rate"      // their rate is too far from the structure's
	Uneven         Reason = "uneven_channels" // the message's vibration channels differ in length
	Overflow       Reason = "overflow"        // the structure holds as much as it may
)

// Receipt says what became of a message.
type Receipt struct {
	// Samples is how many samples were taken, over all channels.
	Samples int
	// Onward tells whether the message's vibration samples reach further than those before them did.
	Onward bool
	// Held tells whether the message's vibration samples were kept, if only for Stretch.
	Held bool
	// Drops lists the samples that were dropped: this message's, and earlier ones that it shows to be stray.
	Drops []Drop
}

// Drop is a number of samples that were not used.
type Drop struct {
	Reason  Reason
	Gateway string
	Samples int
	// Detail is a sentence for the log.
	Detail string
}

func (r *Receipt) drop(reason Reason, gateway string, samples int, format string, args ...any) {
	r.Drops = append(r.Drops, Drop{Reason: reason, Gateway: gateway, Samples: samples, Detail: fmt.Sprintf(format, args...)})
}
