package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/ssi"
)

// Glance is how a structure stands now. It is zero for one that no daemon has taken up.
type Glance struct {
	// Served tells whether a live daemon holds the structure's lease.
	Served bool
	// Revision rises whenever stored history may have been rewritten: when the lease changes hands, and with an import.
	Revision int64
	// FirstStart is that of the oldest window kept. It and the other times are zero if there is none.
	FirstStart             time.Time
	LatestStart, LatestEnd time.Time
	// StoredAt is the database's clock when the latest window was stored.
	StoredAt time.Time
	Status   monitor.Status
}

// Glances returns every structure's Glance by its id.
func (s *Store) Glances(ctx context.Context) (map[string]Glance, error) {
	return s.glances(ctx, "")
}

// Glance returns one structure's.
func (s *Store) Glance(ctx context.Context, structure string) (Glance, error) {
	glances, err := s.glances(ctx, " WHERE s.id = $1", structure)
	return glances[structure], err
}

func (s *Store) glances(ctx context.Context, where string, args ...any) (map[string]Glance, error) {
	glances := map[string]Glance{}
	err := s.query(ctx, "reading the state of the structures", s.read, func(rows *sql.Rows) error {
		var id string
		var g Glance
		err := rows.Scan(&id, &g.Served, &g.Revision, (*instant)(&g.FirstStart), (*instant)(&g.LatestStart), (*instant)(&g.LatestEnd),
			(*instant)(&g.StoredAt), asJSON(&g.Status))
		glances[id] = g
		return err
	}, `
		SELECT s.id, coalesce(s.owner, '') IN (`+s.livePeers()+`), s.epoch + s.amended + s.amended_learned,
			(SELECT min(window_start) FROM windows WHERE structure = s.id),
			w.window_start, w.window_end, w.stored_at, l.status
		FROM structures s
		LEFT JOIN windows w ON w.structure = s.id AND w.window_start = s.last_window_start
		LEFT JOIN latest l ON l.structure = s.id`+where, args...)
	return glances, err
}

// Fit is the identification of one window.
type Fit struct {
	WindowStart time.Time `json:"window_start"`
	// Tracks has the name of each of Result.Modes, or "" if it belongs to no track.
	Tracks []string   `json:"tracks"`
	Result ssi.Result `json:"result"`
}

// LatestFit returns that of the latest window that was not skipped, or nil if there is none.
func (s *Store) LatestFit(ctx context.Context, structure string) (*Fit, error) {
	var fit *Fit
	// One statement, so that the names and the result are of one commit. Only the first row carries the result.
	err := s.query(ctx, "reading the latest result of "+structure, s.read, func(rows *sql.Rows) error {
		if fit == nil {
			fit = new(Fit)
		}
		var name string
		err := rows.Scan((*instant)(&fit.WindowStart), &name, asJSON(&fit.Result))
		fit.Tracks = append(fit.Tracks, name)
		return err
	}, `
		SELECT s.last_ok_window_start, coalesce(m.name, ''), CASE WHEN coalesce(m.ordinal, 0) = 0 THEN l.result END
		FROM structures s
		JOIN latest l ON l.structure = s.id AND l.result IS NOT NULL
		LEFT JOIN modes m ON m.structure = s.id AND m.window_start = s.last_ok_window_start
		WHERE s.id = $1 ORDER BY m.ordinal`, structure)
	if err != nil || fit == nil {
		return nil, err
	}
	// Retention may have taken the modes' rows, and a result without modes still has a row.
	n := len(fit.Result.Modes)
	fit.Tracks = append(fit.Tracks, make([]string, n)...)[:n]
	return fit, nil
}

// AlertsDuring returns at most limit alerts that were firing at some time from one instant to another,
// latest first, each with the summary it fired with.
func (s *Store) AlertsDuring(ctx context.Context, structure string, from, to time.Time, limit int) ([]alert.Alert, error) {
	var alerts []alert.Alert
	err := s.query(ctx, "reading the alerts of "+structure, s.read, appendTo(&alerts, func(rows *sql.Rows, a *alert.Alert) error {
		return scanAlert(rows, a)
	}), "SELECT "+alertColumns+`, a.summary FROM alerts a
		WHERE structure = $1 AND started_at <= $3 AND (ended_at IS NULL OR ended_at >= $2)
		ORDER BY started_at DESC, rule, mode, channel LIMIT $4`, structure, instant(from), instant(to), limit)
	return alerts, err
}
