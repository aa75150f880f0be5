package cli

import (
	"maps"
	"slices"

	"github.com/modald/modald/pkg/internal/files/modetable"
	"github.com/modald/modald/pkg/internal/monitor"
)

type exportCmd struct {
	Target structureFlags `embed:""`
}

// Run reads the history twice: the header must also name the channels that the settings no longer have.
func (c *exportCmd) Run(s *session) error {
	return c.Target.withStored(s, func(h stored) error {
		channels, environment := slices.Clone(h.Channels), slices.Clone(h.Environment)
		err := h.eachWindow(s, func(w monitor.Window) error {
			channels = appendNew(channels, w.Channels)
			environment = appendNew(environment, slices.Sorted(maps.Keys(w.Environment)))
			return nil
		})
		if err != nil {
			return err
		}
		table := modetable.NewWriter(s.stdout, channels, environment)
		if err := h.eachWindow(s, table.Write); err != nil {
			return err
		}
		return table.Flush()
	})
}

func (h *stored) eachWindow(s *session, use func(monitor.Window) error) error {
	for entry, err := range h.db.History(s.ctx, h.ID) {
		if err == nil && entry.Window != nil {
			err = use(*entry.Window)
		}
		if err != nil {
			return err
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
