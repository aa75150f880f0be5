package daemon_test

import (
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/cli"
)

// This runs beside no other test, since a daemon has only a second to answer replay.
func TestReplaySaysWhatTheDaemonDropped(t *testing.T) {
	s := newSite(t, "north")
	s.start()
	file := filepath.Join(t.TempDir(), "record.csv")
	if cli.Main(t.Context(), strings.Fields("simulate bridge --channels 4 --rate 32 --duration 2m -o "+file), io.Discard, io.Discard) != 0 {
		t.Fatal("cannot simulate")
	}
	const all = "--columns deck1=2,deck2=3,deck3=4"
	for _, c := range []struct {
		flags string
		code  int
		says  string
	}{
		{"--structure north --start 2024-06-01 " + all, 0, "Published"},
		{"--structure nroth --start 2024-06-01 " + all, 1, `no structure "nroth"`},
		{"--structure north --start 2024-05-01 " + all, 1, "dropped all of the samples: samples stamped 2024-05-01"},
		{"--structure north --start 1970-01-02 " + all, 1, "set the gateway's clock"},
		{"--structure north --start 2024-06-01T00:02 " + all + ",strain=5", 0, "more channels than the structure"},
		{"--structure north --start 2024-06-01T00:04 --columns deck1=2,deck2=3,dekc3=4", 1, "the record has no deck3"},
	} {
		var said strings.Builder
		args := append([]string{"replay", file, "--chunk", "10s", "--nats", s.natsListen}, strings.Fields(c.flags)...)
		if code := cli.Main(t.Context(), args, io.Discard, &said); code != c.code || !strings.Contains(said.String(), c.says) || strings.Contains(said.String(), "not confirmed") {
			t.Errorf("%s: exit %d, want %d with %q:\n%s", c.flags, code, c.code, c.says, &said)
		}
	}
}
