package cli

import (
	"fmt"
	"text/tabwriter"

	"github.com/modald/modald/pkg/internal/monitor"
)

type modesCmd struct {
	List   modesListCmd   `cmd:"" help:"List a structure's tracked modes."`
	Rename modesRenameCmd `cmd:"" help:"Give a mode another name. It keeps its history and its alerts."`
	Merge  modesMergeCmd  `cmd:"" help:"Make one mode of two tracks that follow the same mode."`
	Ignore modesIgnoreCmd `cmd:"" help:"Keep a mode from all rules, as for a machine's hum. It is still tracked and stored."`
	Watch  modesWatchCmd  `cmd:"" help:"Let the rules watch an ignored mode again."`
}

type modesListCmd struct {
	Target structureFlags `embed:""`
	JSON   bool           `help:"Print them as JSON."`
}

func (c *modesListCmd) Run(s *session) error {
	return c.Target.withStored(s, func(h stored) error {
		status, err := h.status(s)
		modes := append([]monitor.ModeStatus{}, status.Modes...)
		switch {
		case err != nil:
			return err
		case c.JSON:
			return writeList(s.stdout, "modes", modes)
		case len(modes) == 0:
			_, err := fmt.Fprintf(s.stdout, "No mode of %s is tracked yet.\n", h.ID)
			return err
		}
		w := tabwriter.NewWriter(s.stdout, 0, 0, 2, ' ', 0)
		fmt.Fprintln(w, "mode\tfrequency\tdamping\tfound\tlast seen\tstate")
		for _, m := range modes {
			damping, state := "-", "learning"
			if m.Damping > 0 {
				damping = fmt.Sprintf("%.2f%%", 100*m.Damping)
			}
			if m.Ignored {
				state = "ignored"
			} else if m.Watched {
				state = "watched"
			}
			fmt.Fprintf(w, "%s\t%.4g Hz\t%s\t%.0f%%\t%s\t%s\n", m.Name, m.FrequencyHz, damping, 100*m.Found, toMinute(m.LastSeen), state)
		}
		return w.Flush()
	})
}

// actOnMode stores an action on one or two modes, and then says what is done.
func (f *actionFlags) actOnMode(s *session, kind monitor.EventKind, mode, other, done string) error {
	return f.Target.withStored(s, func(h stored) error {
		action := monitor.Event{Kind: kind, Detail: f.detail()}
		action.Detail.Mode, action.Detail.Other = mode, other
		if err := h.ask(s, action); err != nil {
			return err
		}
		_, err := fmt.Fprintln(s.stdout, done)
		return err
	})
}

type modesRenameCmd struct {
	Old         string `arg:"" help:"The mode's present name."`
	New         string `arg:"" help:"Its new name."`
	actionFlags `embed:""`
}

func (c *modesRenameCmd) Run(s *session) error {
	return c.actOnMode(s, monitor.Renamed, c.Old, c.New, fmt.Sprintf("%s is now called %s, in its history too.", c.Old, c.New))
}

type modesMergeCmd struct {
	Kept        string `arg:"" help:"The mode that keeps its name."`
	Other       string `arg:"" help:"The mode that becomes part of it."`
	actionFlags `embed:""`
}

func (c *modesMergeCmd) Run(s *session) error {
	return c.actOnMode(s, monitor.Merged, c.Kept, c.Other, fmt.Sprintf("%s is now part of %s, in its history too.", c.Other, c.Kept))
}

type modesIgnoreCmd struct {
	Name        string `arg:"" help:"The mode."`
	actionFlags `embed:""`
}

func (c *modesIgnoreCmd) Run(s *session) error {
	return c.actOnMode(s, monitor.Ignored, c.Name, "", "No rule watches "+c.Name+" any more.")
}

type modesWatchCmd struct {
	Name        string `arg:"" help:"The mode."`
	actionFlags `embed:""`
}

func (c *modesWatchCmd) Run(s *session) error {
	return c.actOnMode(s, monitor.Watched, c.Name, "", "The rules watch "+c.Name+" again.")
}
