package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/files/modetable"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/text"
)

type backtestCmd struct {
	Config    string    `short:"c" placeholder:"FILE" help:"The settings file. A table of modes can do without one, and is then tried with the default rules."`
	Structure string    `placeholder:"ID" help:"The id of the structure in the settings."`
	Modes     string    `placeholder:"FILE" help:"Take the history from this table of modes, with a row or a column for each mode, and not from the database."`
	Variable  string    `placeholder:"NAME" help:"The array of frequencies in a MAT file, or the sheet of a workbook."`
	Learn     string    `placeholder:"DURATION" help:"The learning period, such as 14d, in place of baseline.learn."`
	JSON      bool      `help:"Print the modes and alerts as JSON."`
	Text      textFlags `embed:""`
}

// backtest is a monitor that starts afresh, with what it has raised.
type backtest struct {
	*monitor.Monitor
	cfg monitor.Config
	// learn is the learning period, if it is not that of the settings.
	learn   time.Duration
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
	// DetectablePercent is as of the end of the history.
	DetectablePercent float64 `json:"detectable_percent"`
}

func (c *backtestCmd) Run(s *session) error {
	b := &backtest{alerts: []alert.Alert{}}
	var err error
	if c.Learn != "" {
		if b.learn, err = config.ParseDuration(c.Learn); err != nil || b.learn <= 0 {
			return fmt.Errorf("--learn: %s is not a duration such as 14d", text.Quote(c.Learn))
		}
	}
	switch {
	case (c.Config == "") != (c.Structure == "") || c.Config == "" && c.Modes == "":
		err = errors.New("give both -c and --structure, or --modes with a table")
	case c.Modes != "":
		err = c.replayTable(s, b)
	default:
		err = c.target().withStored(s, func(h stored) error { return b.replayStored(s, h) })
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
		result.Modes = append(result.Modes, backtestMode{m.Name, m.FrequencyHz, m.Found, m.DetectablePercent})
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
	b.cfg.Learn = cmp.Or(b.learn, cfg.Learn)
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

func (c *backtestCmd) target() *structureFlags {
	return &structureFlags{Config: c.Config, Structure: c.Structure}
}

// readTable returns the windows of the table, and how to monitor them.
func (c *backtestCmd) readTable(s *session) ([]monitor.Window, monitor.Config, error) {
	options := modetable.Options{AllEnvironment: true, Variable: c.Variable, Text: c.Text.options()}
	cfg := monitor.Config{Learn: config.DefaultLearn, Rules: alert.Defaults()}
	if c.Config != "" {
		_, structure, err := c.target().load()
		if err != nil {
			return nil, cfg, err
		}
		cfg, options.AllEnvironment, options.Environment, options.Window = structure.MonitorConfig(), false, structure.Environment, structure.Window
	}
	windows, warnings, err := modetable.Read(c.Modes, options)
	if err != nil {
		return nil, cfg, err
	}
	for _, warning := range warnings {
		fmt.Fprintf(s.stderr, "warning: %s: %s\n", c.Modes, warning)
	}
	read := map[string]float64{}
	for _, w := range windows {
		maps.Copy(read, w.Environment)
	}
	if options.AllEnvironment {
		cfg.Environment = slices.Sorted(maps.Keys(read))
		cfg.Thermometer = modetable.Thermometer(cfg.Environment)
		fmt.Fprintf(s.stderr, "With no settings: the default rules, windows of %s, environment readings: %s; thermometer: %s.\n",
			config.FormatDuration(windows[0].End.Sub(windows[0].Start)), cmp.Or(strings.Join(cfg.Environment, ", "), "none"), cmp.Or(cfg.Thermometer, "none"))
	}
	// A sensor that the table says nothing of is not a faulty one.
	cfg.Environment = slices.DeleteFunc(slices.Clone(cfg.Environment), func(name string) bool { _, has := read[name]; return !has })
	if !slices.Contains(cfg.Environment, cfg.Thermometer) {
		cfg.Thermometer = ""
	}
	return windows, cfg, nil
}

func (c *backtestCmd) replayTable(s *session, b *backtest) error {
	windows, cfg, err := c.readTable(s)
	if err != nil {
		return err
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
		if absent := slices.DeleteFunc(slices.Clone(rule.Modes), b.Knows); len(absent) > 0 {
			warnings = append(warnings, fmt.Sprintf("rule %s watches %s, which this history does not have", rule.Name, text.List(absent)))
		}
	}
	return warnings
}

func (b *backtest) print(out io.Writer, status *monitor.Status) error {
	fmt.Fprintf(out, "%s from %s to %s.\n\n", text.Count(b.windows, "window"), toMinute(b.first), toMinute(status.Time))
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "mode\tfrequency\tfound\twatched\tsmallest detectable change")
	for _, m := range status.Modes {
		fmt.Fprintf(w, "%s\t%.4g Hz\t%.0f%%\t", m.Name, m.FrequencyHz, 100*m.Found)
		switch {
		case m.Ignored:
			fmt.Fprintln(w, "ignored\t-")
		case m.Watched:
			fmt.Fprintf(w, "yes\t%.1f%%\n", m.DetectablePercent)
		default:
			fmt.Fprintln(w, "not yet\t-")
		}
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
