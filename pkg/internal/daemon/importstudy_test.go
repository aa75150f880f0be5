//go:build unix

package daemon_test

import (
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/prometheus/procfs"

	"github.com/modald/modald/pkg/cli"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/logger"
)

const archiveWindows = 2000

// weather is that of the i-th window: a swing of some degrees every 120 windows.
func weather(i int) signal.Conditions {
	return signal.Conditions{TemperatureC: math.Round(100*(12+6*math.Sin(float64(i)*2*math.Pi/120))) / 100}
}

func (r *recorder) recordArchive(windows int) {
	for i := range windows {
		r.record(1, weather(i))
	}
}

// importProcess is the import of the recorder's files, in a process of its own.
func (s *site) importProcess(r *recorder) *exec.Cmd {
	self, err := os.Executable()
	s.must(err)
	cmd := exec.Command(self, append(r.importArgs(), "-c", s.write(), "--structure", "north")...)
	cmd.Env = append(os.Environ(), asModald+"=1")
	return cmd
}

// TestStudyImportFirstDay follows the tutorial's three commands, beside a daemon that gets the same samples over NATS.
func TestStudyImportFirstDay(t *testing.T) {
	testenv.Study(t)
	s := newSite(t)
	r := s.recorder(firstSample, 1)
	r.recordArchive(archiveWindows)
	args := r.importArgs()

	var printed, complaint strings.Builder
	record := filepath.Join(t.TempDir(), "one.csv")
	logger.Write(t, record, s.recorder(firstSample, 1).measure(weather(0)))
	if cli.Main(t.Context(), []string{"init", record, "--structure", "north", "--environment", args[3]}, &printed, &complaint) != 0 {
		t.Fatal(complaint.String())
	}
	// These recordings span under three days. Only the ports and the learning period are not as init prints them.
	_, structure, _ := strings.Cut(printed.String(), "  - ")
	s.structures = []string{structure + "    baseline: {learn: 1d}"}
	s.write()
	t.Logf("init printed:\n%s\nimport printed:\n%s", &printed, s.command(args...))
	s.start()

	live := newSite(t)
	live.structures = s.structures
	live.start()
	g := live.gateway("north", 1)
	for i := range archiveWindows {
		if g.send(1, weather(i)); i%200 == 199 {
			live.awaitCount("window_results", i+1)
		}
	}
	t.Logf("the largest difference from NATS is %.2g standard deviations", s.expectWindowsOf(live))
	if s.count("mode_status WHERE watched") < 3 || s.count("alert_history") > 0 {
		t.Errorf("%d modes are watched, with the alerts %v", s.count("mode_status WHERE watched"), s.rows("SELECT summary FROM alert_history"))
	}

	g = s.gateway("north", 2)
	g.next = r.next
	g.send(120, damaged)
	s.awaitCount("window_results WHERE status = 'ok'", archiveWindows+120)
	s.awaitCount(firingDrops, 1)
}

func TestStudyImportKilled(t *testing.T) {
	testenv.Study(t)
	const kills, windows = 10, 400
	alone := newSite(t, "north")
	r := alone.recorder(firstSample, 1)
	r.recordArchive(windows - 20)
	r.record(20, damaged)
	alone.write()
	alone.command(r.importArgs()...)
	want := append(alone.results(), alone.rows("SELECT kind FROM monitor_events")...)

	onBothDatabases(t, func(s *site) {
		random := rand.New(rand.NewPCG(1, 2))
		// The first kill comes at the very start, and the last two while the baseline is being learned.
		for kill := range kills {
			reached := "window_results"
			target := min(kill*windows/(kills-2), windows)
			if kill == kills-1 {
				reached, target = "modal_posteriors WHERE mode IS NOT NULL", 1
			}
			p := testenv.Start(s, s.importProcess(r))
			for kill > 0 && s.count(reached) < target {
				time.Sleep(2 * time.Millisecond)
			}
			time.Sleep(time.Duration(random.IntN(20)) * time.Millisecond)
			p.Stop(syscall.SIGKILL)
			s.Logf("killed with %d windows stored and %d modes named", s.count("window_results"), s.count("modal_posteriors WHERE mode IS NOT NULL"))
		}
		s.command(r.importArgs()...)
		if s.databaseURL != "" {
			// The two databases print their values differently.
			other := newSite(s.T, "north")
			other.databaseURL = testenv.Postgres(s.T)
			other.write()
			other.command(r.importArgs()...)
			want = append(other.results(), other.rows("SELECT kind FROM monitor_events")...)
		}
		if got := append(s.results(), s.rows("SELECT kind FROM monitor_events")...); !slices.Equal(got, want) {
			s.Errorf("%d rows differ from the %d of an import that was left alone", len(got), len(want))
		}
	})
}

// peakMemory runs a command, and returns the most bytes that it had resident. The figure that the kernel gives at
// its exit would not do, since that starts from the peak of the test itself.
func peakMemory(t *testing.T, cmd *exec.Cmd) (peak uint64) {
	var output strings.Builder
	cmd.Stdout, cmd.Stderr = &output, &output
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	process, unknown := procfs.NewProc(cmd.Process.Pid)
	for ; unknown == nil; time.Sleep(10 * time.Millisecond) {
		status, err := process.NewStatus()
		if err != nil || status.VmHWM == 0 {
			break // It has exited.
		}
		peak = status.VmHWM
	}
	if err := cmd.Wait(); err != nil {
		t.Fatalf("%v: %s", err, &output)
	}
	if unknown != nil {
		t.Skip("this system has no /proc: ", unknown)
	}
	return peak
}

func TestStudyImportMemory(t *testing.T) {
	testenv.Study(t)
	var peaks []uint64
	for _, windows := range []int{archiveWindows / 2, 4 * archiveWindows} {
		s := newSite(t, "north")
		r := s.recorder(firstSample, 1)
		r.recordArchive(windows)
		peaks = append(peaks, peakMemory(t, s.importProcess(r)))
		t.Logf("%d recordings: at most %d MB resident", windows, peaks[len(peaks)-1]>>20)
	}
	if 4*peaks[1] > 5*peaks[0] {
		t.Error("eight times the recordings take over a quarter more memory")
	}
}
