package cli

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/files/readings"
	"github.com/modald/modald/pkg/internal/files/record"
	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/ssi"
)

const (
	// A record up to longestRecording is taken to be what a logger records at a time, and becomes one window.
	longestRecording = 30 * time.Minute
	// A longer one is cut into windows of usualWindow, or of as many times that as hold wantedCycles of the lowest mode.
	usualWindow  = 10 * time.Minute
	wantedCycles = 1000
	// The band leaves room for modes that this one record does not show, and for frost.
	roomBelow, roomAbove = 0.5, 1.5
)

// temperature matches the name or the unit of a thermometer that is logged as fast as the vibration.
var temperature = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)temp|celsius|°[CF]|deg_?c`) })

// motion matches a unit of acceleration or velocity.
var motion = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(?i)^([muµμ]?g|m?gal|[a-zµμ]+ ?/ ?s.*)$`) })

type initCmd struct {
	recordFlags `embed:""`
	Structure   string   `placeholder:"ID" default:"bridge" help:"The id to give the structure (default: ${default})."`
	Environment []string `sep:"none" placeholder:"FILE" help:"A table of slow readings, such as temperatures, whose columns the settings should list."`
}

// draft is the settings of one structure, as far as a record tells them.
type draft struct {
	id                    string
	rateHz                float64
	channels, environment []string
	units                 []string
	window                time.Duration
	bandHz                [2]float64
	modesHz               []float64
}

func (c *initCmd) Run(s *session) error {
	rec, err := c.read()
	if err != nil {
		return err
	}
	d := &draft{id: c.Structure, rateHz: nominalRate(rec.RateHz)}
	samples, others := d.sortChannels(rec)
	if len(d.channels) == 0 {
		return fmt.Errorf("%s has only temperatures: give a record of vibration, and this table with --environment", c.File)
	}
	for _, path := range c.Environment {
		series, warnings, err := readings.Read(path, readings.Options{Text: c.Reading.Text.options()})
		if err != nil {
			return err
		}
		for _, warning := range warnings {
			rec.Warnings = append(rec.Warnings, path+": "+warning)
		}
		for _, column := range series {
			d.addEnvironment(column.Name)
		}
	}
	warnings, err := d.fit(s, ssi.Record{RateHz: rec.RateHz, Channels: d.channels, Samples: samples})
	if err != nil {
		return fmt.Errorf("%s: %w", c.File, err)
	}
	if len(others) > 0 {
		warnings = append(warnings, fmt.Sprintf("left out, since they are neither accelerations nor velocities: %s", text.List(others)))
	}
	settings := d.yaml()
	if _, err := config.Parse([]byte(settings), "."); err != nil {
		return fmt.Errorf("no settings suit %s: %w", c.File, err)
	}
	for _, warning := range slices.Concat(rec.Warnings, warnings) {
		fmt.Fprintln(s.stderr, "warning:", warning)
	}
	_, err = fmt.Fprint(s.stdout, settings)
	return err
}

// nominalRate is the whole number of hertz that a logger was set to, if its clock is near one.
func nominalRate(measuredHz float64) float64 {
	const clockError = 1e-3
	if whole := math.Round(measuredHz); math.Abs(whole/measuredHz-1) < clockError {
		return whole
	}
	return text.Round(measuredHz, 6)
}

// settingName takes out of a column's name what the settings refuse. A file's column still matches it.
func settingName(column string) string {
	return strings.Join(strings.Fields(strings.NewReplacer(";", " ", " - ", " ", "$", " ").Replace(column)), " ")
}

// sortChannels tells vibration from slow readings, and returns the samples of the former. Where some channels have a unit of
// motion, it leaves out and names those that have another.
func (d *draft) sortChannels(rec *record.Record) (samples [][]float64, others []string) {
	for i, name := range rec.Channels {
		switch unit := rec.Units[i]; {
		case temperature().MatchString(name + " " + unit):
			d.addEnvironment(name)
		case unit != "" && !motion().MatchString(unit) && slices.ContainsFunc(rec.Units, motion().MatchString):
			others = append(others, name)
		default:
			d.channels, d.units, samples = append(d.channels, settingName(name)), append(d.units, unit), append(samples, rec.Samples[i])
		}
	}
	for _, slow := range rec.Slow {
		d.addEnvironment(slow.Name)
	}
	return samples, others
}

func (d *draft) addEnvironment(column string) {
	if name := settingName(column); !slices.Contains(d.environment, name) && !slices.Contains(d.channels, name) {
		d.environment = append(d.environment, name)
	}
}

// fit chooses the window and the band by the record's modes. A band is kept only if it loses none of them.
func (d *draft) fit(s *session, rec ssi.Record) (warnings []string, err error) {
	length := publish.Span(len(rec.Samples[0]), rec.RateHz)
	for i, channel := range rec.Samples {
		rec.Samples[i] = channel[:min(len(channel), int(time.Hour.Seconds()*rec.RateHz))]
	}
	result, err := ssi.Identify(s.ctx, rec, ssi.Options{})
	if err != nil {
		return nil, err
	}
	if len(result.Modes) == 0 {
		d.window = windowFor(length, math.Inf(1))
		return append(result.Warnings, "no mode stands out in this record: look at it with \"modald identify --report\", or try a longer one"), nil
	}
	lowest, highest := result.Modes[0].FrequencyHz, result.Modes[len(result.Modes)-1].FrequencyHz
	d.window = windowFor(length, lowest)
	band := [2]float64{text.Round(roomBelow*lowest, 2), text.Round(roomAbove*highest, 2)}
	// In a band the settings ask for some cycles of its lowest frequency, and half the rate is its limit.
	if band[1] < d.rateHz/2 && band[0]*d.window.Seconds() >= config.MinCycles {
		if inBand, err := ssi.Identify(s.ctx, rec, ssi.Options{BandHz: band}); err == nil && len(inBand.Modes) >= len(result.Modes) {
			d.bandHz, result = band, inBand
		}
	}
	for _, m := range result.Modes {
		d.modesHz = append(d.modesHz, m.FrequencyHz)
	}
	return result.Warnings, s.ctx.Err()
}

func windowFor(length time.Duration, lowestHz float64) time.Duration {
	const nearly = 0.95
	if length.Round(time.Minute) > longestRecording {
		multiples := math.Ceil(wantedCycles / lowestHz / usualWindow.Seconds())
		return min(time.Duration(max(1, multiples))*usualWindow, longestRecording)
	}
	// A logger often stops a little early, to write its file.
	for _, unit := range []time.Duration{5 * time.Minute, time.Minute, time.Second} {
		if round := length.Round(unit); float64(min(round, length)) >= nearly*float64(max(round, length)) {
			return round
		}
	}
	return max(time.Second, length.Truncate(time.Second))
}
