package daemon

import (
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestRepeatsAreHeldBackAndCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out strings.Builder
		log := limited(slog.New(slog.NewTextHandler(&out, nil)))
		north := log.With("structure", "north")
		for range 100 {
			north.Warn("refused", "reason", "malformed")
		}
		north.Warn("refused", "reason", "bad_rate")
		log.With("structure", "south").Warn("refused", "reason", "malformed")
		for _, id := range named("s", 1000) {
			log.With("structure", id).Error("outage")
		}
		time.Sleep(complaintEvery)
		north.Warn("refused", "reason", "malformed")

		for text, want := range map[string]int{
			"north reason=malformed": complaintBurst + 1, "bad_rate": 1, "south": 1, "outage": chorusBurst, "repeats_not_logged=97": 1,
		} {
			if got := strings.Count(out.String(), text); got != want {
				t.Errorf("%q was logged %d times, want %d", text, got, want)
			}
		}
	})
}
