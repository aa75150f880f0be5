package alert

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/baseline"
)

// timeline runs one letter an hour: h healthy, D dropped, d dropped but unsure, v too vague to tell, c hidden by
// common sources, and . for no evidence. It returns F for each hour that ends with the alert firing.
func timeline(rule Rule, hours string) string {
	shifts := map[rune]*baseline.Shift{
		'h': {SD: 0.002},
		'D': {Mean: -0.03, SD: 0.002, Common: strings.Contains(hours, "c")},
		'd': {Mean: -0.012, SD: 0.002},
		'v': {Mean: 0.05, SD: 0.03},
		'c': {SD: 0.002, Lowest: -0.04},
	}
	var e Engine
	var firing strings.Builder
	start := time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, letter := range hours {
		s := shifts[letter]
		if s != nil {
			s.Expected = 4
		}
		e.Step([]Rule{rule}, &Evidence{Start: start, End: start.Add(time.Hour), Modes: []Mode{{Name: "mode-1", Reading: baseline.Reading{Frequency: s}}}})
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
		{"hidden holds", 0, "DDDcccccchhh", "--FFFFFFFFF-"},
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

func TestMergeKeepsEachSpell(t *testing.T) {
	first, end := time.Unix(100, 0), time.Unix(200, 0)
	history := Merge(nil, []Alert{{Rule: "r", Mode: "a", Start: first}, {Rule: "r", Mode: "b", Start: first}})
	history = Merge(history, []Alert{{Rule: "r", Mode: "a", Start: first, End: &end}, {Rule: "r", Mode: "a", Start: end}})
	var open []bool
	for _, a := range history {
		open = append(open, a.End == nil)
	}
	if !slices.Equal(open, []bool{false, true, true}) {
		t.Errorf("got %+v", history)
	}
}
