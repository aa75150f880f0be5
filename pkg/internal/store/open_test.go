package store

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/migrations"
	"github.com/modald/modald/pkg/internal/testenv"
)

func testNewerSchema(t *testing.T, f *fixture) {
	succeed(t, f.exec(background, "", f.write, "INSERT INTO "+versionTable+" (version_id, is_applied) VALUES (999, true)"))
	f.Close()
	for _, open := range []func(context.Context, Location) (*Store, error){Open, Attach} {
		_, err := open(background, f.at)
		same(t, "ErrNewer", errors.Is(err, ErrNewer), true)
		failsWith(t, err, "version 999")
	}
}

func TestBackEndsHaveTheSameMigrations(t *testing.T) {
	names := func(folder string) (names []string) {
		files, err := migrations.FS.ReadDir(folder)
		succeed(t, err)
		for _, file := range files {
			names = append(names, file.Name())
		}
		return names
	}
	same(t, "files", names("sqlite"), names("postgres"))
}

func TestSQLiteRefusesASecondDaemon(t *testing.T) {
	f := newFixture(t, Location{DataDir: t.TempDir()})
	_, err := Open(background, f.at)
	same(t, "ErrLocked", errors.Is(err, ErrLocked), true)
	failsWith(t, err, f.at.DataDir)
	f.commit(Step{})

	f.Close()
	f.Store = opened(t, Open, f.at)
	f.beat("b", time.Hour)
	same(t, "leases that the next daemon takes at once", len(f.acquire("b", "bridge")), 1)
}

func TestSQLiteFilesThatWillNotDo(t *testing.T) {
	at := Location{DataDir: t.TempDir()}
	_, err := Attach(background, at)
	failsWith(t, err, "has the daemon run")
	files, _ := os.ReadDir(at.DataDir)
	same(t, "files that Attach made", len(files), 0)

	path, content := filepath.Join(at.DataDir, sqliteFile), bytes.Repeat([]byte("notes\n"), 200)
	succeed(t, os.WriteFile(path, content, 0o600))
	_, err = Open(background, at)
	failsWith(t, err, path)
	failsWith(t, err, "not a database")
	after, _ := os.ReadFile(path)
	same(t, "the file", after, content)
}

func TestSQLiteRecoversFromAFullDisk(t *testing.T) {
	dir, fill := testenv.SmallDisk(t, 4<<20)
	free := fill()
	if _, err := Open(background, Location{DataDir: dir}); !errors.Is(err, ErrDiskFull) {
		t.Errorf("opening on a full disk: %v", err)
	}
	free()
	f := newFixture(t, Location{DataDir: dir})
	f.commit(randomStep(1))
	free = fill()
	step := randomStep(2)
	step.State.Monitor = make([]byte, 1<<20)
	failsWith(t, f.try(step), "disk is full")
	free()
	f.commit(step)
	same(t, "windows", len(f.history()), 2)

	f.Close()
	defer fill()()
	if _, err := Open(background, f.at); !errors.Is(err, ErrDiskFull) {
		t.Errorf("opening again on a full disk: %v", err)
	}
}

func TestErrorsHoldNoPassword(t *testing.T) {
	closed := testenv.FreeAddress(t)
	for _, url := range []string{
		"postgres://u:hunter2@" + closed + "/db",
		"postgres://u:hunter2@" + closed + "/db?sslmode=sometimes",
		"postgres://u@" + closed + "/db?password=hunter2&connect_timeout=soon",
		"postgres://u:hunter2@" + closed + "x/db",
	} {
		if _, err := Open(background, Location{URL: url}); err == nil || strings.Contains(err.Error(), "hunter") || strings.Contains(err.Error(), "\n") {
			t.Errorf("%s gave %v", url, err)
		}
	}
}
