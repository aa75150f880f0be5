package config

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

func rulesOf(t *testing.T, alerts string) []alert.Rule {
	t.Helper()
	return parsed(t, leastSettings+alerts).Structures[0].MonitorConfig().Rules
}

func TestRulesCombineWithTheDefaults(t *testing.T) {
	const blind = "stream-silent channel-faulty windows-skipped mode-lost conditions-not-learned sensor-changed gateway-faulty rule-idle"
	for alerts, want := range map[string]string{
		"":   "frequency-drop sudden-drop damping-rise shape-change shock " + blind,
		"[]": blind,
		"[{name: mine, signal: joint, change: 1%}]":                       "mine shock " + blind,
		"[{name: mine, signal: joint, change: 1%}, {name: shape-change}]": "mine shape-change shock " + blind,
		"[{name: mine, signal: level, above: 0.7}]":                       "mine frequency-drop sudden-drop damping-rise shape-change shock " + blind,
		"[{name: frequency-drop, change: 2%}]":                            "frequency-drop sudden-drop damping-rise shape-change shock " + blind,
		"[{name: damping-rise, enabled: false}, {name: mode-lost, enabled: false}, {name: quiet, signal: stream-silent}]": "quiet " +
			"frequency-drop sudden-drop shape-change shock channel-faulty windows-skipped conditions-not-learned sensor-changed gateway-faulty rule-idle",
	} {
		if alerts != "" {
			alerts = fmt.Sprintf("    alerts: %s\n", alerts)
		}
		var names []string
		for _, rule := range rulesOf(t, alerts) {
			names = append(names, rule.Name)
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%sgot  %s\nwant %s", alerts, got, want)
		}
	}
}

func TestRuleKeys(t *testing.T) {
	documented := "{name: frequency-drop, signal: frequency, direction: down, change: 1%, probability: 0.99, for: 3h, severity: critical}"
	adjusted := alert.Defaults()[0]
	adjusted.For = 0
	for source, want := range map[string]alert.Rule{
		documented:                       alert.Defaults()[0],
		"{name: frequency-drop, for: 0}": adjusted,
		"{name: r, signal: frequency, direction: both, change: 0.05 Hz, modes: [mode-2], keep_firing_for: 1d, labels: {team: north}}": {
			Name: "r", Signal: alert.Frequency, Direction: alert.Both, Change: alert.Change{Hz: 0.05}, Probability: 0.99, Severity: "warning",
			Modes: []string{"mode-2"}, KeepFiringFor: 24 * time.Hour, Labels: map[string]string{"team": "north"},
		},
	} {
		if got := rulesOf(t, "    alerts: ["+source+"]\n")[0]; !reflect.DeepEqual(got, want) {
			t.Errorf("%s\ngot  %+v\nwant %+v", source, got, want)
		}
	}
}

func TestSilenceAllowsForTheHop(t *testing.T) {
	for settings, want := range map[string]time.Duration{
		"    alerts: []\n":              30 * time.Minute,
		"    alerts: []\n    hop: 1h\n": 2 * time.Hour,
		"    alerts: [{name: stream-silent, for: 5m}]\n    hop: 1h\n": 5 * time.Minute,
	} {
		if got := rulesOf(t, settings)[0]; got.Signal != alert.StreamSilent || got.For != want {
			t.Errorf("%s: got %+v, want %s", settings, got, want)
		}
	}
}

func TestThermometerCanBeChosen(t *testing.T) {
	for setting, want := range map[string]string{"": "air_temp", "thermometer: core": "core", "thermometer: none": ""} {
		s := parsed(t, leastSettings+"    environment: [core, air_temp]\n    baseline: {"+setting+"}\n").Structures[0]
		if got := s.MonitorConfig().Thermometer; got != want {
			t.Errorf("%q: got %q, want %q", setting, got, want)
		}
	}
}
