package cli

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/wire"
)

// maxChunkSamples bounds what is in memory at once, whatever --chunk says. It is more than a message holds.
const maxChunkSamples = 1 << 18

// duration is a flag that takes what the settings file takes: 90s, 10m, 30d.
type duration time.Duration

func (d *duration) UnmarshalText(value []byte) error {
	span, err := config.ParseDuration(string(value))
	if err != nil {
		return fmt.Errorf("%s %w", text.Quote(string(value)), err)
	}
	*d = duration(span)
	return nil
}

// instant is a flag that takes a time. One without a zone is UTC.
type instant struct{ time.Time }

func (i *instant) UnmarshalText(value []byte) error {
	given := strings.Replace(strings.ToUpper(strings.TrimSpace(string(value))), " ", "T", 1)
	if given == "NOW" {
		i.Time = time.Now().Truncate(time.Second)
		return nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.Parse(layout, given); err == nil {
			i.Time = t
			return nil
		}
	}
	return fmt.Errorf("%s is not a time such as 2026-06-01T12:00:00Z, a date, or now", text.Quote(string(value)))
}

// publishFlags make a command a gateway. It embeds them, and sets the variable gateway to its default name.
type publishFlags struct {
	Structure string        `group:"Publishing" placeholder:"ID" help:"The structure's id in the daemon's settings."`
	Gateway   string        `group:"Publishing" placeholder:"NAME" default:"${gateway}" help:"The gateway to pose as (default: ${default})."`
	Start     instant       `group:"Publishing" placeholder:"TIME" help:"When the first sample was taken: 2026-06-01T12:00:00Z, or now (default: the record's own time, or a full hour that puts it in the past)."`
	Speed     publish.Speed `group:"Publishing" placeholder:"N|max" help:"Seconds of samples to publish each second (default: max)."`
	Encoding  wire.Encoding `group:"Publishing" placeholder:"json|cbor" enum:"json,cbor" default:"json" help:"How to write the messages (default: ${default})."`
	Chunk     duration      `group:"Publishing" placeholder:"SPAN" default:"1s" help:"How much time one message covers (default: ${default})."`

	natsFlags `embed:""`
}

// feed is samples to publish.
type feed struct {
	rateHz   float64
	channels []string
	// samples is how many each channel has, or 0 if there is no end to them.
	samples int
	// start is the time of the first sample, or zero if any will do.
	start time.Time
	// next returns the samples [from, to) as a message that starts at the given time.
	next func(from, to int, start time.Time) *wire.Message
	// confirm, if set, is called once the stream has all of the samples.
	confirm func(*publish.Publisher) error
}

// publish sends a feed, and returns once the stream has all of it. The time that it gave the first sample
// is then in the feed.
func (f *publishFlags) publish(s *session, source *feed) error {
	if _, _, err := wire.ParseSubject(wire.Subject(f.Structure, f.Gateway)); err != nil {
		return fmt.Errorf("--structure or --gateway: %w", err)
	}
	conn, err := f.connect(s.ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	p, err := f.publisher(s, conn, source)
	if err != nil {
		return err
	}
	sent, err := f.send(s, p, source)
	span := publish.Span(sent, source.rateHz)
	switch stopped := errors.Is(err, context.Canceled); {
	case stopped && source.samples > 0:
		return fmt.Errorf("interrupted after %s of samples", config.FormatDuration(span.Round(time.Second)))
	case err != nil && !stopped:
		return err
	}
	fmt.Fprintf(s.stderr, "Published %s of %s at %.6g Hz on %s, from %s to %s.\n", text.Count(sent, "sample"), text.List(source.channels),
		source.rateHz, wire.Subject(f.Structure, f.Gateway), timeText(source.start), timeText(source.start.Add(span)))
	if source.confirm != nil {
		return source.confirm(p)
	}
	return nil
}

func timeText(t time.Time) string { return t.UTC().Format("2006-01-02T15:04:05.999Z") }

// publisher also settles when the feed starts.
func (f *publishFlags) publisher(s *session, conn *nats.Conn, source *feed) (*publish.Publisher, error) {
	p, err := publish.New(conn, f.Structure, f.Gateway, f.Encoding)
	if err != nil {
		return nil, err
	}
	p.Wait = time.Duration(f.Wait)
	var note string
	source.start, note = f.chooseStart(source, p.Newest(s.ctx, source.channels...), time.Now())
	if note != "" {
		fmt.Fprintln(s.stderr, note)
	}
	return p, nil
}

// chooseStart picks the time of the first sample, given how far the stream has come for this gateway.
// The note is for the user.
func (f *publishFlags) chooseStart(source *feed, reached, now time.Time) (start time.Time, note string) {
	if start = f.Start.Time; start.IsZero() {
		start = source.start
	}
	switch {
	case start.IsZero():
	case start.Before(reached) && reached.Before(now.Add(time.Hour)):
		return start, fmt.Sprintf("Warning: the stream has these channels up to %s, and the daemon drops samples of windows that it has closed. To add these after them, give --start %[1]s.", timeText(reached))
	case start.After(now.Add(time.Hour)) && !start.Equal(reached):
		return start, fmt.Sprintf("Warning: %s is in the future, and the daemon drops such samples unless they carry on from earlier ones.", timeText(start))
	default:
		return start, ""
	}
	start = now.Add(-publish.Span(source.samples, source.rateHz)).Truncate(time.Hour)
	if source.samples == 0 && f.Speed == 1 {
		start = now.Truncate(time.Second)
	}
	if start.Before(reached) {
		return reached, fmt.Sprintf("The stream has these channels up to %s, so the samples carry on from there.", timeText(reached))
	}
	return start, ""
}

// send returns how many samples of each channel it has handed over.
func (f *publishFlags) send(s *session, p *publish.Publisher, source *feed) (sent int, err error) {
	// With this much time between messages, waiting for each acknowledgement costs nothing, and a
	// lost one is sent again before the next.
	const leisure = 20 * time.Millisecond
	chunk := int(min(max(1, math.Round(time.Duration(f.Chunk).Seconds()*source.rateHz)), maxChunkSamples))
	leisurely := f.Speed > 0 && float64(f.Chunk)/float64(f.Speed) >= float64(leisure)
	bar, began := s.newProgress("Publishing"), time.Now()
	defer bar.clear()
	for source.samples == 0 || sent < source.samples {
		to := sent + chunk
		if source.samples > 0 {
			to = min(to, source.samples)
		}
		if err := f.Speed.Await(s.ctx, began, publish.Span(to, source.rateHz)); err != nil {
			return sent, err
		}
		if err := p.Send(s.ctx, source.next(sent, to, source.start.Add(publish.Span(sent, source.rateHz)))); err != nil {
			return sent, err
		}
		if sent = to; leisurely {
			if err := p.Flush(s.ctx); err != nil {
				return sent, err
			}
		}
		bar.update(sent, source.samples)
	}
	return sent, p.Flush(s.ctx)
}
