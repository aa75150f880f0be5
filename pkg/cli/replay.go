package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/publish"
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
		}})
}
