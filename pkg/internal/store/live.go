package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/gateway"
	"github.com/modald/modald/pkg/internal/ingest/waveform"
)

// traceRequestLasts is how long one request keeps a structure's traces fresh.
const traceRequestLasts = 2 * time.Minute

// Live is what a structure's daemon sees at present. It is no part of the history, and no result depends on it.
type Live struct {
	Lease Lease
	// Gateways are added or replaced, after those that Forgotten names have been removed.
	Gateways  []gateway.Status
	Forgotten []string
	// Traces replaces the stored ones, unless it is nil.
	Traces waveform.Waveform
}

// Gateways returns what was last stored of a structure's gateways, by name.
func (s *Store) Gateways(ctx context.Context, structure string) ([]gateway.Status, error) {
	all, err := s.gateways(ctx, " WHERE structure = $1", structure)
	return all[structure], err
}

// TroubledGateways returns, by structure, the gateways that have a Problem.
func (s *Store) TroubledGateways(ctx context.Context) (map[string][]gateway.Status, error) {
	return s.gateways(ctx, " WHERE problem IS NOT NULL")
}

func (s *Store) gateways(ctx context.Context, where string, args ...any) (map[string][]gateway.Status, error) {
	all := map[string][]gateway.Status{}
	err := s.query(ctx, "reading the state of the gateways", s.read, func(rows *sql.Rows) error {
		var structure string
		var status gateway.Status
		err := rows.Scan(&structure, asJSON(&status))
		all[structure] = append(all[structure], status)
		return err
	}, "SELECT structure, status FROM gateways"+where+" ORDER BY gateway", args...)
	return all, err
}

// Traces returns the latest samples of each channel that were stored, or nil. They may be minutes old unless
// RequestTraces has been called.
func (s *Store) Traces(ctx context.Context, structure string) (waveform.Waveform, error) {
	return s.waveform(ctx, "reading the traces of "+structure, "SELECT samples FROM traces WHERE structure = $1", structure)
}

// RequestTraces asks whichever daemon serves the structure to store its traces and gateways every few seconds, for
// two minutes. It is cheap to call with every view of a page.
func (s *Store) RequestTraces(ctx context.Context, structure string) error {
	return s.exec(ctx, "asking for the traces of "+structure, s.write, `
		INSERT INTO trace_requests (structure, expires_at) VALUES ($1, `+s.deadline+`)
		ON CONFLICT (structure) DO UPDATE SET expires_at = excluded.expires_at`, structure, traceRequestLasts.Seconds())
}

// TraceRequests returns the structures whose traces are asked for.
func (s *Store) TraceRequests(ctx context.Context) ([]string, error) {
	var structures []string
	err := s.query(ctx, "reading which traces are asked for", s.read, appendTo(&structures, scanOne[string]),
		"SELECT structure FROM trace_requests WHERE expires_at > "+s.now)
	return structures, err
}

// StoreLive stores what many structures see, in one transaction. It passes over those whose lease is lost.
func (s *Store) StoreLive(ctx context.Context, lives []Live) error {
	return s.call(ctx, "storing the state of the gateways", func(ctx context.Context) error {
		tx, err := s.write.BeginTx(ctx, nil)
		if err != nil {
			return err
		}
		defer tx.Rollback()
		for _, live := range lives {
			c := commit{ctx: ctx, tx: tx, now: s.now, structure: live.Lease.Structure}
			if err := c.live(live); err != nil {
				return err
			}
		}
		return tx.Commit()
	})
}

func (c *commit) live(live Live) error {
	const leased = " WHERE EXISTS (SELECT 1 FROM structures WHERE id = $1 AND epoch = $2) "
	for _, name := range live.Forgotten {
		if err := c.exec("DELETE FROM gateways"+leased+"AND structure = $1 AND gateway = $3", live.Lease.Epoch, storable(name)); err != nil {
			return err
		}
	}
	for _, g := range live.Gateways {
		err := c.exec(`
			INSERT INTO gateways (structure, gateway, last_message_at, last_sample_at, clock_offset_s, rate_hz, measured_rate_hz, problem, status)
			SELECT $1, $3, $4, $5, $6, $7, $8, $9, $10`+leased+`
			ON CONFLICT (structure, gateway) DO UPDATE SET last_message_at = excluded.last_message_at, last_sample_at = excluded.last_sample_at,
				clock_offset_s = excluded.clock_offset_s, rate_hz = excluded.rate_hz, measured_rate_hz = excluded.measured_rate_hz,
				problem = excluded.problem, status = excluded.status`,
			live.Lease.Epoch, storable(g.Name), instant(g.LastMessage), instant(g.LastSample), optional(g.ClockOffsetSeconds, !g.LastSample.IsZero()),
			optional(g.RateHz, g.RateHz > 0), optional(g.MeasuredRateHz, g.MeasuredRateHz > 0), optionalText(g.Problem), asJSON(&g))
		if err != nil {
			return err
		}
	}
	if live.Traces == nil {
		return nil
	}
	return c.exec(`INSERT INTO traces (structure, samples) SELECT $1, $3`+leased+`ON CONFLICT (structure) DO UPDATE SET samples = excluded.samples`,
		live.Lease.Epoch, live.Traces.Encode())
}
