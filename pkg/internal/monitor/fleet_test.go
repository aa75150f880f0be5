package monitor_test

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/files/modetable"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/sim/history"
	"github.com/modald/modald/pkg/internal/testenv"
)

// score is what the default rules make of two-year histories: healthy, with drops of five days added every 43, and
// with two modes losing 3% in half a year from day 400.
type score struct {
	years, falseYears float64
	falseAlerts       int
	// found holds the hours that each kind of drop took, or +Inf if no alert began within a day.
	found [3][]float64
	// cleared counts the drops that were found and whose alert was over two days after them, of those with a window in that time.
	cleared, clearable int
	slow               []float64
	inBand, expected   int
	modeLost, tracks   []int
}

var scoredDrops = [3]struct {
	share float64
	modes []int
}{{0.02, []int{0}}, {0.02, nil}, {0.05, nil}}

// spell is a stretch in which some structural alert fired.
type spell struct{ from, to time.Time }

// spells runs a history with a loss in some modes, and shows each window to seen if that is set.
func spells(t *testing.T, r *record, thermometer bool, loss func(time.Time) float64, modes []int, seen func(monitor.Window, []int)) (*watcher, []spell) {
	w, end := watch(t, settings(30*day, thermometer)), r.windows[len(r.windows)-1].End
	for i := range r.windows {
		if stepped := w.step(r.lowered(i, loss(r.windows[i].Start), modes...)); seen != nil {
			seen(stepped, r.truth[i])
		}
	}
	var all []spell
	for _, a := range w.alerts {
		switch s := (spell{a.Start, *cmp.Or(a.End, &end)}); {
		case a.Kind != alert.Structural:
		case len(all) == 0 || s.from.After(all[len(all)-1].to):
			all = append(all, s)
		case s.to.After(all[len(all)-1].to):
			all[len(all)-1].to = s.to
		}
	}
	return w, all
}

func (s *score) healthy(t *testing.T, r *record, thermometer bool) {
	w, all := spells(t, r, thermometer, func(time.Time) float64 { return 0 }, nil, func(w monitor.Window, truth []int) {
		for i, m := range w.Modes {
			if truth[i] >= 0 && m.ExpectedHz > 0 {
				s.expected++
				if m.FrequencyHz > m.ExpectedLoHz && m.FrequencyHz < m.ExpectedHiHz {
					s.inBand++
				}
			}
		}
	})
	s.years += float64(r.windows[len(r.windows)-1].End.Sub(r.windows[0].Start)) / float64(year)
	for _, spell := range all {
		t.Logf("a false alert from %s to %s", spell.from, spell.to)
		s.falseAlerts, s.falseYears = s.falseAlerts+1, s.falseYears+float64(spell.to.Sub(spell.from))/float64(year)
	}
	s.modeLost, s.tracks = append(s.modeLost, len(w.raised("mode-lost"))), append(s.tracks, len(w.Status().Modes))
}

// sightings counts the windows in a stretch of time that have the first mode.
func (r *record) sightings(from time.Time, span time.Duration) (count int) {
	for _, truth := range r.truth[r.at(from):r.at(from.Add(span))] {
		if slices.Contains(truth, 0) {
			count++
		}
	}
	return count
}

