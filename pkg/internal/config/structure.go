package config

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/ssi"
	"github.com/modald/modald/pkg/wire"
)

const (
	defaultWindow  = 10 * time.Minute
	minWindow      = time.Second
	maxWindow      = day
	maxEnvironment = 32
	// MinCycles is the fewest periods of the band's lowest frequency from which a mode there can be told.
	MinCycles = 10
	// maxOverlap is how many windows may share a sample. More cost time and add nothing.
	maxOverlap = 100
)

// An id is a token of a NATS subject and of an MQTT topic, and stands in URLs, labels and Grafana's variables.
var idPattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_-]*$`)

// Structure is one monitored structure.
type Structure struct {
	ID string `yaml:"id,required"`
	// Name is what people call it, or empty.
	Name        string        `yaml:"name"`
	RateHz      float64       `yaml:"rate_hz,required"`
	Channels    []string      `yaml:"channels,required"`
	Environment []string      `yaml:"environment"`
	BandHz      [2]float64    `yaml:"band_hz"`
	Window      time.Duration `yaml:"window"`
	Hop         time.Duration `yaml:"hop"`
	// Lateness is zero if it is not given, which leaves the choice to package window.
	Lateness time.Duration     `yaml:"lateness"`
	Sensors  map[string]Sensor `yaml:"sensors"`
	Identify Identify          `yaml:"identify"`
	Modes    []NamedMode       `yaml:"modes"`
	Baseline Baseline          `yaml:"baseline"`
	Shock    Shock             `yaml:"shock"`
	// Inbox is a folder in which a logger leaves files, or empty.
	Inbox       string      `yaml:"inbox,path"`
	InboxFormat InboxFormat `yaml:"inbox_format"`
	// Alerts is nil if it is not given.
	Alerts []Rule `yaml:"alerts"`
}

// WindowConfig says how to cut the structure's windows.
func (s *Structure) WindowConfig() window.Config {
	return window.Config{
		RateHz: s.RateHz, Channels: s.Channels, Environment: s.Environment,
		Length: s.Window, Hop: s.Hop, Lateness: s.Lateness,
	}
}

func (s *Structure) setDefaults() { s.Window = defaultWindow }

func (s *Structure) check(at place) {
	if !idPattern.MatchString(s.ID) || len(s.ID) > wire.MaxNameBytes {
		at.key("id").errorf("%s cannot be part of a NATS subject and a URL: use up to %d ASCII letters, digits, - and _, starting with a letter or digit",
			text.Quote(s.ID), wire.MaxNameBytes)
	}
	if s.RateHz <= 0 || s.RateHz > wire.MaxRateHz {
		at.key("rate_hz").errorf("is %g: it must be above 0 and at most %d", s.RateHz, wire.MaxRateHz)
	}
	s.checkChannels(at)
	s.checkSensors(at)
	s.checkBand(at)
	s.checkWindow(at)
	s.checkFit(at)
	s.checkMonitoring(at)
	s.checkShock(at)
}

func (s *Structure) checkChannels(at place) {
	if len(s.Channels) > ssi.MaxChannels {
		at.key("channels").errorf("lists %d channels, and the limit is %d", len(s.Channels), ssi.MaxChannels)
	}
	if len(s.Environment) > maxEnvironment {
		at.key("environment").errorf("lists %d channels, and the limit is %d", len(s.Environment), maxEnvironment)
	}
	names := slices.Concat(s.Channels, s.Environment)
	checkDistinct(len(names), func(i int) (string, place) {
		name, here := names[i], at.key("channels").index(i)
		if i >= len(s.Channels) {
			here = at.key("environment").index(i - len(s.Channels))
		}
		switch {
		case name == "" || len(name) > wire.MaxNameBytes:
			here.errorf("a channel's name must have 1 to %d bytes", wire.MaxNameBytes)
		case strings.ContainsFunc(name, unicode.IsControl) || name != strings.TrimSpace(name):
			here.errorf("%s has a control character, or a space at one end", text.Quote(name))
		case strings.Contains(name, ";") || strings.Contains(name, " - "):
			here.errorf("%s looks like several names: put commas between them, or indent their dashes alike", text.Quote(name))
		}
		return name, here
	})
}

func (s *Structure) checkBand(at place) {
	band, low, high := at.key("band_hz"), s.BandHz[0], s.BandHz[1]
	switch {
	case !band.given():
	case low < 0 || high <= low:
		band.errorf("is [%g, %g]: give the lowest frequency, 0 or more, then a higher one", low, high)
	case at.key("rate_hz").ok() && high > s.RateHz/2:
		band.errorf("reaches %g Hz, above the Nyquist frequency of %g Hz (half of rate_hz)", high, s.RateHz/2)
	}
}

func (s *Structure) checkWindow(at place) {
	length, hop, low := at.key("window"), at.key("hop"), s.BandHz[0]
	switch {
	case s.Window < minWindow || s.Window > maxWindow:
		length.errorf("is %s: it must be between %s and %s", FormatDuration(s.Window), FormatDuration(minWindow), FormatDuration(maxWindow))
	case at.key("band_hz").ok() && low > 0 && s.Window.Seconds()*low < MinCycles:
		length.errorf("%s holds %.3g cycles of the band's lowest frequency, %g Hz, and needs %d: lengthen the window or raise the band",
			FormatDuration(s.Window), s.Window.Seconds()*low, low, MinCycles)
	}
	switch {
	case hop.given() && s.Hop == 0:
		hop.errorf("is zero: leave it out for windows that do not overlap")
	case s.Hop > week:
		hop.errorf("is %s, and the limit is %s", FormatDuration(s.Hop), FormatDuration(week))
	case hop.given() && length.ok() && s.Hop < s.Window/maxOverlap:
		hop.errorf("%s puts each sample in more than %d windows: make it at least %s", FormatDuration(s.Hop), maxOverlap, FormatDuration(s.Window/maxOverlap))
	}
	s.Hop = cmp.Or(s.Hop, s.Window)
	if lateness := at.key("lateness"); lateness.given() && (s.Lateness == 0 || s.Lateness > week) {
		lateness.errorf("is %s: it must be above zero and at most %s", FormatDuration(s.Lateness), FormatDuration(week))
	}
	if at.allOK("rate_hz", "channels", "window", "hop", "lateness") {
		if err := s.WindowConfig().Check(); err != nil {
			length.errorf("%v", err)
		}
	}
}
