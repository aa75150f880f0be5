package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/internal/files/record"
	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
	"github.com/modald/modald/pkg/wire"
)

// asGateway runs a command line, and checks its exit code and that standard error says something.
func asGateway(t *testing.T, code int, says, format string, args ...any) (stdout, stderr string) {
	t.Helper()
	var out, log bytes.Buffer
	line := fmt.Sprintf(format, args...)
	if got := Main(t.Context(), strings.Fields(line), &out, &log); got != code || !strings.Contains(log.String(), says) {
		t.Fatalf("%s: exit %d, want %d with %q:\n%s", line, got, code, says, &log)
	}
	return out.String(), log.String()
}

// sampleStream creates a stream, and returns a function that takes its messages out.
func sampleStream(t *testing.T, url string, options ...nats.Option) func() []*wire.Message {
	_, js := natstest.Connect(t, url, options...)
	stream, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "SHM", Subjects: []string{"shm.>"}})
	if err != nil {
		t.Fatal(err)
	}
	var read uint64
	return func() (messages []*wire.Message) {
		for {
			stored, err := stream.GetMsg(t.Context(), read+1)
			if err != nil {
				return messages
			}
			m, err := wire.Decode(stored.Data)
			if err != nil {
				t.Fatal(err)
			}
			messages, read = append(messages, m), read+1
		}
	}
}

func TestSimulateWritesOneRecordInBothFormats(t *testing.T) {
	var records []*record.Record
	var told truth
	for name, rate := range map[string]float64{"a.csv": 0, "a.npy": 100} {
		path := filepath.Join(t.TempDir(), name)
		stdout, _ := asGateway(t, 0, "Wrote 1000 samples", "simulate bridge --channels 3 --duration 10s --damage 2%%,0.01 --damage-after 4.5s -o %s", path)
		rec, err := record.Read(path, record.Options{RateHz: rate})
		if err != nil || json.Unmarshal([]byte(stdout), &told) != nil || len(rec.Samples) != 3 || rec.RateHz != 100 {
			t.Fatal(name, err, stdout)
		}
		records = append(records, rec)
	}
	if !slices.EqualFunc(records[0].Samples[2], records[1].Samples[2], func(x, y float64) bool { return math.Abs(x-y) < 1e-7 }) {
		t.Error("the two files differ")
	}
	for i, want := range []float64{0.98, 0.99, 1, 1, 1} {
		if got := told.DamagedModes[i].FrequencyHz / told.Modes[i].FrequencyHz; math.Abs(got-want) > 1e-12 || told.DamageAfterS != 4.5 {
			t.Errorf("after %g s mode %d is at %g of its frequency, want %g", told.DamageAfterS, i+1, got, want)
		}
	}
}

func TestSimulatedDamageBeginsWhenItIsSaidTo(t *testing.T) {
	sound, _ := asGateway(t, 0, "", "simulate frame --duration 2s")
	damaged, _ := asGateway(t, 0, "", "simulate frame --duration 2s --damage 5%% --damage-after 1.5s")
	if at := strings.Index(sound, "\n1.5,"); sound[:at] != damaged[:at] || sound == damaged {
		t.Error("the records do not part at 1.5 s")
	}
}

func TestSimulatePublishesWithTemperature(t *testing.T) {
	server := natstest.Linked(t)
	messages := sampleStream(t, server.URL)
	asGateway(t, 0, "shm.b.simulate", "simulate bridge --structure b --nats %s --duration 5s --chunk 2s --speed 50 --encoding cbor --start 2026-01-05T15:00 --temperature=-3 --daily-swing 2", server.URL)
	got := messages()
	if len(got) != 3 || publish.End(got[2]).Format(time.TimeOnly) != "15:00:05" || fmt.Sprint(got[0].Channels[7]) != "{deck_temp [-1]}" {
		t.Errorf("published %d messages", len(got))
	}
}

func TestReplay(t *testing.T) {
	server, path := natstest.Linked(t), filepath.Join(t.TempDir(), "a.csv")
	if err := os.WriteFile(path, []byte("x,y\n1,0.1\n2,\n3,0.3\n4,0.4\n5,0.5\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	replay := fmt.Sprintf("replay %s --rate 2 --structure b --nats %s ", path, server.URL)
	asGateway(t, 1, "no stream listens on shm.b.replay", "%s", replay)
	messages := sampleStream(t, server.URL)

	asGateway(t, 0, "Published 5 samples of x, y", "%s", replay)
	first := messages()
	start := first[0].Start
	if len(first) != 3 || fmt.Sprint(first[0].Channels, first[2].Channels) != "[{x [1 2]} {y [0.1 NaN]}] [{x [5]} {y [0.5]}]" || !start.Equal(start.Truncate(time.Hour)) {
		t.Errorf("published %d messages from %v: %v", len(first), start, first[0])
	}
	asGateway(t, 0, "", "%s", replay)
	if again := messages()[0].Start; again.Before(publish.End(first[2])) {
		t.Errorf("a second replay starts at %v, among the first one's samples", again)
	}
	asGateway(t, 0, "To add these after them, give --start", "%s--start 2020-01-01", replay)
}

func TestChoiceOfStart(t *testing.T) {
	at := func(clock string) time.Time {
		when, _ := time.Parse(time.DateTime, "2026-06-01 "+clock+":00")
		return when
	}
	for _, c := range []struct {
		flag, file, reached string
		minutes             int
		speed               publish.Speed
		want, note          string
	}{
		{minutes: 10, want: "12:00"},
		{minutes: 30, want: "11:00"},
		{speed: 1, want: "12:20"},
		{minutes: 10, reached: "12:10", want: "12:10", note: "carry on"},
		{minutes: 10, reached: "09:10", want: "12:00"},
		{minutes: 10, file: "08:03", want: "08:03"},
		{minutes: 10, file: "08:03", flag: "09:00", reached: "09:10", want: "09:00", note: "drops"},
		{minutes: 10, flag: "20:00", want: "20:00", note: "future"},
	} {
		f := publishFlags{Start: instant{at(c.flag)}, Speed: c.speed}
		got, note := f.chooseStart(&feed{rateHz: 1, samples: 60 * c.minutes, start: at(c.file)}, at(c.reached), at("12:20"))
		if !got.Equal(at(c.want)) || !strings.Contains(note, c.note) || (note == "") != (c.note == "") {
			t.Errorf("%+v: starts at %v, with the note %q", c, got, note)
		}
	}
}

func TestConfinedGatewayLogsInOverTLS(t *testing.T) {
	cert, key := testenv.Certificate(t)
	server := natstest.Linked(t, fmt.Sprintf("tls {cert_file: %q, key_file: %q, timeout: 30}", cert, key), `authorization {timeout: 30, users: [{user: admin, password: other},
		{user: pier, password: hunter2, permissions: {publish: "shm.b.*", subscribe: "_INBOX.>"}}]}`)
	messages := sampleStream(t, server.URL, nats.UserInfo("admin", "other"), nats.RootCAs(cert))
	simulate := fmt.Sprintf("simulate frame --duration 1s --structure b --tls-ca %s --nats ", cert)
	if _, stderr := asGateway(t, 1, "refused the login", "%s", simulate+strings.Replace(server.URL, "//", "//pier:hunter3@", 1)); strings.Contains(stderr, "hunter") {
		t.Errorf("the password is shown: %s", stderr)
	}
	t.Setenv(passwordVariable, "hunter2")
	asGateway(t, 0, "Published", "%s --user pier", simulate+server.URL)
	if len(messages()) != 1 {
		t.Error("the stream lacks the message")
	}
}

func TestGatewayCommandsNameTheMistake(t *testing.T) {
	t.Setenv("MODALD_NATS_URL", testenv.FreeAddress(t))
	t.Setenv(passwordVariable, "")
	t.Chdir(t.TempDir())
	for line, says := range map[string]string{
		"replay a.csv":                                "--structure",
		"simulate tower":                              "frame",
		"simulate frame --duration 0":                 "needs --structure",
		"simulate frame --duration 10":                "unit",
		"simulate frame --damage 3":                   "write 3%",
		"simulate frame --rate 10":                    "32 Hz",
		"simulate frame --steady":                     "for the bridge",
		"simulate frame --structure b -o a.csv":       "not both",
		"simulate frame --structure b --start monday": "such as 2026",
	} {
		asGateway(t, exitUsage, says, "%s", line)
	}
	for line, says := range map[string]string{
		"simulate frame -o a.xls":                     ".csv or .npy",
		"simulate frame --damage 1%,1%,1%,1%,1%":      "has 4 modes",
		"simulate frame --structure a.b":              "without spaces, dots",
		"simulate frame --structure b":                "no NATS server answers",
		"simulate frame --structure b --user pier":    "needs a password",
		"simulate frame --structure b --nats u:p%@[x": "not a URL",
	} {
		asGateway(t, exitFailure, says, "%s", line)
	}
}
