package compat

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"regexp"
	"strings"
)

// The files in an archive, beside the folder "data".
const (
	dumpFile    = "postgres.sql"
	historyFile = "history.json"
)

// statusViews describe the present. All other views are history, which an upgrade may not change.
var statusViews = regexp.MustCompile(`_status$`)

// record learns the bridge, damages it until the alert fires, and archives what the daemon has stored. It stops
// with the webhook's notifications undelivered and half a window in the stream.
func (s *site) record(archive string) {
	s.hookDown = true
	s.start()
	s.play(0, damageHour, 0)
	s.play(damageHour, upgradeHour-2, damage)
	// These samples would have expired in time, and would make the archive large.
	stream, err := s.stream.Stream(s.Context(), "SHM")
	s.must(err)
	s.must(stream.Purge(s.Context()))
	s.play(upgradeHour-2, upgradeHour, damage)
	s.publish(recording(upgradeHour, damage)[:2]...)
	if len(s.firing()) == 0 {
		s.Fatal("the damage raised no alert")
	}

	history := map[string][]string{}
	for _, view := range s.views() {
		if columns, rows := s.query("SELECT * FROM " + view); !statusViews.MatchString(view) {
			history["SELECT "+strings.Join(columns, ", ")+" FROM "+view] = rows
		}
	}
	s.must(s.db.Close())
	s.stop()
	data, err := json.Marshal(history)
	s.must(errors.Join(err, os.WriteFile(s.path(historyFile), data, 0o600), os.Remove(s.path("modald.yaml"))))
	if s.postgres != nil {
		dump, err := s.postgres.Client("pg_dump", "--no-owner", s.postgres.URL).Output()
		// Only a recent psql knows these commands.
		dump = regexp.MustCompile(`(?m)^\\(un)?restrict .*\n`).ReplaceAll(dump, nil)
		s.must(errors.Join(err, os.WriteFile(s.path(dumpFile), dump, 0o600)))
	}
	var zipped bytes.Buffer
	writer := zip.NewWriter(&zipped)
	s.must(errors.Join(writer.AddFS(os.DirFS(s.dir)), writer.Close(), os.WriteFile(archive, zipped.Bytes(), 0o644)))
}

// restore puts an archive in place, and returns the rows that each query gave when it was made.
func (s *site) restore(archive string) (history map[string][]string) {
	files, err := zip.OpenReader(archive)
	s.must(err)
	defer files.Close()
	s.must(os.CopyFS(s.dir, files))
	if s.postgres != nil {
		psql := s.postgres.Client("psql", "--no-psqlrc", "--set=ON_ERROR_STOP=on", "--file", s.path(dumpFile), s.postgres.URL)
		if output, err := psql.CombinedOutput(); err != nil {
			s.Fatalf("%v\n%s", err, output)
		}
	}
	data, err := fs.ReadFile(files, historyFile)
	s.must(errors.Join(err, json.Unmarshal(data, &history)))
	return history
}
