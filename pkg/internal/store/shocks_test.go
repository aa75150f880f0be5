package store

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/gateway"
	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/shock"
	"github.com/modald/modald/pkg/ssi"
)

// promisedOfShocks is like promised, for fillShockViews.
var promisedOfShocks = map[string]string{
	"SELECT structure, window_start, channel, mean, rms, peak FROM channel_levels": "bridge|2020-06-01 06:00|deck|-1|0.25|2",
	"SELECT structure, id, started_at, ended_at, channel, peak, unit, summary, verdict, has_waveform FROM shocks": "" +
		"bridge|20200601T060000.000Z|2020-06-01 06:00|2020-06-01 06:01|deck|2|g|shaken|no change|1",
	"SELECT structure, gateway, last_message_at, last_sample_at, clock_offset_s, rate_hz, measured_rate_hz, problem FROM gateway_status": "" +
		"bridge|east|2020-06-01 07:00|2020-06-01 06:00|-3600|100|null|it is late",
}

func fillShockViews(f *fixture) {
	f.commit(Step{
		Window: &monitor.Window{Start: hour(6), End: hour(7), Skipped: "few", Levels: []monitor.Level{{Channel: "deck", Mean: -1, RMS: 0.25, Peak: 2}}},
		Shock:  shockAt(6, 2), Outcome: monitor.Outcome{Verdicts: []monitor.Verdict{{Shock: hour(6), Text: "no change"}}},
	})
	east := gateway.Status{Name: "east", LastMessage: hour(7), LastSample: hour(6), ClockOffsetSeconds: -3600, RateHz: 100, Problem: "it is late"}
	succeed(f.t, f.StoreLive(background, []Live{{Lease: f.lease, Gateways: []gateway.Status{east}}}))
}

func shockAt(h int, peak float64) *shock.Record {
	return &shock.Record{
		Start: hour(h), End: hour(h).Add(time.Minute), Channel: "deck", Peak: peak, Unit: "g", Strength: peak, Summary: "shaken",
		Peaks:    []shock.Peak{{Channel: "deck", Peak: peak, Unit: "g", At: hour(h)}},
		Waveform: waveform.Waveform{{Channel: "deck", Start: hour(h), RateHz: 100, Samples: make([]float32, 1000)}},
	}
}

func testShocks(t *testing.T, f *fixture) {
	early := shockAt(1, 1)
	early.End = time.Time{}
	f.commit(Step{Shock: early})
	same(t, "while it shakes", f.table("SELECT ended_at, verdict FROM shocks"), "null|null")
	f.commit(Step{Outcome: monitor.Outcome{Verdicts: []monitor.Verdict{{Shock: hour(1), Text: "fine"}}}})
	final := shockAt(1, 3)
	final.Waveform[0].Samples[7] = 3
	f.commit(Step{Shock: final})
	f.commit(Step{Shock: shockAt(2, 2)})

	samples, err := f.Waveform(background, "bridge", final.ID())
	succeed(t, err)
	same(t, "waveform", samples, final.Waveform)
	final.Waveform = nil
	all, err := f.Shocks(background, "bridge", time.Time{}, time.Time{}, 10)
	succeed(t, err)
	same(t, "the earlier of two", all[1:], []Shock{{final.ID(), *final, "fine", true}})
	some, err := f.Shocks(background, "bridge", hour(0), hour(1), 10)
	succeed(t, err)
	same(t, "in a period", some, all[1:])
	none, err := f.Shock(background, "bridge", "\x00")
	succeed(t, err)
	same(t, "an unknown id", none, nil)

	f.commit(randomStep(30))
	succeed(t, f.Prune(background, 28*time.Hour))
	same(t, "after pruning", f.table("SELECT (SELECT count(*) FROM shocks), (SELECT count(*) FROM waveforms)"), "1|1")
}

func testWaveformRoom(t *testing.T, f *fixture) {
	for h, peak := range []float64{5, 2, 9, 3, 1} {
		f.commit(Step{Shock: shockAt(h, peak)})
	}
	tx, err := f.write.Begin()
	succeed(t, err)
	c := commit{ctx: background, tx: tx, structure: "bridge"}
	succeed(t, c.dropWeakestWaveforms(hour(4), 3*int64(len(shockAt(0, 0).Waveform.Encode()))))
	succeed(t, tx.Commit())
	same(t, "kept", f.table("SELECT peak, has_waveform FROM shocks ORDER BY peak"), "1|1\n2|0\n3|0\n5|1\n9|1")
}

func fittedStep(h int) Step {
	result := &ssi.Result{Samples: h, Modes: []ssi.Mode{{FrequencyHz: 1}, {FrequencyHz: 2}}, Spectrum: &ssi.Spectrum{DB: [][]float64{nil}}}
	for k := range 1024 {
		result.Spectrum.FrequencyHz = append(result.Spectrum.FrequencyHz, 0.005+0.01*float64(k))
		result.Spectrum.DB[0] = append(result.Spectrum.DB[0], -math.Abs(float64(k-10*h)))
	}
	step := Step{Window: &monitor.Window{Start: hour(h), End: hour(h + 1)}, Result: result}
	step.Window.SetResult(result)
	step.Window.Modes[1].Name = "second"
	return step
}

