package cli

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/view/figure"
	"github.com/modald/modald/pkg/internal/view/report"
	"github.com/modald/modald/pkg/ssi"
)

type identifyCmd struct {
	recordFlags `embed:""`
	fitFlags    `embed:""`
	priorFlags  `embed:""`

	JSON        bool   `group:"Output" help:"Print JSON in place of the table."`
	Report      string `group:"Output" placeholder:"OUT.html" help:"Also write a report with figures, as one HTML file."`
	Config      string `group:"Output" short:"c" placeholder:"FILE" help:"A settings file whose sensors have positions, to draw the modes on the structure in the report."`
	Structure   string `group:"Output" placeholder:"ID" help:"The id of that structure."`
	Shapes      bool   `group:"Output" help:"Add the mode shapes to the table. The JSON always has them."`
	Poles       bool   `group:"Output" help:"List every pole of every order, and why it was rejected."`
	Spectrum    bool   `group:"Output" help:"Add the singular values of the spectrum to the JSON."`
	SaveWeights string `group:"Output" placeholder:"OUT.json" help:"Save the fitted W, for --prior-weights."`
	PriorDraws  bool   `group:"Output" help:"Fit nothing: print as JSON the poles of --draws draws of --order from the prior."`
}

// identifyJSON is a result with its poles left out unless they were asked for.
type identifyJSON struct {
	*ssi.Result
	Poles []ssi.Pole `json:"poles,omitzero"`
}

// Validate refuses flags that would have no effect, and outputs that would replace an input.
func (c *identifyCmd) Validate() error {
	switch {
	case c.Spectrum && !c.JSON:
		return errors.New("--spectrum needs --json; --report draws it")
	case (c.Config == "") != (c.Structure == ""):
		return errors.New("--config and --structure go together")
	case c.Config != "" && c.Report == "":
		return errors.New("--config only places the sensors in the report, so it needs --report")
	case c.PriorDraws && (c.Order == 0 || c.Draws == 0):
		return errors.New("--prior-draws needs --order and --draws")
	case c.PriorDraws && (c.Report != "" || c.SaveWeights != ""):
		return errors.New("--prior-draws fits nothing, so there is no --report or --save-weights to write")
	case c.Method != ssi.Gibbs && (c.Sweeps != 0 || c.BurnIn != 0):
		return errors.New("--sweeps and --burn-in need --method gibbs")
	}
	for _, out := range []string{c.Report, c.SaveWeights} {
		if err := checkOutput(out, c.File); err != nil {
			return err
		}
	}
	return nil
}

// checkOutput finds, before the work is done, the usual reasons why path could not or should not be written.
func checkOutput(path, recordPath string) error {
	if path == "" {
		return nil
	}
	if dir, err := os.Stat(filepath.Dir(path)); err != nil || !dir.IsDir() {
		return fmt.Errorf("cannot write %s: there is no directory %s", path, filepath.Dir(path))
	}
	out, outErr := os.Stat(path)
	in, inErr := os.Stat(recordPath)
	if outErr == nil && inErr == nil && os.SameFile(in, out) {
		return fmt.Errorf("writing %s would replace the record", path)
	}
	return nil
}

func (c *identifyCmd) Run(s *session) error {
	collectLate()
	options := c.options()
	options.Spectrum = c.Spectrum || c.Report != ""
	var err error
	if options.Prior, err = c.prior(); err != nil {
		return err
	}
	sensors, err := c.sensors()
	if err != nil {
		return err
	}
	read, err := c.read()
	if err != nil {
		return err
	}
	record := ssi.Record{RateHz: read.RateHz, Channels: read.Channels, Samples: read.Samples}
	if c.PriorDraws {
		return c.printPriorDraws(s, record, options)
	}
	bar := s.newProgress("fitting")
	options.Progress = bar.update
	result, err := ssi.Identify(s.ctx, record, options)
	bar.clear()
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	result.Warnings = append(append([]string{}, read.Warnings...), result.Warnings...)
	// The answer is printed first, so that a file that cannot be written does not lose it.
	return errors.Join(c.print(s, result), c.writeReport(s, result, sensors), c.saveWeights(result))
}

// sensors returns those of the structure that the flags name, if they name one.
func (c *identifyCmd) sensors() (map[string]monitor.Sensor, error) {
	if c.Config == "" {
		return nil, nil
	}
	_, structure, err := (&structureFlags{Config: c.Config, Structure: c.Structure}).load()
	if err != nil {
		return nil, err
	}
	return structure.SensorsByChannel(), nil
}

func (c *identifyCmd) print(s *session, result *ssi.Result) error {
	if !c.JSON {
		return report.WriteText(s.stdout, result, report.Sections{Shapes: c.Shapes, Poles: c.Poles})
	}
	shown := *result
	out := identifyJSON{Result: &shown}
	if c.Poles {
		out.Poles = result.Poles
	}
	if !c.Spectrum {
		shown.Spectrum = nil
	}
	encoder := json.NewEncoder(s.stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(out)
}

func (c *identifyCmd) printPriorDraws(s *session, record ssi.Record, options ssi.Options) error {
	draws, err := ssi.PriorDraws(record, options)
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	return json.NewEncoder(s.stdout).Encode(struct {
		Channels []string   `json:"channels"`
		Draws    []ssi.Draw `json:"draws"`
	}{record.Channels, append([]ssi.Draw{}, draws...)})
}

func (c *identifyCmd) writeReport(s *session, result *ssi.Result, sensors map[string]monitor.Sensor) error {
	if c.Report == "" {
		return nil
	}
	layout := figure.NewLayout(result.Channels, sensors)
	if layout == nil && c.Config != "" {
		fmt.Fprintf(s.stderr, "The report has no drawing of the structure: the sensors of %s give fewer than two places for the record's channels (%s)\n",
			c.Structure, strings.Join(result.Channels, ", "))
	}
	var page bytes.Buffer
	if err := report.WriteHTML(&page, filepath.Base(c.File), result, layout); err != nil {
		return err
	}
	if err := os.WriteFile(c.Report, page.Bytes(), 0o644); err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	fmt.Fprintf(s.stderr, "Wrote the report to %s\n", c.Report)
	return nil
}

func (c *identifyCmd) saveWeights(result *ssi.Result) error {
	if c.SaveWeights == "" {
		return nil
	}
	data, err := json.Marshal(result.Weights)
	if err == nil {
		err = os.WriteFile(c.SaveWeights, append(data, '\n'), 0o644)
	}
	if err != nil {
		return fmt.Errorf("--save-weights: %w", err)
	}
	return nil
}
