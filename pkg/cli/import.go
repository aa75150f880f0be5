package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/modald/modald/pkg/internal/archive"
	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/daemon"
	"github.com/modald/modald/pkg/internal/files/modetable"
	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/files/readings"
	"github.com/modald/modald/pkg/internal/ingest/measure"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/operate"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/text"
)

type importCmd struct {
	Paths       []string       `arg:"" optional:"" name:"path" help:"Recordings, and folders and zip archives of them, in any order."`
	Target      structureFlags `embed:""`
	Environment []string       `sep:"none" placeholder:"FILE" help:"A table of slow readings, such as temperatures, with their times. It may be given several times."`
	NameTime    string         `placeholder:"PATTERN" help:"Take each file's start from its name, as in %d.%m.%y_%H%M. Not needed for names such as 2026-06-01_1200."`
	Modes       string         `placeholder:"FILE" help:"A table of modes that were identified elsewhere."`
	Reading     readFlags      `embed:""`
}

func (c *importCmd) Validate() error {
	if len(c.Paths) == 0 && len(c.Environment) == 0 && c.Modes == "" {
		return errors.New("give files or folders to import, --modes or --environment")
	}
	return nil
}

func (c *importCmd) Run(s *session) error {
	cfg, structure, err := c.Target.load()
	if err != nil {
		return err
	}
	im, table, err := c.prepare(s, structure)
	if err != nil {
		return err
	}
	if im.DB, err = store.Prepare(s.ctx, daemon.StoreLocation(cfg)); err != nil {
		return err
	}
	defer im.DB.Close()

	stages := &stages{session: s, told: time.Now()}
	im.Progress = stages.update
	im.Warn = func(path, warning string) {
		stages.clear()
		fmt.Fprintf(s.stderr, "warning: %s: %s\n", path, warning)
	}
	summary, err := im.Run(s.ctx, c.Paths, table)
	stages.clear()
	printImported(s.stdout, &summary, structure)
	if err == nil {
		err = learn(s, im.DB, daemon.Operated(cfg, structure))
	}
	switch {
	case errors.Is(err, context.Canceled):
		return errors.New("interrupted: what is stored stays, and the same command carries on from there")
	case err != nil:
		return err
	case summary.Stored+summary.Known+summary.Shocks == 0 && (len(c.Paths) > 0 && summary.Tables == 0 || c.Modes != "" || summary.Recordings > 0):
		return errors.New("no usable window was found")
	}
	if len(c.Environment) > 0 && summary.First.IsZero() && summary.Filled == 0 {
		fmt.Fprintln(s.stderr, "warning: no reading was stored, since no stored window at their times lacks one. Give the table together with the recordings, or after them.")
	}
	if keep := cfg.Database.Retention; keep > 0 && summary.Last.Sub(summary.First) > keep {
		fmt.Fprintf(s.stderr, "warning: database.retention is %s, so the daemon will delete the older windows. The baseline keeps what it has learned from them.\n", config.FormatDuration(keep))
	}
	return printLearned(s, im.DB, structure)
}

// prepare reads all but the recordings, so that a slip in the command shows before anything is stored.
func (c *importCmd) prepare(s *session, structure *config.Structure) (im *archive.Import, table []monitor.Window, err error) {
	for _, path := range c.Paths {
		file, _ := open.OnDisk(path)
		if _, err := os.Stat(file); err != nil {
			return nil, nil, err
		}
	}
	im = &archive.Import{
		Structure: structure.ID, Window: structure.WindowConfig(), Shock: structure.ShockConfig(),
		Meter: measure.Meter{Options: structure.SSIOptions(), Sensors: structure.SensorsByChannel()},
	}
	if im.Format, err = archive.NewFormat(c.Reading.options(), c.NameTime); err != nil {
		return nil, nil, err
	}
	warn := func(path string, warnings []string) {
		for _, warning := range warnings {
			fmt.Fprintf(s.stderr, "warning: %s: %s\n", path, warning)
		}
	}
	for _, path := range c.Environment {
		series, warnings, err := readings.Read(path, readings.Options{Names: structure.Environment, Text: c.Reading.Text.options()})
		if err != nil {
			return nil, nil, err
		}
		if len(structure.Environment) == 0 {
			warnings = append(warnings, fmt.Sprintf("its readings are stored, but the baseline uses none until the settings list them, as in environment: [%s]", series[0].Name))
		}
		warn(path, warnings)
		im.Readings = append(im.Readings, series...)
	}
	if c.Modes == "" {
		return im, nil, nil
	}
	table, warnings, err := modetable.Read(c.Modes, modetable.Options{
		Environment: structure.Environment, Window: structure.Window, Variable: c.Reading.Variable, Text: c.Reading.Text.options(),
	})
	warn(c.Modes, warnings)
	return im, table, err
}