func testEvidence(t *testing.T, f *fixture) {
	for h := range 50 {
		step := fittedStep(h)
		switch h {
		case 10:
			step.Outcome = alertStep(nil, firing("m", h+1)).Outcome
		case 30:
			f.commit(Step{Shock: shockAt(h, 1)})
			step.Window.Shaken = true
		}
		f.commit(step)
	}
	starts, err := f.KeptFits(background, "bridge", hour(0), hour(99))
	succeed(t, err)
	var hours []int
	for _, start := range starts {
		hours = append(hours, int(start.Sub(dawn).Hours()))
	}
	same(t, "kept", hours, []int{0, 9, 10, 11, 12, 13, 24, 29, 30, 31, 32, 33, 48})

	which := func(fit *Fit, err error) string {
		if succeed(t, err); fit == nil {
			return "none"
		}
		same(t, "start", fit.WindowStart, hour(fit.Result.Samples))
		return fmt.Sprintf("%d %q", fit.Result.Samples, fit.Tracks)
	}
	for h, want := range map[int]string{-1: "none", 9: `9 ["" "second"]`, 20: `13 ["" "second"]`, 99: `49 ["" "second"]`} {
		same(t, "at", which(f.FitAt(background, "bridge", hour(h))), want)
	}
	for h, want := range map[int]string{20: `24 ["" "second"]`, 49: `49 ["" "second"]`, 50: "none"} {
		same(t, "from", which(f.FitFrom(background, "bridge", hour(h))), want)
	}
	succeed(t, f.Prune(background, 10*time.Hour))
	same(t, "after pruning", f.table("SELECT count(*) FROM evidence"), "1")
}

func testLevels(t *testing.T, f *fixture) {
	for h, levels := range [][]monitor.Level{
		{{Channel: "z", Mean: 1, RMS: 1, Peak: 9}}, {{Channel: "a", Peak: 1}, {Channel: "z", Mean: 3, RMS: 7, Peak: 8}}, nil, nil, {{Channel: "z"}},
	} {
		f.commit(Step{Window: &monitor.Window{Start: hour(h), End: hour(h + 1), Levels: levels}})
	}
	steps, err := f.Levels(background, "bridge", hour(0), hour(9), 2*time.Hour)
	succeed(t, err)
	same(t, "steps", steps, []LevelStep{
		{hour(0), []monitor.Level{{Channel: "z", Mean: 2, RMS: 5, Peak: 9}, {Channel: "a", Peak: 1}}}, {hour(4), []monitor.Level{{Channel: "z"}}},
	})
}

func testSpectrogram(t *testing.T, f *fixture) {
	for h := range 5 {
		f.commit(fittedStep(h))
	}
	f.commit(randomStep(6))
	spectra, err := f.Spectrogram(background, "bridge", hour(0), hour(9), 2*time.Hour)
	succeed(t, err)
	same(t, "spectra", len(spectra), 3)
	s := spectra[1]
	same(t, "window", s.Start, hour(3))
	same(t, "band", fmt.Sprintf("%.3f %.3f %d", s.LowHz, s.HighHz, len(s.DB)), "0.000 10.240 256")
	same(t, "around the peak", s.DB[6:9], []float64{-3, 0, -2})
}

func testLive(t *testing.T, f *fixture) {
	live := Live{f.lease, []gateway.Status{{Name: "east", LastMessage: hour(1), Problem: "odd"}, {Name: "west", LastMessage: hour(2)}}, nil, shockAt(1, 1).Waveform}
	succeed(t, f.StoreLive(background, []Live{live}))
	stale := Live{Lease{"bridge", "b", f.lease.Epoch - 1}, []gateway.Status{{Name: "east"}}, []string{"west"}, shockAt(2, 1).Waveform}
	succeed(t, f.StoreLive(background, []Live{stale, {Lease: f.lease}}))
	gateways, err := f.Gateways(background, "bridge")
	succeed(t, err)
	same(t, "gateways", gateways, live.Gateways)
	troubled, err := f.TroubledGateways(background)
	succeed(t, err)
	same(t, "troubled", troubled, map[string][]gateway.Status{"bridge": live.Gateways[:1]})
	traces, err := f.Traces(background, "bridge")
	succeed(t, err)
	same(t, "traces", traces, live.Traces)

	succeed(t, f.StoreLive(background, []Live{{Lease: f.lease, Forgotten: []string{"east"}}}))
	same(t, "after one is forgotten", f.table("SELECT gateway FROM gateway_status"), "west")

	for range 2 {
		succeed(t, f.RequestTraces(background, "bridge"))
	}
	asked, err := f.TraceRequests(background)
	succeed(t, err)
	same(t, "requests", asked, []string{"bridge"})
}