func (s *score) damaged(t *testing.T, r *record, thermometer bool) {
	const lasts, allowed = 5 * day, 2 * day
	start := r.windows[0].Start
	var onsets []time.Time
	for onset := start.Add(60*day + 7*time.Hour); onset.Sub(start) < 720*day; onset = onset.Add(43 * day) {
		if r.sightings(onset, day) >= 12 {
			onsets = append(onsets, onset)
		}
	}
	for k, drop := range scoredDrops {
		_, all := spells(t, r, thermometer, func(at time.Time) float64 {
			if slices.ContainsFunc(onsets, func(onset time.Time) bool { return !at.Before(onset) && at.Sub(onset) < lasts }) {
				return drop.share
			}
			return 0
		}, drop.modes, nil)
		for _, onset := range onsets {
			i := slices.IndexFunc(all, func(s spell) bool { return !s.from.Before(onset) && s.from.Sub(onset) <= day })
			if i < 0 {
				s.found[k] = append(s.found[k], math.Inf(1))
				continue
			}
			s.found[k] = append(s.found[k], all[i].from.Sub(onset).Hours())
			if due := onset.Add(lasts + allowed); r.sightings(onset.Add(lasts), allowed) > 0 {
				s.clearable++
				if !slices.ContainsFunc(all, func(s spell) bool { return s.from.Before(due) && s.to.After(due) }) {
					s.cleared++
				}
			}
		}
	}
	onset := start.Add(400 * day)
	loss := func(at time.Time) float64 { return gradual(max(at.Sub(onset), 0)) }
	_, all := spells(t, r, thermometer, loss, []int{0, 1}, nil)
	s.slow = append(s.slow, math.Inf(1))
	if i := slices.IndexFunc(all, func(s spell) bool { return s.from.After(onset) }); i >= 0 {
		s.slow[len(s.slow)-1] = 100 * loss(all[i].from)
	}
}