func learn(s *session, db *store.Store, structure operate.Structure) error {
	past, err := db.Past(s.ctx, structure.ID)
	if err != nil || !past.Unlearned() {
		return err
	}
	fmt.Fprintln(s.stderr, "Learning the modes and the baseline from the whole history...")
	return operate.Learn(s.ctx, db, structure)
}

func printImported(out io.Writer, s *archive.Summary, structure *config.Structure) {
	if s.Recordings+s.Tables+s.PassedOver > 0 {
		fmt.Fprintf(out, "Read %s", text.Count(s.Recordings, "recording"))
		if s.Tables > 0 {
			fmt.Fprintf(out, " and %s of readings", text.Count(s.Tables, "table"))
		}
		fmt.Fprintln(out, ".")
	}
	fmt.Fprintf(out, "Stored %s", text.Count(s.Stored, "new window"))
	if !s.First.IsZero() {
		fmt.Fprintf(out, "; the files reach from %s to %s", toMinute(s.First), toMinute(s.Last.Add(structure.Window)))
	}
	fmt.Fprintln(out, ".")
	line := func(count int, noun, format string, args ...any) {
		if count > 0 {
			fmt.Fprintf(out, "  %s %s\n", text.Count(count, noun), fmt.Sprintf(format, args...))
		}
	}
	line(s.Known, "window", "already stored")
	for _, reason := range s.Skipped {
		line(reason.Windows, "window", "skipped: %s", reason.Text)
	}
	line(s.Incomplete, "window", "without %s: no file has a column of that name for that time (--columns matches other names)", text.List(s.Lacking))
	line(s.Misdated, "window", "of the table passed over: dated before 1990, or in the future")
	line(s.PassedOver, "file", "passed over: each is named above, with the reason")
	line(s.Windowless, "recording", "gave no window: too short for a window of %s, or between two windows (the first is %s)",
		config.FormatDuration(structure.Window), s.FirstWindowless)
	line(s.Filled, "window", "given readings from the tables")
	line(s.Unread, "window", "stored with no reading of %s: check the times and the time zone of the readings", text.List(structure.Environment))
	line(s.Shocks, "shock", "found")
}

// printLearned says how the structure stands after the import.
func printLearned(s *session, db *store.Store, structure *config.Structure) error {
	glance, err := db.Glance(s.ctx, structure.ID)
	if err != nil || glance.LatestStart.IsZero() {
		return err
	}
	alerts, err := db.Alerts(s.ctx, structure.ID)
	if err != nil {
		return err
	}
	fmt.Fprintln(s.stdout)
	printLearning(s.stdout, new(structure.MonitorConfig()), &glance.Status)
	var modes []string
	for _, m := range glance.Status.Modes {
		modes = append(modes, fmt.Sprintf("%s (%.4g Hz)", m.Name, m.FrequencyHz))
	}
	if len(modes) > 0 {
		fmt.Fprintf(s.stdout, "Tracking %s: %s.\n", text.Count(len(modes), "mode"), text.List(modes))
	}
	if len(alerts) > 0 {
		fmt.Fprintf(s.stdout, "The history has %s, which \"modald alerts list --all\" shows. None that the import found is delivered.\n", text.Count(len(alerts), "alert"))
	}
	for _, a := range glance.Status.Alerts {
		fmt.Fprintf(s.stdout, "\nStill firing: %s\n    %s\n", alertTitle(structure.ID, a), a.Summary)
	}
	return nil
}
