package config

import (
	"time"

	"github.com/modald/modald/pkg/internal/alert"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/track"
)

const (
	defaultLearn = 30 * day
	// minLearnWindows is the fewest windows from which a baseline can be fitted.
	minLearnWindows = 20
)

// NamedMode gives a name to the mode nearest a frequency.
type NamedMode struct {
	Name        string  `yaml:"name,required"`
	FrequencyHz float64 `yaml:"frequency_hz,required"`
}

// Baseline says how the healthy behaviour is learned.
type Baseline struct {
	Learn time.Duration `yaml:"learn"`
}

func (b *Baseline) setDefaults() { b.Learn = defaultLearn }

// Rule is an alert rule as a settings file gives it.
type Rule struct {
	Name        string        `yaml:"name,required"`
	Signal      string        `yaml:"signal"`
	Direction   string        `yaml:"direction" enum:"down,up,both"`
	Change      string        `yaml:"change"`
	Probability float64       `yaml:"probability,percent"`
	For         time.Duration `yaml:"for"`
	Severity    string        `yaml:"severity"`
}

// MonitorConfig says how to track the structure's modes and when to alert.
func (s *Structure) MonitorConfig() monitor.Config {
	cfg := monitor.Config{Environment: s.Environment, Learn: s.Baseline.Learn, Rules: alert.Defaults()}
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
	checkDistinct(len(s.Modes), func(i int) (string, place) { return s.Modes[i].Name, at.key("modes").index(i).key("name") })
	checkDistinct(len(s.Alerts), func(i int) (string, place) { return s.Alerts[i].Name, at.key("alerts").index(i).key("name") })
}