func (s *score) add(other *score) {
	s.years, s.falseYears, s.falseAlerts = s.years+other.years, s.falseYears+other.falseYears, s.falseAlerts+other.falseAlerts
	s.cleared, s.clearable, s.inBand, s.expected = s.cleared+other.cleared, s.clearable+other.clearable, s.inBand+other.inBand, s.expected+other.expected
	s.slow = append(s.slow, other.slow...)
	for k := range s.found {
		s.found[k] = append(s.found[k], other.found[k]...)
	}
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

func percent(part, whole int) float64 { return 100 * float64(part) / float64(whole) }

func (s *score) foundPercent(k int) float64 {
	return percent(len(slices.DeleteFunc(slices.Clone(s.found[k]), func(hours float64) bool { return hours > 24 })), len(s.found[k]))
}

// target is what a score must reach. All but falseAlerts are percents.
type target struct {
	falseAlerts           int
	found                 [3]float64
	firing, cleared, slow float64
}

func (s *score) check(t *testing.T, name string, want target) {
	t.Helper()
	firing, band := 100*s.falseYears/s.years, percent(s.inBand, s.expected)
	line := fmt.Sprintf("%-10s %d false in %.0f y, firing %.2f%%; band %.1f%%", name, s.falseAlerts, s.years, firing, band)
	missed := s.falseAlerts > want.falseAlerts || firing > want.firing || band < 92 || band > 98
	if s.slow != nil {
		line += fmt.Sprintf("; in a day %.0f, %.0f, %.0f%% (median %g, %g, %g h); cleared %.0f%%; slow loss at %.2f%% (worst %.2f%%)",
			s.foundPercent(0), s.foundPercent(1), s.foundPercent(2), median(s.found[0]), median(s.found[1]), median(s.found[2]),
			percent(s.cleared, s.clearable), median(s.slow), slices.Max(s.slow))
		missed = missed || percent(s.cleared, s.clearable) < want.cleared || median(s.slow) > want.slow
		for k, least := range want.found {
			missed = missed || s.foundPercent(k) < least
		}
	}
	if t.Logf("%s; tracks %v, mode-lost %v", line, s.tracks, s.modeLost); missed {
		t.Errorf("%s misses %+v", name, want)
	}
}

func kindHistory(kind history.Kind, seed uint64, span time.Duration) *record {
	windows, truth := kind.History(seed, int(span.Hours()))
	return &record{windows: windows, truth: truth}
}

func TestEveryKindIsSilentAndThenAlerts(t *testing.T) {
	for i, kind := range history.Kinds {
		r, thermometer := kindHistory(kind, 7, 100*day), i%2 == 0
		onset := r.at(r.windows[0].Start.Add(90 * day))
		w := watch(t, settings(30*day, thermometer)).run(r.windows[:onset])
		if slices.ContainsFunc(w.alerts, func(a alert.Alert) bool { return a.Rule != string(alert.NotLearned) }) {
			t.Errorf("%s raised %v", kind.Name, w.alerts)
		}
		if delay := w.delay(r, onset, giveUp, sudden(0.03), 0); delay > day {
			t.Errorf("%s: 3%% in the first mode took %v", kind.Name, delay)
		}
	}
}

// slowInDeepFrost is the manual's limit for a slow loss with no thermometer, where ice swings the modes by a quarter.
const slowInDeepFrost = 5

func studyFleet(t *testing.T, thermometer bool, each, all target) {
	var total score
	for _, kind := range history.Kinds {
		var s score
		for _, seed := range seeds(t)[:3] {
			r := kindHistory(kind, seed, 2*year)
			s.healthy(t, r, thermometer)
			s.damaged(t, r, thermometer)
		}
		own := each
		if kind.Name == "railway" && !thermometer {
			own.slow = slowInDeepFrost
		}
		s.check(t, kind.Name, own)
		total.add(&s)
	}
	total.check(t, "all", all)
}

func TestStudyFleet(t *testing.T) {
	each := target{falseAlerts: 1, firing: 0.5, found: [3]float64{50, 50, 90}, cleared: 90, slow: 3}
	t.Run("thermometer", func(t *testing.T) { studyFleet(t, true, each, target{2, [3]float64{90, 90, 98}, 0.1, 98, 1.5}) })
	t.Run("none", func(t *testing.T) { studyFleet(t, false, each, target{2, [3]float64{80, 75, 97}, 0.1, 98, 2}) })
}

// hourly returns the mean of each mode in each hour of a table with one column a mode, whose modes are far apart.
func hourly(windows []monitor.Window, usualHz []float64) *record {
	r := &record{}
	var counts []float64
	for _, w := range windows {
		start := w.Start.Truncate(time.Hour)
		if len(r.windows) == 0 || r.windows[len(r.windows)-1].Start.Before(start) {
			r.windows, r.truth, counts = append(r.windows, monitor.Window{Start: start, End: start.Add(time.Hour)}), append(r.truth, nil), nil
		}
		hour, truth := &r.windows[len(r.windows)-1], &r.truth[len(r.truth)-1]
		for _, m := range w.Modes {
			distance := func(hz float64) float64 { return math.Abs(math.Log(hz / m.FrequencyHz)) }
			mode := slices.Index(usualHz, slices.MinFunc(usualHz, func(a, b float64) int { return cmp.Compare(distance(a), distance(b)) }))
			if !slices.Contains(*truth, mode) {
				hour.Modes, *truth, counts = append(hour.Modes, monitor.Mode{}), append(*truth, mode), append(counts, 0)
			}
			i := slices.Index(*truth, mode)
			counts[i]++
			hour.Modes[i].FrequencyHz += (m.FrequencyHz - hour.Modes[i].FrequencyHz) / counts[i]
		}
	}
	return r
}

// The palace has no stated licence, and so is not among the measured data. docs/baseline.md says where it is.
func TestStudyPalace(t *testing.T) {
	testenv.Study(t)
	path := os.Getenv("MODALD_PALACE")
	if path == "" {
		t.Skip("set MODALD_PALACE to the MAT file of the Consoli palace")
	}
	windows, _, err := modetable.Read(path, modetable.Options{})
	if err != nil {
		t.Fatal(err)
	}
	r := hourly(windows, []float64{2.31, 2.97, 3.48, 4.17, 6.74})
	var s score
	for first := time.Duration(0); first < 360*day; first += 60 * day {
		i := r.at(r.windows[0].Start.Add(first))
		s.healthy(t, &record{windows: r.windows[i:], truth: r.truth[i:]}, false)
	}
	s.damaged(t, r, false)
	if s.check(t, "palace", target{1, [3]float64{80, 0, 90}, 0.5, 90, 3}); slices.Min(s.tracks) != 5 || slices.Max(s.tracks) != 5 {
		t.Errorf("the five modes have %v tracks", s.tracks)
	}
}
