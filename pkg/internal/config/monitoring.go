package config

import (
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/baseline"
	"github.com/modald/modald/pkg/internal/monitor/track"
	"github.com/modald/modald/pkg/internal/text"
)

const (
	// DefaultLearn is the learning period unless baseline.learn says otherwise.
	DefaultLearn = 30 * day
	// minLearnWindows is the fewest windows from which a baseline can be fitted.
	minLearnWindows = 20
	noThermometer   = "none"
)

func checkName(at place, name string) {
	if err := alert.CheckName(name); err != nil && at.given() {
		at.errorf("%v", err)
	}
}

// NamedMode gives a name to the mode nearest a frequency.
type NamedMode struct {
	Name        string  `yaml:"name,required"`
	FrequencyHz float64 `yaml:"frequency_hz,required"`
}

func (m *NamedMode) check(at place) {
	checkName(at.key("name"), m.Name)
	if hz := at.key("frequency_hz"); hz.given() && m.FrequencyHz <= 0 {
		hz.errorf("is %g: it must be above 0", m.FrequencyHz)
	}
}

// Baseline says how the healthy behaviour is learned.
type Baseline struct {
	Learn time.Duration `yaml:"learn"`
	// Thermometer is empty if it is to be told from the channels' names.
	Thermometer string `yaml:"thermometer"`
}

func (b *Baseline) setDefaults() { b.Learn = DefaultLearn }

// MonitorConfig says how to track the structure's modes and when to alert.
func (s *Structure) MonitorConfig() monitor.Config {
	cfg := monitor.Config{Environment: s.Environment, Learn: s.Baseline.Learn, Sensors: s.SensorsByChannel(), Rules: rulesInForce(s.Alerts, s.Hop)}
	if s.Baseline.Thermometer == "" {
		cfg.Thermometer = baseline.GuessThermometer(s.Environment)
	} else if s.Baseline.Thermometer != noThermometer {
		cfg.Thermometer = s.Baseline.Thermometer
	}
	for _, m := range s.Modes {
		cfg.Modes = append(cfg.Modes, track.Named(m))
	}
	return cfg
}

// checkMonitoring checks modes, baseline and alerts against the rest of the structure.
func (s *Structure) checkMonitoring(at place) {
	if least := minLearnWindows * s.Hop; at.allOK("window", "hop") && s.Baseline.Learn < least {
		at.key("baseline").key("learn").errorf("%s is under %d windows: make it at least %s",
			FormatDuration(s.Baseline.Learn), minLearnWindows, FormatDuration(least))
	}
	if choices := append(slices.Clone(s.Environment), noThermometer); s.Baseline.Thermometer != "" && !slices.Contains(choices, s.Baseline.Thermometer) {
		at.key("baseline").key("thermometer").errorf("%s is not under environment: %s", text.Quote(s.Baseline.Thermometer), suggest(s.Baseline.Thermometer, choices))
	}
	checkDistinct(len(s.Modes), func(i int) (string, place) { return s.Modes[i].Name, at.key("modes").index(i).key("name") })
	var named []string
	for i, m := range s.Modes {
		named = append(named, m.Name)
		if at.key("rate_hz").ok() && m.FrequencyHz > s.RateHz/2 {
			at.key("modes").index(i).key("frequency_hz").errorf("is %g Hz, above the Nyquist frequency of %g Hz (half of rate_hz)", m.FrequencyHz, s.RateHz/2)
		}
	}
	checkRules(at.key("alerts"), s.Alerts, named)
	s.checkLevelRules(at.key("alerts"))
}
