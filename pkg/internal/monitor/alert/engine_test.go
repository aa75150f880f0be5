package alert

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/baseline"
)

// timeline runs one letter an hour: h healthy, D dropped, d dropped but unsure, v too vague to tell,
// and . for no evidence. It returns F for each hour that ends with the alert firing.
func timeline(rule Rule, hours string) string {
	shifts := map[rune]*baseline.Shift{
		'h': {SD: 0.002},
		'D': {Mean: -0.03, SD: 0.002},
		'd': {Mean: -0.012, SD: 0.002},
		'v': {Mean: 0.01, SD: 0.03},
	}
	var e Engine
	var firing strings.Builder
	start := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, letter := range hours {
		s := shifts[letter]
		if s != nil {
			s.Expected = 4
		}
		e.Step([]Rule{rule}, &Evidence{Start: start, End: start.Add(time.Hour), Modes: []Mode{{Names: []string{"mode-1"}, Reading: baseline.Reading{Frequency: s}}}})
		firing.WriteByte("-F"[len(e.Firing())])
		start = start.Add(time.Hour)
	}
	return firing.String()
}

func TestAlertsFireAndResolveInSampleTime(t *testing.T) {
	gap, calm := strings.Repeat(".", 30), strings.Repeat("-", 30)
	for _, c := range []struct {
		name        string
		keep        time.Duration
		hours, want string
	}{
		{"for", 0, "hDDDDhhhh", "---FFFF--"},
		{"too short", 0, "DDhDDdDDh", "---------"},
		{"a missing mode does not interrupt", 0, "D.Dh", "--FF"},
		{"a long gap does", 0, "D" + gap + "DDD", "-" + calm + "--F"},
		{"keep firing", 2 * time.Hour, "DDDhhhhDhhhhhh", "--FFFFFFFFFF--"},
		{"unsure holds", 0, "DDDhhdhhdhhh", "--FFFFFFFFF-"},
		{"vague holds", 0, "DDDvvvvvv", "--FFFFFFF"},
		{"missing holds", 0, "DDD" + gap, "--F" + strings.Repeat("F", 30)},
		{"missing time is not clear time", 6 * time.Hour, "DDDh" + gap + "hhhhh", "--FF" + strings.Repeat("F", 34) + "-"},
	} {
		rule := Defaults()[0]
		rule.KeepFiringFor = c.keep
		if got := timeline(rule, c.hours); got != c.want {
			t.Errorf("%s:\n     %s\n got %s\nwant %s", c.name, c.hours, got, c.want)
		}
	}
}

func TestRulesHeedChangeDirectionAndProbability(t *testing.T) {
	for _, c := range []struct {
		rule Rule
		want string
	}{
		{Rule{Direction: Down, Change: Change{Ratio: 0.01}, Probability: 0.99}, "--F"},
		{Rule{Direction: Down, Change: Change{Ratio: 0.01}, Probability: 0.7}, "-FF"},
		{Rule{Direction: Down, Change: Change{Ratio: 0.03}, Probability: 0.99}, "---"},
		{Rule{Direction: Both, Change: Change{Hz: 0.08}, Probability: 0.99}, "--F"},
		{Rule{Direction: Down, Change: Change{Hz: 9}, Probability: 0.99}, "---"},
		{Rule{Direction: Up, Change: Change{Ratio: 0.01}, Probability: 0.99}, "---"},
		{Rule{Direction: Down, Change: Change{Ratio: 0.01}, Probability: 0.99, Modes: []string{"other"}}, "---"},
	} {
		if c.rule.Signal = Frequency; timeline(c.rule, "hdD") != c.want {
			t.Errorf("%+v: got %s, want %s", c.rule, timeline(c.rule, "hdD"), c.want)
		}
	}
}

func TestQuantitiesConvertBetweenUnits(t *testing.T) {
	for source, want := range map[string]float64{"0.980665 m/s2": 0.1, "98.0665 cm/s²": 0.1, "100mg": 0.1, "98.0665 Gal": 0.1, "1e-1 g": 0.1, "3": 3, "2 mm/s": 0} {
		var q Quantity
		if err := q.UnmarshalText([]byte(source)); err != nil {
			t.Fatal(err)
		}
		if got, ok := q.In("g"); math.Abs(got-want) > 1e-12 || ok != (want > 0) {
			t.Errorf("%s is %g g, %t", source, got, ok)
		}
	}
	for _, source := range []string{"", "g", "0,7 g", "-1 g", "0 g", "1e999 g"} {
		if new(Quantity).UnmarshalText([]byte(source)) == nil {
			t.Errorf("%q was read", source)
		}
	}
}

func TestAQuantityIsWrittenWithoutAnExponent(t *testing.T) {
	for q, want := range map[Quantity]string{{1357, "gal"}: "1360 gal", {0.00001234, "g"}: "0.0000123 g", {0.7, ""}: "0.7"} {
		if got := q.String(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
