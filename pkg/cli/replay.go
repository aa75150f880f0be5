package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/wire"
)

type replayCmd struct {
	recordFlags  `embed:""`
	publishFlags `embed:"" set:"gateway=replay"`
}

func (c *replayCmd) Validate() error {
	if c.Structure == "" {
		return errors.New("missing flag: --structure=ID")
	}
	return nil
}

func (c *replayCmd) Run(s *session) error {
	rec, err := c.read()
	if err != nil {
		return err
	}
	for _, warning := range rec.Warnings {
		fmt.Fprintln(s.stderr, "Warning:", warning)
	}
	rec.SpreadSlow()
	whole := publish.Message(time.Now(), rec.RateHz, rec.Channels, rec.Samples)
	// A bad name or sample should stop the record before any part of it is published.
	if err := whole.Check(); err != nil {
		return fmt.Errorf("%s cannot be published: %w", c.File, err)
	}
	return c.publish(s, &feed{rateHz: rec.RateHz, channels: rec.Channels, samples: publish.Length(whole), start: rec.Start,
		next: func(from, to int, start time.Time) *wire.Message {
			part := publish.Slice(whole, from, to)
			part.Start = start
			return part
		},
		confirm: func(p *publish.Publisher) error { return c.confirm(s, p, rec.Channels) }})
}

// confirm fails if the daemon has dropped samples. It cannot tell if none is running, and the stream then keeps them.
func (c *replayCmd) confirm(s *session, p *publish.Publisher, sent []string) error {
	receipt, err := p.Confirm(s.ctx)
	switch {
	case errors.Is(err, publish.ErrUnknownStructure):
		return fmt.Errorf("nothing reads these samples: the daemon's settings have no structure %s", text.Quote(c.Structure))
	case errors.Is(err, publish.ErrNoDaemon), errors.Is(err, publish.ErrStalled):
		fmt.Fprintf(s.stderr, "Warning: the samples are in the stream, but their use is not confirmed: %v.\n", err)
		return nil
	case err != nil:
		return err
	}
	unsent := slices.DeleteFunc(receipt.Channels, func(name string) bool { return slices.Contains(sent, name) })
	var causes []string
	for _, drop := range receipt.Drops {
		switch reason := window.Reason(drop.Reason); {
		case reason == window.Duplicate && receipt.Taken > 0:
			// The publisher sends again when in doubt.
		case reason == window.UnknownChannel && len(unsent) == 0:
			fmt.Fprintf(s.stderr, "Warning: the record has more channels than the structure: %s.\n", drop.Detail)
		case reason == window.UnknownChannel:
			causes = append(causes, fmt.Sprintf("%s, and the record has no %s (--columns renames and picks channels)", drop.Detail, text.List(unsent)))
		case reason == window.Late:
			causes = append(causes, drop.Detail+` ("modald import" stores records of any time)`)
		default:
			causes = append(causes, drop.Detail)
		}
	}
	switch {
	case causes == nil:
		return nil
	case receipt.Taken == 0:
		return fmt.Errorf("the daemon dropped all of the samples: %s", strings.Join(causes, "; "))
	}
	return fmt.Errorf("the daemon dropped some of the samples: %s", strings.Join(causes, "; "))
}
