package shock

import (
	"math"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
)

// TestStudyAMonthOfTraffic gives the detector one day to learn, and then a month of the same traffic.
func TestStudyAMonthOfTraffic(t *testing.T) {
	testenv.Study(t)
	const day, length = 24 * time.Hour, 10 * minute
	for _, c := range []struct {
		name  string
		start func() *signal.Deck
	}{
		{"road", signal.Road{Seed: 1}.Start},
		{"railway", signal.Railway{Seed: 3}.Start},
	} {
		t.Run(c.name, func(t *testing.T) {
			deck := c.start()
			d, _ := New(Config{RateHz: deck.RateHz, Channels: deck.Channels, Learn: day}, nil)
			var shocks []Record
			nearest := 0.0
			for start := t0; start.Before(t0.Add(31 * day)); start = start.Add(length) {
				w := traces(start, deck.RateHz, deck.Channels, deck.Next(int(length.Seconds()*deck.RateHz)))
				shocks = updated(shocks, d.Scan(w)...)
				before := make([]bar, len(d.channels))
				for i, c := range d.channels {
					before[i] = c.bar
				}
				d.Learn(start, start.Add(length), w)
				for i := 0; i < len(before) && start.Sub(t0) >= day; i++ {
					nearest = max(nearest, d.channels[i].bar.ordinary/before[i].threshold)
				}
			}
			margin := math.Inf(1)
			for _, c := range d.channels {
				margin = min(margin, c.bar.threshold/c.bar.ordinary)
			}
			t.Logf("%d shocks; after learning, traffic reached at most %.0f%% of the threshold, which ended at %.1f times the strongest level", len(shocks), 100*nearest, margin)
			for _, r := range shocks {
				if r.Start.Sub(t0) >= day {
					t.Errorf("after learning: %s", r.Summary)
				}
			}
		})
	}
}
