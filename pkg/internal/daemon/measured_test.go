package daemon_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/cli"
	"github.com/modald/modald/pkg/internal/testenv"
)

func TestMeasuredRecordsGoThrough(t *testing.T) {
	t.Parallel()
	frame, bridge := testenv.Data(t, "steel-frame/measurement_1.npy"), testenv.Data(t, "test-bridge/load-test.csv.zip")
	s := newSite(t)
	s.databaseURL = testenv.Postgres(t)
	s.structures = []string{
		"{id: steel-frame, rate_hz: 256, channels: [ch1, ch2, ch3, ch4, ch5], band_hz: [1, 15], window: 2m}",
		`{id: test-bridge, rate_hz: 100, channels: ["ACC01_z [g]"], band_hz: [2, 20], window: 2m}`,
	}
	s.start()
	s.replay(frame, "steel-frame", "--rate", "256", "--columns", "1-5")
	s.replay(bridge, "test-bridge", "--columns", "ACC01_z [g]")
	s.awaitCount("window_results WHERE structure = 'steel-frame' AND status = 'ok'", 2)
	s.awaitCount("window_results WHERE structure = 'test-bridge'", 6)
	t.Log("structure|start|frequency_hz|frequency_sd_hz|damping\n" + strings.Join(s.rows(`SELECT structure, to_char(window_start AT TIME ZONE 'UTC', 'HH24:MI'),
		round(frequency_hz::numeric, 4), round(frequency_sd_hz::numeric, 4), round(damping::numeric, 4) FROM modal_posteriors ORDER BY 1, 2, 3`), "\n"))

	holds := func(structure string, hz, tolerance float64) bool {
		return s.count(fmt.Sprintf("modal_posteriors WHERE structure = '%s' AND abs(frequency_hz / %g - 1) < %g", structure, hz, tolerance)) > 0
	}
	var missed []float64
	for _, hz := range []float64{1.228, 1.436, 2.100, 4.018, 4.770, 6.682, 7.616, 9.665, 12.166, 12.598} {
		if !holds("steel-frame", hz, 0.005) {
			missed = append(missed, hz)
		}
	}
	if t.Logf("of the frame's first ten reference frequencies, these are not there within 0.5%%: %v", missed); len(missed) > 1 {
		t.Error("more than one is missing")
	}
	if !holds("test-bridge", 10.8, 0.01) {
		t.Error("the bridge's 10.8 Hz mode is missing")
	}
}

func (s *site) replay(file, structure string, flags ...string) {
	s.Helper()
	var output strings.Builder
	args := append([]string{"replay", file, "--structure", structure, "--nats", "nats://" + s.natsListen, "--start", "2024-06-01T00:00:00Z", "--speed", "max"}, flags...)
	if cli.Main(s.Context(), args, &output, &output) != 0 {
		s.Fatal(output.String())
	}
}
