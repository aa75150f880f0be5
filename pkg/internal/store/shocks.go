package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/monitor/shock"
)

// waveformBytes is the most that one structure's waveforms take: some 150 shocks of eight channels at 100 Hz.
const waveformBytes = 64 << 20

// Shock is a stored shock. Its Waveform is nil: see Store.Waveform.
type Shock struct {
	ID string `json:"id"`
	shock.Record
	// Verdict says what the modes did afterwards. It is empty until that is known.
	Verdict string `json:"verdict"`
	// HasWaveform is false if the waveform has made room for those of stronger shocks.
	HasWaveform bool `json:"has_waveform"`
}

// Shocks returns at most limit shocks that began from one instant to another, latest first. A zero time sets no bound.
func (s *Store) Shocks(ctx context.Context, structure string, from, to time.Time, limit int) ([]Shock, error) {
	return s.shocks(ctx, structure, "started_at >= coalesce($2, started_at) AND started_at <= coalesce($3, started_at) ORDER BY started_at DESC LIMIT $4",
		instant(from), instant(to), limit)
}

// Shock returns the shock with that id, or nil. That of a shock alert is the ID of a shock.Record with the alert's Start.
func (s *Store) Shock(ctx context.Context, structure, id string) (*Shock, error) {
	found, err := s.shocks(ctx, structure, "id = $2", storable(id))
	if err != nil || len(found) == 0 {
		return nil, err
	}
	return &found[0], nil
}

func (s *Store) shocks(ctx context.Context, structure, condition string, args ...any) ([]Shock, error) {
	var shocks []Shock
	err := s.query(ctx, "reading the shocks of "+structure, s.read, appendTo(&shocks, func(rows *sql.Rows, k *Shock) error {
		return rows.Scan(&k.ID, (*instant)(&k.Start), (*instant)(&k.End), &k.Channel, &k.Peak, &k.Unit, &k.Strength, asJSON(&k.Peaks),
			&k.Summary, &k.Verdict, &k.HasWaveform)
	}), `
		SELECT id, started_at, ended_at, channel, peak, unit, strength, peaks, summary, coalesce(verdict, ''),
			EXISTS (SELECT 1 FROM waveforms w WHERE w.structure = $1 AND w.started_at = s.started_at)
		FROM shock_records s WHERE structure = $1 AND `+condition, append([]any{structure}, args...)...)
	return shocks, err
}

// Waveform returns the samples around the shock with that id, or nil if they are not kept.
func (s *Store) Waveform(ctx context.Context, structure, id string) (waveform.Waveform, error) {
	return s.waveform(ctx, "reading a waveform of "+structure, `
		SELECT samples FROM waveforms JOIN shock_records USING (structure, started_at) WHERE structure = $1 AND id = $2`, structure, storable(id))
}

func (s *Store) waveform(ctx context.Context, doing, query string, args ...any) (w waveform.Waveform, err error) {
	err = s.query(ctx, doing, s.read, func(rows *sql.Rows) (err error) {
		var data []byte
		if err = rows.Scan(&data); err == nil {
			w, err = waveform.Decode(data)
		}
		return err
	}, query, args...)
	return w, err
}

// shock adds the step's shock, or brings it up to date.
func (c *commit) shock() error {
	r := c.Shock
	if r == nil {
		return nil
	}
	err := c.exec(`
		INSERT INTO shock_records (structure, started_at, id, ended_at, channel, peak, unit, strength, peaks, summary)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
		ON CONFLICT (structure, started_at) DO UPDATE SET ended_at = excluded.ended_at, channel = excluded.channel, peak = excluded.peak,
			unit = excluded.unit, strength = excluded.strength, peaks = excluded.peaks, summary = excluded.summary`,
		instant(r.Start), r.ID(), instant(r.End), storable(r.Channel), r.Peak, storable(r.Unit), r.Strength, asJSON(&r.Peaks), storable(r.Summary))
	if err != nil || r.Waveform == nil {
		return err
	}
	samples := r.Waveform.Encode()
	err = c.exec(`
		INSERT INTO waveforms (structure, started_at, bytes, samples) VALUES ($1, $2, $3, $4)
		ON CONFLICT (structure, started_at) DO UPDATE SET bytes = excluded.bytes, samples = excluded.samples`,
		instant(r.Start), len(samples), samples)
	if err != nil {
		return err
	}
	return c.dropWeakestWaveforms(r.Start, waveformBytes)
}

// dropWeakestWaveforms keeps the newest, which someone is about to look at, and as many of the strongest as there is room for.
func (c *commit) dropWeakestWaveforms(newest time.Time, room int64) error {
	return c.exec(`
		DELETE FROM waveforms WHERE structure = $1 AND started_at <> $2 AND started_at IN (
			SELECT started_at FROM (
				SELECT started_at, sum(bytes) OVER (ORDER BY started_at = $2 DESC, strength DESC, started_at DESC) AS total
				FROM waveforms JOIN shock_records USING (structure, started_at) WHERE structure = $1) ranked
			WHERE total > $3)`, instant(newest), room)
}

func (c *commit) verdicts() error {
	for _, v := range c.Outcome.Verdicts {
		if err := c.exec("UPDATE shock_records SET verdict = $3 WHERE structure = $1 AND started_at = $2", instant(v.Shock), storable(v.Text)); err != nil {
			return err
		}
	}
	return nil
}
