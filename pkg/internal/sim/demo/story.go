package demo

import (
	"context"
	"math"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/sim/signal"
)

const (
	day = 24 * time.Hour
	// The bridge is recorded for ten minutes of each hour, as many real ones are.
	windowLength = 10 * time.Minute
	hop          = time.Hour
	learnSpan    = 6 * day
	// A lorry strikes the deck during a recording, with strikeForce times the usual force, and damages it.
	damageAfter = 8*day + 6*time.Hour + 4*time.Minute
	strikeLasts = 2 * time.Second
	strikeForce = 300
	// storySpan ends at the last midnight, and leaves the alert time to fire before the story meets the present.
	storySpan = 9 * day

	thermometer = "deck_temp"
	// lead is how many windows the gateway may be ahead of the daemon: enough to keep both busy.
	lead = 4
	// liveMessage is how much a message holds once the story has caught up with the clock.
	liveMessage = 5 * time.Second
)

// damage is the share by which each mode drops, lowest first.
var damage = []float64{0.03, 0.02, 0.03}

// story is the same at each run but for its dates.
type story struct {
	start  time.Time
	bridge *signal.Structure
}

func newStory(now time.Time) *story {
	return &story{start: now.UTC().Truncate(day).Add(-storySpan), bridge: signal.Bridge{RateHz: 50, Channels: 6, Seed: 1}.Start()}
}

// conditions has cold nights and mild afternoons, under weather that brings frost every few days.
func (s *story) conditions(t time.Time) signal.Conditions {
	const meanC, dailyC, weatherC, weatherDays, warmestHour = 6.0, 4.5, 3.5, 3.3, 14.0
	age := t.Sub(s.start)
	days := age.Hours() / 24
	c := signal.Conditions{TemperatureC: meanC + dailyC*math.Cos(2*math.Pi*(days-warmestHour/24)) + weatherC*math.Sin(2*math.Pi*days/weatherDays)}
	if age >= damageAfter {
		c.Drop = damage
	}
	if age >= damageAfter && age < damageAfter+strikeLasts {
		c.Shaking = strikeForce
	}
	return c
}

// playPast publishes each window up to now, as fast as the daemon stores them, and returns the start of the
// next. Each stored window signals progress.
func (s *story) playPast(ctx context.Context, gateway *publish.Publisher, progress <-chan struct{}) (time.Time, error) {
	t := s.start
	for sent := 0; t.Add(windowLength).Before(time.Now()); t, sent = t.Add(hop), sent+1 {
		if err := s.record(ctx, gateway, t, windowLength); err != nil {
			return t, err
		}
		if sent < lead {
			continue
		}
		select {
		case <-progress:
		case <-ctx.Done():
			return t, ctx.Err()
		}
	}
	return t, nil
}

// playPresent publishes samples as they happen, from t or from now if that is earlier.
func (s *story) playPresent(ctx context.Context, gateway *publish.Publisher, t time.Time) error {
	if now := time.Now().Truncate(liveMessage); now.Before(t) {
		t = now
	}
	for ; ; t = t.Add(liveMessage) {
		if err := waitUntil(ctx, t.Add(liveMessage)); err != nil {
			return err
		}
		if err := s.record(ctx, gateway, t, liveMessage); err != nil {
			return err
		}
	}
}

func (s *story) record(ctx context.Context, gateway *publish.Publisher, start time.Time, span time.Duration) error {
	if err := gateway.Send(ctx, publish.Message(start, 0, []string{thermometer}, [][]float64{{s.conditions(start).TemperatureC}})); err != nil {
		return err
	}
	end := start.Add(span)
	for _, until := range []time.Time{s.start.Add(damageAfter), s.start.Add(damageAfter + strikeLasts), end} {
		if !until.After(start) || until.After(end) {
			continue
		}
		samples := s.bridge.Next(int(until.Sub(start).Seconds()*s.bridge.RateHz), s.conditions(start))
		if err := gateway.Send(ctx, publish.Message(start, s.bridge.RateHz, s.bridge.Channels, samples)); err != nil {
			return err
		}
		start = until
	}
	return gateway.Flush(ctx)
}
