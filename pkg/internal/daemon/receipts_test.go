package daemon_test

import (
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/cli"
)

// Until its next heartbeat, the old worker goes on reading, and drops as late what the new one will take.
func TestReplayStraightAfterForgetSucceeds(t *testing.T) {
	t.Parallel()
	s := newSite(t, "north")
	s.database = "lease: 6s"
	s.start()
	file := filepath.Join(t.TempDir(), "record.csv")
	run := func(args ...string) {
		t.Helper()
		var said strings.Builder
		if cli.Main(t.Context(), args, io.Discard, &said) != 0 {
			t.Fatalf("%s: %s", args, &said)
		}
	}
	run("simulate", "bridge", "--channels", "3", "--rate", "32", "--duration", "2m", "-o", file)
	replay := []string{"replay", file, "--chunk", "10s", "--nats", s.natsListen, "--structure", "north", "--start"}
	run(append(replay, "2024-06-01")...)
	s.awaitCount("window_results", 1)
	s.command("forget", "--all", "--yes")
	run(append(replay, "2024-05-01")...)
	s.awaitCount("window_results WHERE window_start < '2024-05-02'", 1)
}
