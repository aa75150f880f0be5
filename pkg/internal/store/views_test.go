package store

import (
	"testing"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/monitor/baseline"
	"github.com/modald/modald/pkg/ssi"
)

// promised gives what each view shows of fillViews. Columns may be added to a view, but these stay.
var promised = map[string]string{
	"SELECT structure, window_start, window_end, status, reason, warm_start, iterations, elbo, mode_count FROM window_results ORDER BY 2": "" +
		"bridge|2020-06-01 01:00|2020-06-01 02:00|ok||1|7|-12.5|2\n" +
		"bridge|2020-06-01 02:00|2020-06-01 03:00|skipped|no samples|0|0|null|0",
	`SELECT structure, window_start, mode, frequency_hz, frequency_sd_hz, frequency_lo_hz, frequency_hi_hz, damping, damping_sd, damping_lo, damping_hi,
		expected_frequency_hz, expected_frequency_lo_hz, expected_frequency_hi_hz, model_frequency_sd_hz, model_damping_sd FROM modal_posteriors ORDER BY 4`: "" +
		"bridge|2020-06-01 01:00|mode-1|3.9|0.01|3.88|3.92|0.02|0.003|0.014|0.026|4|3.95|4.05|0.004|0.001\n" +
		"bridge|2020-06-01 01:00|mode-2|5|0|0|0|0|0|0|0|null|null|null|0|0",
	"SELECT structure, window_start, mode, frequency_hz, channel, shape_re, shape_im, shape_sd, shape_im_sd, model_shape_sd FROM mode_shapes WHERE mode = 'mode-1' ORDER BY 5": "" +
		"bridge|2020-06-01 01:00|mode-1|3.9|deck|1|0|0|0|0\n" +
		"bridge|2020-06-01 01:00|mode-1|3.9|pier|-0.6|0.1|0.02|0.03|0.01",
	"SELECT structure, rule, mode, severity, started_at, ended_at, channel, kind, labels ->> 'team', summary, latest_summary, resolution FROM alert_history ORDER BY 2": "" +
		"bridge|channel-faulty|null|warning|2020-06-01 02:00|2020-06-01 03:00|pier|blind|field|clipped|rose|back to normal\n" +
		"bridge|frequency-drop|mode-1|critical|2020-06-01 02:00|null|null|structural|null|fell|fell further|null",
	"SELECT structure, window_start, channel, value FROM environment_readings":                   "bridge|2020-06-01 01:00|temp|-2.5",
	"SELECT structure, window_start, channel, kind, left_out, message FROM channel_faults":       "bridge|2020-06-01 01:00|pier|clipped|0|pier is clipped",
	"SELECT structure, happened_at, kind FROM monitor_events":                                    "bridge|2020-06-01 05:00|reset",
	"SELECT structure, noticed_at, kind, detail, first_sequence, last_sequence FROM stream_gaps": "bridge|2020-06-01 04:00|retention|dropped|10|5000000000",
	`SELECT structure, last_window_start, last_window_end, last_status, last_reason, last_ok_window_start, learning_progress, baseline_learned,
		structural_alerts, blind_alerts FROM structure_status`: "bridge|2020-06-01 02:00|2020-06-01 03:00|skipped|no samples|2020-06-01 01:00|1|1|1|0",
	`SELECT structure, mode, frequency_hz, damping, found, last_seen, watched, expected_frequency_hz, shift_percent, shift_sd_percent, detectable_percent
		FROM mode_status ORDER BY 2`: "" +
		"bridge|mode-1|4|0.02|0.97|2020-06-01 01:00|1|4.01|-2.5|0.1|0.3\n" +
		"bridge|mode-2|5|0|0|2020-06-01 01:00|0|null|null|null|null",
}

func fillViews(f *fixture) {
	result := &ssi.Result{
		Channels: []string{"deck", "pier"}, Fit: ssi.Fit{Warm: true, Iterations: 7, ELBO: -12.5},
		Faults: []ssi.Fault{{Channel: "pier", Kind: ssi.Clipped, Message: "pier is clipped"}},
		Modes: []ssi.Mode{{
			FrequencyHz: 3.9, FrequencySDHz: 0.01, FrequencyIntervalHz: [2]float64{3.88, 3.92}, ModelFrequencySDHz: 0.004,
			Damping: 0.02, DampingSD: 0.003, DampingInterval: [2]float64{0.014, 0.026}, ModelDampingSD: 0.001,
			ShapeRe: []float64{1, -0.6}, ShapeIm: []float64{0, 0.1},
			ShapeSD: []float64{0, 0.02}, ShapeImSD: []float64{0, 0.03}, ModelShapeSD: []float64{0, 0.01},
		}, {FrequencyHz: 5}},
	}
	drop := firing("mode-1", 2)
	faulty := alert.Alert{Rule: "channel-faulty", Channel: "pier", Kind: alert.Blind, Severity: "warning",
		Labels: map[string]string{"team": "field"}, Start: hour(2), Summary: "clipped"}
	first := alertStep([]string{"nats"}, drop, faulty)
	first.Window, first.Result = &monitor.Window{Start: hour(1), End: hour(2), Environment: map[string]float64{"temp": -2.5}}, result
	first.Window.SetResult(result)
	named := &first.Window.Modes[0]
	named.Name, named.ExpectedHz, named.ExpectedLoHz, named.ExpectedHiHz = "mode-1", 4, 3.95, 4.05
	first.Status, first.State = &monitor.Status{}, State{[]byte{1}, []byte{2}, []byte{3}, []byte{4}, nil}
	f.commit(first)
	same(f.t, "untracked", f.table("SELECT frequency_hz FROM modal_posteriors WHERE mode IS NULL"), "5")
	same(f.t, "no tracks", f.table("SELECT mode FROM mode_status"), "")

	drop.Summary = "fell further"
	second := alertStep([]string{"nats"}, resolved(faulty, 3))
	second.Window = &monitor.Window{Start: hour(2), End: hour(3), Skipped: "no samples"}
	second.Outcome.Earlier = []monitor.Naming{{WindowStart: hour(1), Index: 1, Name: "mode-2"}}
	second.Status = &monitor.Status{Learning: monitor.Learning{Done: true, Progress: 1}, Alerts: []alert.Alert{drop}, Modes: []monitor.ModeStatus{
		{Name: "mode-1", FrequencyHz: 4, Damping: 0.02, Found: 0.97, LastSeen: hour(1), Explanation: baseline.Explanation{
			Watched: true, ExpectedHz: 4.01, ShiftPercent: -2.5, ShiftSDPercent: 0.1, DetectablePercent: 0.3}},
		{Name: "mode-2", FrequencyHz: 5, LastSeen: hour(1)},
	}}
	f.commit(second)
	f.commit(Step{Event: &monitor.Event{Kind: monitor.Reset, Time: hour(5)}, Gaps: []Gap{{"retention", "dropped", 10, 5e9, hour(4)}}})
}

func checkViews(f *fixture) {
	for query, want := range promised {
		same(f.t, query, f.table(query), want)
	}
}

func testViews(t *testing.T, f *fixture) {
	fillViews(f)
	checkViews(f)
	fillShockViews(f)
	for query, want := range promisedOfShocks {
		same(t, query, f.table(query), want)
	}
	same(t, "daemon", f.table("SELECT daemon FROM structure_status"), "a")
	f.beat("a", 0)
	same(t, "a daemon that has expired", f.table("SELECT daemon FROM structure_status"), "null")
}
