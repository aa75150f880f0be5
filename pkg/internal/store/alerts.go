package store

import (
	"cmp"
	"context"
	"database/sql"
	"maps"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// alertColumns are those of "alerts a" that scanAlert reads, but for the summary that must follow them.
const alertColumns = `a.rule, coalesce(a.renamed_to, a.mode), a.mode, a.channel, a.kind, a.severity, nullif(a.labels, '{}'),
	a.started_at, a.ended_at, a.resolution, a.acknowledged_at, coalesce(a.acknowledged_by, ''), coalesce(a.note, '')`

// scanAlert reads alertColumns, a summary and then any further columns.
func scanAlert(rows *sql.Rows, a *alert.Alert, further ...any) error {
	var end, acknowledged time.Time
	err := rows.Scan(append([]any{&a.Rule, &a.Mode, &a.FiredAs, &a.Channel, &a.Kind, &a.Severity, asJSON(&a.Labels),
		(*instant)(&a.Start), (*instant)(&end), &a.Resolution, (*instant)(&acknowledged), &a.AcknowledgedBy, &a.Note, &a.Summary}, further...)...)
	if a.FiredAs == a.Mode {
		a.FiredAs = ""
	}
	if !end.IsZero() {
		a.End = &end
	}
	if !acknowledged.IsZero() {
		a.AcknowledgedAt = &acknowledged
	}
	return err
}

// optionalInstant is NULL if t is nil.
func optionalInstant(t *time.Time) instant {
	if t == nil {
		return instant{}
	}
	return instant(*t)
}

// firedAs is the alert's mode as its row has it.
func firedAs(a alert.Alert) string { return storable(cmp.Or(a.FiredAs, a.Mode)) }

// Alerts returns a structure's alerts in the order that they fired, each with the summary it fired with.
func (s *Store) Alerts(ctx context.Context, structure string) ([]alert.Alert, error) {
	return s.alertsWhere(ctx, structure, "true")
}

func (s *Store) alertsWhere(ctx context.Context, structure, condition string) ([]alert.Alert, error) {
	var alerts []alert.Alert
	err := s.query(ctx, "reading the alerts of "+structure, s.read, appendTo(&alerts, func(rows *sql.Rows, a *alert.Alert) error {
		return scanAlert(rows, a)
	}), "SELECT "+alertColumns+", a.summary FROM alerts a WHERE structure = $1 AND "+condition+" ORDER BY started_at, id", structure)
	return alerts, err
}

// alerts records those that fired or resolved, and queues a notification of each for every receiver.
// It also records acknowledgements, of which nobody is notified.
func (c *commit) alerts() error {
	for _, a := range c.Outcome.Acknowledged {
		if _, _, err := c.alert(a, true); err != nil {
			return err
		}
	}
	for _, a := range c.Outcome.Alerts {
		id, announced, err := c.alert(a, true)
		for i := 0; i < len(c.Receivers) && announced && err == nil; i++ {
			_, err = c.tx.ExecContext(c.ctx, "INSERT INTO outbox (receiver, alert, resolved, queued_at) VALUES ($1, $2, $3, "+c.now+")",
				c.Receivers[i], id, a.End != nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// alert adds an alert's row, or brings it up to date. Whether receivers hear of an alert is settled when it is added,
// so that none hears of the end of one that it never knew.
func (c *commit) alert(a alert.Alert, announce bool) (id int64, announced bool, err error) {
	labels := map[string]string{}
	maps.Copy(labels, a.Labels)
	err = c.tx.QueryRowContext(c.ctx, `
		INSERT INTO alerts (structure, started_at, rule, mode, channel, kind, severity, labels, ended_at, summary, latest_summary, resolution,
			renamed_to, acknowledged_at, acknowledged_by, note, unannounced)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $10, $11, $12, $13, $14, $15, $16)
		ON CONFLICT (structure, started_at, rule, mode, channel) DO UPDATE SET
			ended_at = excluded.ended_at, latest_summary = excluded.latest_summary, resolution = excluded.resolution,
			acknowledged_at = excluded.acknowledged_at, acknowledged_by = excluded.acknowledged_by, note = excluded.note
		RETURNING id, NOT unannounced`,
		c.structure, instant(a.Start), storable(a.Rule), firedAs(a), storable(a.Channel), string(a.Kind), storable(a.Severity),
		asJSON(&labels), optionalInstant(a.End), storable(a.Summary), storable(a.Resolution),
		sql.NullString{String: storable(a.Mode), Valid: a.FiredAs != ""},
		optionalInstant(a.AcknowledgedAt), optionalText(a.AcknowledgedBy), optionalText(a.Note), !announce).Scan(&id, &announced)
	return id, announced, err
}

// summaries brings the sentences of the firing alerts up to date.
func (c *commit) summaries() error {
	if c.Status == nil {
		return nil
	}
	for _, a := range c.Status.Alerts {
		err := c.exec(`
			UPDATE alerts SET latest_summary = $6
			WHERE structure = $1 AND started_at = $2 AND rule = $3 AND mode = $4 AND channel = $5 AND latest_summary <> $6`,
			instant(a.Start), storable(a.Rule), firedAs(a), storable(a.Channel), storable(a.Summary))
		if err != nil {
			return err
		}
	}
	return nil
}
