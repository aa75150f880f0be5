package store

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/modald/modald/pkg/internal/testenv"
)

var addGolden = flag.Bool("add-golden", false, "dump fillViews into testdata, for a schema version that has no dump yet")

// TestOpensEveryEarlierDatabase restores the dump of each schema version. A released dump never changes.
func TestOpensEveryEarlierDatabase(t *testing.T) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		fresh := func() Location { return Location{DataDir: t.TempDir()} }
		checkGolden(t, fresh, func(at Location) *exec.Cmd {
			return exec.Command(testenv.Program(t, "sqlite3"), filepath.Join(at.DataDir, sqliteFile), ".dump")
		}, func(at Location, dump []byte) {
			// Connecting makes the file, and then finds that it has no tables.
			s := &Store{timeout: callTimeout}
			failsWith(t, s.connectSQLite(background, filepath.Join(at.DataDir, sqliteFile), false), "no modald tables")
			succeed(t, s.exec(background, "restoring", s.write, string(dump)))
			succeed(t, s.Close())
		})
	})
	t.Run("postgres", func(t *testing.T) {
		server := testenv.StartPostgres(t)
		fresh := func() Location { return Location{URL: server.NewDatabase(t)} }
		checkGolden(t, fresh, func(at Location) *exec.Cmd {
			return server.Client("pg_dump", "--no-owner", "--inserts", at.URL)
		}, func(at Location, dump []byte) {
			psql := server.Client("psql", "--no-psqlrc", "--set=ON_ERROR_STOP=on", at.URL)
			psql.Stdin = bytes.NewReader(dump)
			if output, err := psql.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
		})
	})
}

func checkGolden(t *testing.T, fresh func() Location, dump func(Location) *exec.Cmd, restore func(Location, []byte)) {
	f := newFixture(t, fresh())
	version, _, err := f.versions(background)
	succeed(t, err)
	current := fmt.Sprintf("testdata/%s-%d.sql", f.name, version)
	if _, err := os.Stat(current); err != nil {
		if !*addGolden {
			t.Fatalf("run this test with -add-golden to make %s", current)
		}
		fillViews(f)
		text, err := dump(f.at).Output()
		succeed(t, err)
		// Comments, blank lines and commands that only a recent psql knows.
		succeed(t, os.WriteFile(current, regexp.MustCompile(`(?m)^(--.*|\\.*|)\n`).ReplaceAll(text, nil), 0o644))
	}
	files, _ := filepath.Glob("testdata/" + f.name + "-*.sql")
	for _, file := range files {
		text, err := os.ReadFile(file)
		succeed(t, err)
		at := fresh()
		restore(at, text)
		carryOn(newFixture(t, at))
	}
}

// carryOn checks that a database which fillViews once filled can be read, and written to.
func carryOn(f *fixture) {
	t := f.t
	checkViews(f)
	saved, err := f.Load(background, "bridge")
	succeed(t, err)
	same(t, "saved", saved, Saved{State{[]byte{1}, []byte{2}, []byte{3}, []byte{4}, nil}, 3, hour(2)})
	history := f.history()
	same(t, "entries", len(history), 3)
	same(t, "shape", history[0].Window.Modes[0].ShapeRe, []float64{1, -0.6})
	fit, err := f.LatestFit(background, "bridge")
	succeed(t, err)
	same(t, "latest fit", fit.Result.Modes[0].FrequencyIntervalHz, [2]float64{3.88, 3.92})
	glance, err := f.Glance(background, "bridge")
	succeed(t, err)
	same(t, "latest status", glance.Status.Modes[0].ShiftPercent, -2.5)
	queue, err := f.Outbox(background, "nats")
	succeed(t, err)
	same(t, "outbox", queue[0].Alert, firing("mode-1", 2))

	f.steps = saved.Steps
	step := alertStep([]string{"nats"}, resolved(queue[0].Alert, 9), firing("mode-2", 9))
	step.Window = randomStep(9).Window
	f.commit(step)
	same(t, "firing", f.table("SELECT mode FROM alert_history WHERE ended_at IS NULL"), "mode-2")
}
