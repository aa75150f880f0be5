package cli

import (
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/text"
)

type baselineCmd struct {
	Show  baselineShowCmd  `cmd:"" help:"Explain what has been learned of a structure."`
	Reset baselineResetCmd `cmd:"" help:"Learn a structure's baseline anew, as after rebuilding; to take a change as normal and stay watched, use alerts accept. Its history and mode names stay."`
}

type baselineShowCmd struct {
	Target structureFlags `embed:""`
	JSON   bool           `help:"Print it as JSON."`
}

func (c *baselineShowCmd) Run(s *session) error {
	return c.Target.withStored(s, func(h stored) error {
		cfg := h.MonitorConfig()
		m, err := monitor.New(cfg, h.saved.Monitor)
		if err != nil {
			return fmt.Errorf("%s: %w", h.ID, err)
		}
		status := m.Status()
		if c.JSON {
			return printJSON(s.stdout, status)
		}
		fmt.Fprintf(s.stdout, "%s, as of %s\n", h.ID, toMinute(status.Time))
		printLearning(s.stdout, &cfg, &status)
		if err := printBaselines(s.stdout, status.Modes); err != nil {
			return err
		}
		for _, a := range status.Pending {
			fmt.Fprintf(s.stdout, "\n%s  %s is pending\n    %s\n", toMinute(a.Start), a.Rule, a.Summary)
		}
		return printAlerts(s.stdout, status.Alerts, "is firing")
	})
}

func printLearning(out io.Writer, cfg *monitor.Config, status *monitor.Status) {
	switch l := status.Learning; {
	case l.Since.IsZero():
		fmt.Fprintln(out, "Nothing is learned yet. Learning begins with the next windows in which modes are found.")
		return
	case l.Done:
		fmt.Fprintf(out, "Learned from %s since %s.\n", text.Count(l.Windows, "window"), toMinute(l.Since))
	default:
		fmt.Fprintf(out, "Learning since %s: %.0f%% of %s done, %s. No structural rule fires yet.\n",
			toMinute(l.Since), 100*l.Progress, config.FormatDuration(cfg.Learn), text.Count(l.Windows, "window"))
	}
	for _, c := range status.Conditions {
		latest := "no usable reading now"
		if c.Latest != nil {
			latest = fmt.Sprintf("now %.3g", *c.Latest)
		}
		fmt.Fprintf(out, "Range learned of %s: %.3g to %.3g%s; %s.\n", c.Channel, c.Min, c.Max, map[bool]string{true: " °C"}[c.Channel == cfg.Thermometer], latest)
	}
	if cfg.Thermometer == "" {
		fmt.Fprintln(out, "There is no thermometer: the weather is judged from how the modes move together.")
	}
	if status.Unlearned != "" {
		fmt.Fprintf(out, "Conditions are new: %s.\n", status.Unlearned)
	}
}

func watching(m monitor.ModeStatus) string {
	switch {
	case m.Ignored:
		return ", ignored"
	case !m.Watched:
		return ", still learning"
	}
	return ""
}

func printBaselines(out io.Writer, modes []monitor.ModeStatus) error {
	if len(modes) == 0 {
		return nil
	}
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "\nmode\tusual\tfound\texpected now\tshift now\tscatter\tsmallest detectable change")
	for _, m := range modes {
		fmt.Fprintf(w, "%s\t%.4g Hz\t%.0f%%\t", m.Name, m.FrequencyHz, 100*m.Found)
		if m.ExpectedHz == 0 {
			fmt.Fprintln(w, "-\t-\t-\tstill learning")
			continue
		}
		fmt.Fprintf(w, "%.4g Hz\t%+.2f%% ± %.2f%%\t%.2f%%\t%.2f%%%s\n", m.ExpectedHz, m.ShiftPercent, m.ShiftSDPercent, m.ScatterPercent,
			m.DetectablePercent, watching(m))
	}
	header := "\nmode\tfollows\tfrom\tto\tby\n"
	for _, m := range modes {
		for _, e := range m.Effects {
			fmt.Fprintf(w, "%s%s\t%s\t%.3g\t%.3g\t%+.3g%% per %s\n", header, m.Name, e.Channel, e.From, e.To, e.PercentPerUnit, e.Unit)
			header = ""
		}
	}
	return w.Flush()
}

type baselineResetCmd struct {
	Target structureFlags `embed:""`
}

// Run leaves the reset to the daemon that owns the structure, which alone may write its state.
func (c *baselineResetCmd) Run(s *session) error {
	return c.Target.withStored(s, func(h stored) error {
		if err := h.db.RequestReset(s.ctx, h.ID); err != nil {
			return err
		}
		_, err := fmt.Fprintf(s.stdout, "The baseline of %s will be reset within seconds if its daemon is running, or else when that starts.\n"+
			"Structural alerts then end, and none fires for the %s of learning. The history and the mode names stay.\n",
			h.ID, config.FormatDuration(h.Baseline.Learn))
		return err
	})
}
