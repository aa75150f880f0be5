package compat

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/config"
)

var recordAs = flag.String("record", "", "write testdata/NAME from this commit, which is to be released under that name")

// The story, in hours. A release stores it up to upgradeHour, and the code under test carries on from there.
const (
	damageHour  = 5 * 24
	upgradeHour = damageHour + 12
	repairHour  = upgradeHour + 24
	lastHour    = repairHour + 48
	// damage is the share by which every frequency drops.
	damage = 0.03
)

var backEnds = []string{"sqlite", "postgres"}

func TestEveryReleaseKeepsWorking(t *testing.T) {
	if *recordAs != "" {
		recordRelease(t, filepath.Join("testdata", *recordAs))
	}
	releases, _ := filepath.Glob("testdata/*")
	if len(releases) == 0 {
		t.Fatal("no release is recorded")
	}
	for _, release := range releases {
		for _, backEnd := range backEnds {
			t.Run(filepath.Base(release)+"/"+backEnd, func(t *testing.T) {
				t.Parallel()
				s := newSite(t, backEnd)
				list, err := os.ReadFile(filepath.Join(release, "surface.txt"))
				s.must(err)
				names := s.carryOn(filepath.Join(release, backEnd+".zip"))
				for name := range strings.SplitSeq(strings.TrimSpace(string(list)), "\n") {
					if !names[name] {
						t.Errorf("this was released and is gone: %s", name)
					}
				}
			})
		}
	}
}

func recordRelease(t *testing.T, folder string) {
	if err := os.Mkdir(folder, 0o755); err != nil {
		t.Fatal(err)
	}
	for _, backEnd := range backEnds {
		newSite(t, backEnd).record(filepath.Join(folder, backEnd+".zip"))
	}
	s := newSite(t, "sqlite")
	names := slices.Sorted(maps.Keys(s.carryOn(filepath.Join(folder, "sqlite.zip"))))
	s.must(os.WriteFile(filepath.Join(folder, "surface.txt"), []byte(strings.Join(names, "\n")+"\n"), 0o644))
}

// carryOn upgrades from an archive and plays the rest of the story. It returns the names that it has met.
func (s *site) carryOn(archive string) surface {
	history := s.restore(archive)
	s.start()
	s.expectHistory(history)
	fired := s.firing()
	if len(fired) == 0 {
		s.Fatal("no alert is firing after the upgrade")
	}
	s.await("the notifications that were queued before the upgrade", func() bool { return len(s.notified("firing")) >= len(fired) })

	// The first half of this window was published before the upgrade.
	s.publish(recording(upgradeHour, damage)[2])
	for hour := upgradeHour + 1; hour < repairHour; hour += 4 {
		s.play(hour, min(hour+4, repairHour), damage)
		if now := s.firing(); slices.ContainsFunc(fired, func(a string) bool { return !slices.Contains(now, a) }) {
			s.Fatalf("the damage lasts at hour %d, but of %q these are firing: %q", hour, fired, now)
		}
		s.expectState("alert")
	}
	names := surface{}
	s.misbehave()
	names.addMetrics(s)
	names.addAnswers(s)

	s.play(repairHour, lastHour, 0)
	if now := s.firing(); len(now) > 0 {
		s.Errorf("still firing two days after the repair: %q", now)
	}
	s.expectState("normal")
	s.expectWatched()
	s.await("news of each resolution", func() bool { return slices.Equal(s.notified("firing"), s.notified("resolved")) })
	names.addMetrics(s)
	names.addAnswers(s)
	names.addColumns(s)
	names.addCommands(s)
	names.addSettings("", reflect.TypeFor[config.Config]())
	return names
}

func (s *site) firing() []string {
	s.Helper()
	return s.rows("SELECT rule, mode, started_at FROM alert_history WHERE kind = 'structural' AND ended_at IS NULL")
}

// notified returns the ids of the structural alerts of which the webhook has heard this status.
func (s *site) notified(status string) []string {
	var ids []string
	for _, post := range s.posted() {
		var message struct{ ID, Status, Kind string }
		if s.must(json.Unmarshal([]byte(post), &message)); message.Status == status && message.Kind == "structural" {
			ids = append(ids, message.ID)
		}
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func (s *site) expectHistory(history map[string][]string) {
	s.Helper()
	for query, want := range history {
		got := s.rows(query)
		if i := slices.IndexFunc(want, func(row string) bool { return !slices.Contains(got, row) }); i >= 0 {
			s.Errorf("%s\nno longer gives\n%s", query, want[i])
		}
	}
}

func (s *site) expectState(want string) {
	s.Helper()
	var got struct{ State, Reason string }
	_, body := s.get("/api/v1/structures/north")
	if s.must(json.Unmarshal([]byte(body), &got)); got.State != want {
		s.Errorf("the state is %q (%s), want %q", got.State, got.Reason, want)
	}
}

// expectWatched checks that no window since the upgrade is lost, and that the modes have kept their names and
// their baselines: each is expected where the healthy bridge has it.
func (s *site) expectWatched() {
	s.Helper()
	// The weather moves the frequencies by up to 0.6%, and the damage by five times as much.
	const tolerance = 0.012
	if ok := len(s.rows("SELECT 1 FROM window_results WHERE status = 'ok'")); ok != lastHour {
		s.Errorf("%d windows are stored as ok, want %d", ok, lastHour)
	}
	if gaps := s.rows("SELECT kind, detail FROM stream_gaps"); len(gaps) > 0 {
		s.Errorf("the daemon lost its place in the stream: %q", gaps)
	}
	since := hourStart(upgradeHour).Add(-time.Minute).Format(time.RFC3339)
	for _, mode := range bridgeModes {
		expected := s.rows(fmt.Sprintf(
			"SELECT expected_frequency_hz FROM modal_posteriors WHERE mode = '%s' AND window_start > '%s'", mode.name, since))
		if windows := lastHour - upgradeHour; len(expected) < windows*9/10 {
			s.Errorf("%s is in %d of the %d windows since the upgrade", mode.name, len(expected), windows)
		}
		for _, text := range expected {
			if hz, _ := strconv.ParseFloat(text, 64); math.Abs(hz/mode.frequencyHz-1) > tolerance {
				s.Errorf("%s is expected at %s Hz, and the healthy bridge has it at %g Hz", mode.name, text, mode.frequencyHz)
				break
			}
		}
	}
}

// misbehave sends what is refused and what is dropped, since their metrics appear only then.
func (s *site) misbehave() {
	s.Helper()
	_, err := s.stream.Publish(s.Context(), "shm.north.logger", []byte("not a message"))
	s.must(err)
	s.publish(recording(repairHour-1, damage)[1])
	s.await("the bad messages to be read", func() bool {
		_, metrics := s.get("/metrics")
		return strings.Contains(metrics, "\nmodald_messages_refused_total{") && strings.Contains(metrics, "\nmodald_samples_dropped_total{")
	})
}
