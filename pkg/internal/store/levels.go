package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"math"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
)

// levelRows is the JSON in windows.levels: [channel, mean, rms, peak] for each. Keys would double its size.
type levelRows []monitor.Level

// MarshalJSON implements json.Marshaler.
func (levels levelRows) MarshalJSON() ([]byte, error) {
	rows := [][4]any{}
	for _, l := range levels {
		if finite(l.Mean) && finite(l.RMS) && finite(l.Peak) {
			rows = append(rows, [4]any{l.Channel, l.Mean, l.RMS, l.Peak})
		}
	}
	return json.Marshal(rows)
}

// UnmarshalJSON implements json.Unmarshaler.
func (levels *levelRows) UnmarshalJSON(text []byte) error {
	var rows []json.RawMessage
	err := json.Unmarshal(text, &rows)
	for i := 0; i < len(rows) && err == nil; i++ {
		var l monitor.Level
		err = json.Unmarshal(rows[i], &[4]any{&l.Channel, &l.Mean, &l.RMS, &l.Peak})
		*levels = append(*levels, l)
	}
	return err
}

func levelsJSON(levels *[]monitor.Level) document[levelRows] { return asJSON((*levelRows)(levels)) }

// LevelStep sums up the windows that start in one step of time.
type LevelStep struct {
	// Start is that of the first of them.
	Start time.Time `json:"start"`
	// Levels has, for each channel, the mean of their means, the root mean square of their RMS, and their largest peak.
	Levels []monitor.Level `json:"levels"`
}

// Levels sums up the windows that start from one instant up to another, in steps of time that count from 1970. It reads
// every window, so that no peak is missed. A step without levels is left out.
func (s *Store) Levels(ctx context.Context, structure string, from, to time.Time, step time.Duration) ([]LevelStep, error) {
	var steps []LevelStep
	var sums []levelSum
	stepOf := func(t time.Time) int64 { return t.UnixMicro() / max(1, step.Microseconds()) }
	err := s.query(ctx, "reading the levels of "+structure, s.read, func(rows *sql.Rows) error {
		var start time.Time
		var levels []monitor.Level
		if err := rows.Scan((*instant)(&start), levelsJSON(&levels)); err != nil || len(levels) == 0 {
			return err
		}
		if len(steps) == 0 || stepOf(steps[len(steps)-1].Start) != stepOf(start) {
			steps, sums = append(steps, LevelStep{Start: start}), append(sums, levelSum{})
		}
		sums[len(sums)-1].add(levels)
		return nil
	}, "SELECT window_start, levels FROM windows WHERE structure = $1 AND window_start >= $2 AND window_start < $3 ORDER BY 1",
		structure, instant(from), instant(to))
	for i := range steps {
		steps[i].Levels = sums[i].levels()
	}
	return steps, err
}

// levelSum adds up levels by channel. The RMS of its totals are sums of squares.
type levelSum struct {
	totals []monitor.Level
	counts []float64
}

func (s *levelSum) add(levels []monitor.Level) {
	for _, l := range levels {
		i := slices.IndexFunc(s.totals, func(total monitor.Level) bool { return total.Channel == l.Channel })
		if i < 0 {
			i, s.totals, s.counts = len(s.totals), append(s.totals, monitor.Level{Channel: l.Channel}), append(s.counts, 0)
		}
		total := &s.totals[i]
		total.Mean, total.RMS, total.Peak = total.Mean+l.Mean, total.RMS+l.RMS*l.RMS, max(total.Peak, l.Peak)
		s.counts[i]++
	}
}

func (s *levelSum) levels() []monitor.Level {
	levels := slices.Clone(s.totals)
	for i, count := range s.counts {
		levels[i].Mean, levels[i].RMS = levels[i].Mean/count, math.Sqrt(levels[i].RMS/count)
	}
	return levels
}
