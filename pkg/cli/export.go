package cli

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/modald/modald/pkg/internal/files/modetable"
	"github.com/modald/modald/pkg/internal/monitor"
)

type exportCmd struct {
	Target   structureFlags `embed:""`
	From     instant        `placeholder:"TIME" help:"Leave out the windows that start before this time: 2026-06-01T12:00:00Z, or a date."`
	To       instant        `placeholder:"TIME" help:"Leave out the windows that start at this time or later."`
	Names    bool           `help:"Add the column mode, with the name under which each mode is tracked."`
	Expected bool           `help:"Add the frequency that the baseline expected of each mode, and its 95% interval."`
}

func (c *exportCmd) Validate() error {
	if !c.To.IsZero() && !c.To.After(c.From.Time) {
		return errors.New("--to must be later than --from")
	}
	return nil
}

// Run reads the history twice: the header must also name the channels that the settings no longer have.
func (c *exportCmd) Run(s *session) error {
	return c.Target.withStored(s, func(h stored) error {
		channels, environment, modes := slices.Clone(h.Channels), slices.Clone(h.Environment), 0
		err := c.eachWindow(s, h, func(w monitor.Window) error {
			channels = appendNew(channels, w.Channels)
			environment = appendNew(environment, slices.Sorted(maps.Keys(w.Environment)))
			modes += len(w.Modes)
			return nil
		})
		if err != nil {
			return err
		}
		if modes == 0 {
			fmt.Fprintf(s.stderr, "warning: %s has no mode in that period; its last window starts at %s\n", h.ID, toMinute(h.saved.LastWindowStart))
		}
		table := modetable.NewWriter(s.stdout, channels, environment, c.extras()...)
		if err := c.eachWindow(s, h, table.Write); err != nil {
			return err
		}
		return table.Flush()
	})
}

func (c *exportCmd) extras() []modetable.Extra {
	extras := []modetable.Extra{modetable.Level}
	if c.Names {
		extras = append(extras, modetable.Names)
	}
	if c.Expected {
		extras = append(extras, modetable.Expected)
	}
	return extras
}

func (c *exportCmd) eachWindow(s *session, h stored, use func(monitor.Window) error) error {
	for entry, err := range h.db.History(s.ctx, h.ID) {
		switch w := entry.Window; {
		case err != nil:
			return err
		case w == nil || w.Start.Before(c.From.Time):
		case !c.To.IsZero() && !w.Start.Before(c.To.Time):
			return nil
		default:
			if err := use(*w); err != nil {
				return err
			}
		}
	}
	return nil
}

func appendNew(names, more []string) []string {
	for _, name := range more {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}
