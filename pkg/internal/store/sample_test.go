package store

import (
	"fmt"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/testenv"
)

// BenchmarkSampleWindows reads 750 windows from the last five days, and from all, of five years of
// 10-minute windows with five modes each. The two should cost about the same.
func BenchmarkSampleWindows(b *testing.B) {
	const stored, shown, hop = 5 * 365 * 144, 750, 10 * time.Minute
	first := time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, db := range []struct {
		name, start string
		at          func() Location
	}{
		{"sqlite", "strftime('%Y-%m-%dT%H:%M:%f000Z', 1577836800 + 600 * i, 'unixepoch')", func() Location { return Location{DataDir: b.TempDir()} }},
		{"postgres", "to_timestamp(1577836800 + 600 * i)", func() Location { return Location{URL: testenv.Postgres(b)} }},
	} {
		s, err := Open(b.Context(), db.at())
		if err != nil {
			b.Fatal(err)
		}
		defer s.Close()
		fill := fmt.Sprintf(`
			WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < %d)
			INSERT INTO windows (structure, window_start, window_end, step, warm_start, iterations, mode_count, channels, environment, faults, stored_at)
			SELECT 'old', %s, %[2]s, i, true, 3, 5, '[]', '{"deck_temp": 10}', '[]', %[2]s FROM n`, stored-1, db.start)
		for _, statement := range []string{fill, `
			WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 4)
			INSERT INTO modes (structure, window_start, ordinal, name, frequency_hz, frequency_sd_hz, damping, damping_sd, shape)
			SELECT structure, window_start, i, 'mode', 4 + i, 0.01, 0.01, 0.001, '{}' FROM windows, n ORDER BY 2, 3`, "ANALYZE"} {
			if _, err := s.write.ExecContext(b.Context(), statement); err != nil {
				b.Fatal(err)
			}
		}
		end := first.Add(stored * hop)
		for _, span := range []time.Duration{shown * hop, stored * hop} {
			b.Run(fmt.Sprintf("%s/%dd", db.name, int(span.Hours())/24), func(b *testing.B) {
				for b.Loop() {
					windows, err := s.SampleWindows(b.Context(), "old", end.Add(-span), end, span/shown)
					if err != nil || len(windows) < shown {
						b.Fatalf("%d windows, error %v", len(windows), err)
					}
				}
			})
		}
	}
}
