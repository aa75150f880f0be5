package wire

import "fmt"

// Reason is the kind of a refusal. The values are stable, and fit to be the label of a metric.
type Reason string

// The reasons for which a message is refused.
const (
	TooLarge    Reason = "too_large"    // it is longer than MaxBytes
	Malformed   Reason = "malformed"    // it is neither a JSON object nor a CBOR map
	BadSubject  Reason = "bad_subject"  // its subject is not shm.<structure>.<gateway>
	BadStart    Reason = "bad_start"    // start is missing or is not a time
	BadRate     Reason = "bad_rate"     // rate_hz is missing or out of range
	BadChannels Reason = "bad_channels" // channels is missing, empty, too many or badly named
	BadSample   Reason = "bad_sample"   // a sample is not a number or is out of range
)

// Refusal says why a message cannot be used.
type Refusal struct {
	Reason Reason
	// Detail names the cause. Text that it takes from the message is quoted and cut short.
	Detail string
}

// Error returns the detail.
func (r *Refusal) Error() string { return r.Detail }

func refuse(reason Reason, format string, args ...any) error {
	return &Refusal{Reason: reason, Detail: fmt.Sprintf(format, args...)}
}

func tooLarge(size int) error {
	return refuse(TooLarge, "the message has %d bytes and the limit is %d: send fewer samples at a time", size, MaxBytes)
}

func tooManyChannels() error {
	return refuse(BadChannels, "the message has more than %d channels", MaxChannels)
}
