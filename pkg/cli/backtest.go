package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"text/tabwriter"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/files/modetable"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/text"
)

type backtestCmd struct {
	Target structureFlags `embed:""`
	Modes  string         `placeholder:"FILE.csv" help:"Take the history from this table of untracked modes, as export writes it, and not from the database."`
	JSON   bool           `help:"Print the modes and alerts as JSON."`
	Text   textFlags      `embed:""`
}

// backtest is a monitor that starts afresh, with what it has raised.
type backtest struct {
	*monitor.Monitor
	cfg     monitor.Config
	windows int
	first   time.Time
	alerts  []alert.Alert
}

type backtestJSON struct {
	Modes  []backtestMode `json:"modes"`
	Alerts []alert.Alert  `json:"alerts"`
}

type backtestMode struct {
	Name        string  `json:"name"`
	FrequencyHz float64 `json:"frequency_hz"`
	Found       float64 `json:"found"`
}

func (c *backtestCmd) Run(s *session) error {
	b := &backtest{alerts: []alert.Alert{}}
	var err error
	if c.Modes != "" {
		err = c.replayTable(s, b)
	} else {
		err = c.Target.withStored(s, func(h stored) error { return b.replayStored(s, h) })
	}
	if err != nil {
		return err
	}
	status := b.Status()
	for _, warning := range b.warnings(&status) {
		fmt.Fprintln(s.stderr, "warning:", warning)
	}
	if !c.JSON {
		return b.print(s.stdout, &status)
	}
	result := backtestJSON{[]backtestMode{}, b.alerts}
	for _, m := range status.Modes {
		result.Modes = append(result.Modes, backtestMode{m.Name, m.FrequencyHz, m.Found})
	}
	return printJSON(s.stdout, result)
}

func printJSON[T backtestJSON | monitor.Status](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func (b *backtest) begin(cfg monitor.Config) (err error) {
	b.cfg = cfg
	b.Monitor, err = monitor.New(b.cfg, nil)
	return err
}

func (b *backtest) step(entry monitor.Entry) {
	if entry.Window != nil {
		if b.windows++; b.windows == 1 {
			b.first = entry.Window.Start
		}
	}
	b.alerts = entry.Replay(b.Monitor).Merge(b.alerts)
}

func (c *backtestCmd) replayTable(s *session, b *backtest) error {
	_, structure, err := c.Target.load()
	if err != nil {
		return err
	}
	windows, warnings, err := modetable.Read(c.Modes, modetable.Options{Environment: structure.Environment, Window: structure.Window, Text: c.Text.options()})
	if err != nil {
		return err
	}
	for _, warning := range warnings {
		fmt.Fprintf(s.stderr, "warning: %s: %s\n", c.Modes, warning)
	}
	// A sensor that the table says nothing of is not a faulty one.
	cfg := structure.MonitorConfig()
	cfg.Environment = slices.DeleteFunc(slices.Clone(cfg.Environment), func(name string) bool {
		return !slices.ContainsFunc(windows, func(w monitor.Window) bool { _, read := w.Environment[name]; return read })
	})
	if !slices.Contains(cfg.Environment, cfg.Thermometer) {
		cfg.Thermometer = ""
	}
	if err := b.begin(cfg); err != nil {
		return err
	}
	for _, w := range windows {
		if err := s.ctx.Err(); err != nil {
			return err
		}
		b.step(monitor.Entry{Window: &w})
	}
	return nil
}

func (b *backtest) replayStored(s *session, h stored) error {
	if err := b.begin(h.MonitorConfig()); err != nil {
		return err
	}
	for entry, err := range h.db.History(s.ctx, h.ID) {
		if err != nil {
			return err
		}
		b.step(entry)
	}
	return nil
}

// warnings says where silence does not mean that all was well.
func (b *backtest) warnings(status *monitor.Status) []string {
	var warnings []string
	if len(status.Modes) == 0 {
		return []string{"no mode appears steadily enough to be tracked, so nothing was watched"}
	}
	if !status.Learning.Done {
		warnings = append(warnings, fmt.Sprintf("the history ends %.0f%% of the way through the learning period of %s (baseline.learn), and no structural rule fires until that is over",
			100*status.Learning.Progress, config.FormatDuration(b.cfg.Learn)))
	}
	tracked := func(name string) bool {
		return slices.ContainsFunc(status.Modes, func(m monitor.ModeStatus) bool { return m.Name == name })
	}
	for _, named := range b.cfg.Modes {
		if !tracked(named.Name) {
			warnings = append(warnings, fmt.Sprintf("no mode was found near %g Hz to be called %s", named.FrequencyHz, named.Name))
		}
	}
	for _, rule := range b.cfg.Rules {
		if absent := slices.DeleteFunc(slices.Clone(rule.Modes), tracked); len(absent) > 0 {
			warnings = append(warnings, fmt.Sprintf("rule %s watches %s, which this history does not have", rule.Name, text.List(absent)))
		}
	}
	return warnings
}

func (b *backtest) print(out io.Writer, status *monitor.Status) error {
	fmt.Fprintf(out, "%s from %s to %s.\n\n", text.Count(b.windows, "window"), toMinute(b.first), toMinute(status.Time))
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "mode\tfrequency\tfound\twatched")
	for _, m := range status.Modes {
		fmt.Fprintf(w, "%s\t%.4g Hz\t%.0f%%\t%s\n", m.Name, m.FrequencyHz, 100*m.Found, map[bool]string{true: "yes", false: "not yet"}[m.Watched])
	}
	if err := w.Flush(); err != nil {
		return err
	}
	return printAlerts(out, b.alerts, "would have been raised")
}

func printAlerts(out io.Writer, alerts []alert.Alert, what string) error {
	if len(alerts) == 0 {
		_, err := fmt.Fprintf(out, "\nNo alert %s.\n", what)
		return err
	}
	fmt.Fprintln(out)
	for _, a := range alerts {
		until := "still firing"
		if a.End != nil {
			until = "until " + toMinute(*a.End)
		}
		if _, err := fmt.Fprintf(out, "%s  %s (%s), %s\n    %s\n", toMinute(a.Start), a.Rule, a.Severity, until, a.Summary); err != nil {
			return err
		}
	}
	return nil
}

func toMinute(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }
