package archive

import (
	"fmt"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/testenv/logger"
	"github.com/modald/modald/pkg/wire"
)

// desk is an inbox on a clock of the test's own, and the sink that notes what it hands over.
type desk struct {
	*Inbox
	t       *testing.T
	dir     string
	now     time.Time
	log     strings.Builder
	ledger  map[string]store.InboxFile
	windows []string
}

func newDesk(t *testing.T) *desk {
	d := &desk{t: t, dir: t.TempDir(), now: time.Now(), ledger: map[string]store.InboxFile{}}
	d.restart()
	return d
}

func (d *desk) restart() {
	d.Inbox = NewInbox(d.dir, small, Format{}, slices.Collect(maps.Values(d.ledger)), d, slog.New(slog.NewTextHandler(&d.log, nil)))
}

func (d *desk) Heard(time.Time) error        { return nil }
func (d *desk) Scan(waveform.Waveform) error { return nil }

// Window notes the start in minutes, and the seconds of samples that each channel has.
func (d *desk) Window(w *window.Window) error {
	var seconds []int
	for _, samples := range w.Samples() {
		seconds = append(seconds, len(slices.DeleteFunc(samples, func(x float64) bool { return x != x }))/int(small.RateHz))
	}
	d.windows = append(d.windows, fmt.Sprint(w.Start.Sub(midnight).Minutes(), slices.Compact(seconds)))
	if celsius, read := w.Environment["temp"]; read {
		d.windows[len(d.windows)-1] += fmt.Sprint(" at ", celsius)
	}
	return nil
}

func (d *desk) Record(taken []store.InboxFile, gone []string) error {
	for _, file := range taken {
		d.ledger[file.Name] = file
	}
	maps.DeleteFunc(d.ledger, func(name string, _ store.InboxFile) bool { return slices.Contains(gone, name) })
	return nil
}

// after lets so many seconds pass, and checks the windows that they bring.
func (d *desk) after(seconds int, want ...string) {
	d.t.Helper()
	for range seconds {
		d.now, d.nextLook = d.now.Add(time.Second), time.Time{}
		for busy := true; busy; {
			var err error
			busy, err = d.Poll(d.now)
			must(d.t, err)
		}
	}
	if !slices.Equal(d.windows, want) {
		d.t.Fatalf("got the windows %q, want %q\n%s", d.windows, want, &d.log)
	}
	d.windows = nil
}

func TestInboxTakesEachCompleteFileOnce(t *testing.T) {
	t.Parallel()
	d, whole := newDesk(t), simulate(10)
	logger.WriteNamed(t, d.dir, part(whole, 2, 4))
	logger.WriteNamed(t, filepath.Join(d.dir, "z"), part(whole, 0, 2))
	logger.Write(t, filepath.Join(d.dir, "upload.csv.part"), part(whole, 4, 6))
	logger.WriteBytes(t, filepath.Join(d.dir, "notes.txt"), []byte("the battery was changed\n"))
	d.after(2)
	d.after(3, "0 [120]", "2 [120]")
	if d.restart(); strings.Count(d.log.String(), "notes.txt") != 1 {
		t.Errorf("the log:\n%s", &d.log)
	}
	d.after(10)

	var table logger.Thermometer
	table.Add(minute(3), 7)
	table.Add(minute(60), 9)
	table.Write(t, filepath.Join(d.dir, "weather.csv"))
	must(t, os.Rename(filepath.Join(d.dir, "upload.csv.part"), filepath.Join(d.dir, "upload.csv")))
	must(t, os.RemoveAll(filepath.Join(d.dir, "z")))
	d.after(5, "4 [120] at 7")
	if len(d.ledger) != 2 {
		t.Errorf("the files that are recorded: %v", d.ledger)
	}
}

func TestInboxWaitsForAFileThatGrows(t *testing.T) {
	t.Parallel()
	d, whole := newDesk(t), simulate(2)
	for _, minutes := range []float64{0.5, 1, 1.5, 1.75, 1.9} {
		logger.Write(t, filepath.Join(d.dir, "now.csv"), part(whole, 0, minutes))
		d.after(30)
	}
	logger.Write(t, filepath.Join(d.dir, "now.csv"), whole)
	d.after(70, "0 [120]")
}

func TestInboxJoinsShortFilesAcrossRestarts(t *testing.T) {
	t.Parallel()
	d, whole := newDesk(t), simulate(14)
	var want []string
	for at := 0.0; at < 12; at += 0.25 {
		logger.WriteNamed(t, d.dir, part(whole, at, at+0.25))
		if want = nil; int(at+0.25)%2 == 0 && at+0.25 == float64(int(at+0.25)) {
			want = []string{fmt.Sprint(at-1.75, " [120]")}
		}
		if d.after(15, want...); int(4*at)%3 == 0 {
			d.restart()
		}
	}
	// The logger stops a little before the window's end.
	logger.WriteNamed(t, d.dir, part(whole, 12, 13.75))
	d.after(20)
	d.after(20, "12 [105]")
}

func TestInboxWaitsForTheFilesOfOtherChannels(t *testing.T) {
	t.Parallel()
	d, whole := newDesk(t), simulate(6)
	write := func(at float64, channels ...int) {
		for _, i := range channels {
			m := part(whole, at, at+2)
			m.Channels = []wire.Channel{m.Channels[i]}
			logger.Write(t, filepath.Join(d.dir, fmt.Sprint(at, "-", i, ".csv")), m)
		}
	}
	write(0, 0, 1)
	d.after(30)
	write(0, 2)
	d.after(5, "0 [120]")
	write(2, 0, 1)
	d.after(70, "2 [120 0]")
	write(4, 0, 1)
	d.after(5, "4 [120 0]")
}

func TestInboxReadsATableThatKeepsGrowing(t *testing.T) {
	t.Parallel()
	d, whole := newDesk(t), simulate(2)
	var table logger.Thermometer
	for i := range 4 {
		table.Add(minute(float64(i-4)), float64(i))
		table.Write(t, filepath.Join(d.dir, "weather.csv"))
		d.after(60)
	}
	logger.WriteNamed(t, d.dir, whole)
	d.after(5, "0 [120] at 3")
}

func TestInboxTakesTheRecordingsOfAZip(t *testing.T) {
	t.Parallel()
	d, whole, staged := newDesk(t), simulate(6), t.TempDir()
	logger.WriteNamed(t, staged, part(whole, 0, 2))
	logger.WriteNamed(t, staged, part(whole, 2, 4))
	logger.WriteBytes(t, filepath.Join(staged, "notes.txt"), []byte("the battery was changed\n"))
	pack(t, staged, filepath.Join(d.dir, "day.zip"))
	d.after(5, "0 [120]", "2 [120]")
	if d.after(30); strings.Count(d.log.String(), "day.zip/notes.txt") != 1 {
		t.Errorf("the log:\n%s", &d.log)
	}
	d.restart()
	d.after(10)
}

func TestInboxPassesOverFilesThatContradictTheRate(t *testing.T) {
	t.Parallel()
	d, whole := newDesk(t), simulate(4)
	logger.WriteNamed(t, d.dir, part(whole, 0, 2))
	d.after(5, "0 [120]")
	next := part(whole, 2, 4)
	next.Start = minute(1.5)
	logger.WriteNamed(t, d.dir, next)
	if d.after(200); !strings.Contains(d.log.String(), "the rate is not 32 Hz") {
		t.Errorf("the log:\n%s", &d.log)
	}
}
