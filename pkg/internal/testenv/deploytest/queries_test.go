package deploytest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/modald/modald/pkg/internal/testenv"
)

const day = 24 * time.Hour

// answer is what one of a dashboard's queries gave.
type answer struct {
	panel
	query, format string
	columns       []string
	rows          [][]any
}

// eachQuery runs every SQL query of every dashboard, and fails the test for any that returns no row, but
// passes over the panels named. Each variable takes the first value that its query offers.
func eachQuery(t *testing.T, conn *pgx.Conn, span time.Duration, check func(view, answer), except ...string) {
	t.Helper()
	for _, d := range dashboards(t) {
		v := view{time.Now().Add(-span), time.Now(), map[string]string{}}
		ask := func(p panel, q target) answer {
			a := answer{panel: p, query: v.expand(t, q.RawSQL, p), format: q.Format}
			a.Title = d.Title + ": " + p.Title
			a.fetch(t, conn)
			check(v, a)
			return a
		}
		for _, variable := range d.Templating.List {
			v.values[variable.Name] = ask(panel{Title: "$" + variable.Name}, target{RawSQL: variable.Query}).rows[0][0].(string)
		}
		for _, annotation := range d.Annotations.List {
			if a := ask(panel{Title: "annotations"}, annotation.Target); !slices.Equal(a.columns, []string{"time", "timeend", "text", "tags"}) {
				t.Errorf("%s have the columns %v", a.Title, a.columns)
			}
		}
		for _, p := range d.Panels {
			for _, q := range p.Targets {
				if q.Datasource.UID == postgresUID && !slices.Contains(except, p.Title) {
					ask(p, q)
				}
			}
		}
	}
}

func (a *answer) fetch(t *testing.T, conn *pgx.Conn) {
	t.Helper()
	rows, _ := conn.Query(t.Context(), a.query)
	for _, field := range rows.FieldDescriptions() {
		a.columns = append(a.columns, field.Name)
	}
	var err error
	a.rows, err = pgx.CollectRows(rows, func(row pgx.CollectableRow) ([]any, error) { return row.Values() })
	if err != nil || len(a.rows) == 0 {
		t.Fatalf("%s gave %d rows and the error %v:\n%s", a.Title, len(a.rows), err, a.query)
	}
}

// checkColumns checks what Grafana needs in order to draw a panel.
func (a answer) checkColumns(t *testing.T) {
	t.Helper()
	byTime := func(x, y []any) int { return x[0].(time.Time).Compare(y[0].(time.Time)) }
	if a.format == "time_series" && (a.columns[0] != "time" || !slices.IsSortedFunc(a.rows, byTime)) {
		t.Errorf("%s does not start with a sorted time column", a.Title)
	}
	for _, override := range a.FieldConfig.Overrides {
		styled := []string{override.Matcher.Options}
		for _, property := range override.Properties {
			if property.ID == "custom.fillBelowTo" {
				styled = append(styled, property.Value.(string))
			}
		}
		for _, name := range styled {
			if !slices.Contains(a.columns, name) {
				t.Errorf("%s styles %q, which is not among %q", a.Title, name, a.columns)
			}
		}
	}
	for i, name := range a.columns {
		if a.Type != "table" && !slices.ContainsFunc(a.rows, func(row []any) bool { return row[i] != nil }) {
			t.Errorf("%s has nothing in %q", a.Title, name)
		}
	}
}

// demoDatabase runs the demo into a Postgres that is set up as compose does it.
func demoDatabase(t *testing.T) (server *testenv.PostgresServer, superuser string, network addresses) {
	network = addresses{}
	server, superuser = network.startPostgres(t)
	password := services(t)["modald"].Environment["PGPASSWORD"]
	modald(t, "demo", "--exit", "--listen=127.0.0.1:0", "--database", strings.Replace(superuser, "postgres@", "modald:"+password+"@", 1))
	return server, superuser, network
}

func TestDashboardsOnTheDemo(t *testing.T) {
	t.Parallel()
	server, superuser, network := demoDatabase(t)
	grafana, admin := network.connectAsGrafana(t), connect(t, superuser)
	eachQuery(t, grafana, 7*day, func(_ view, a answer) { a.checkColumns(t) })
	checkReader(t, grafana)

	// On a database that is older than the role, the script must grant what the migration otherwise does.
	_, err := admin.Exec(t.Context(), "DROP OWNED BY modald_reader")
	succeed(t, err)
	psql := server.Client("psql", "--no-psqlrc", "--file", inRepository(t, "deploy/postgres/reader.sql"), superuser)
	psql.Env = network.container(t, "postgres").command("psql").Env
	output(t, psql)
	checkReader(t, grafana)

	lengthen(t, admin, 90*day)
	checkPlans(t, grafana, 90*day)
	checkOutage(t, admin, grafana)
}

// checkOutage takes a day out of the history, and its environment away. Grafana breaks a line only at a null,
// and its XY panel shows an error unless it is given rows.
func checkOutage(t *testing.T, admin, grafana *pgx.Conn) {
	t.Helper()
	_, err := admin.Exec(t.Context(), `
		DELETE FROM windows WHERE window_start BETWEEN now() - interval '3 days' AND now() - interval '2 days';
		DELETE FROM modes WHERE window_start BETWEEN now() - interval '3 days' AND now() - interval '2 days'`)
	succeed(t, err)
	lines := 0
	eachQuery(t, grafana, 7*day, func(_ view, a answer) {
		if a.format != "time_series" || a.FieldConfig.Defaults.Custom.DrawStyle != "" {
			return
		}
		lines++
		breaks := map[time.Time]bool{}
		for _, row := range a.rows {
			if row[len(row)-1] == nil {
				breaks[row[0].(time.Time)] = true
			}
		}
		for at := range breaks {
			if age := time.Since(at); age < 2*day || age > 3*day {
				t.Errorf("%s breaks at %v, outside the outage", a.Title, at)
			}
		}
		if len(breaks) != 1 {
			t.Errorf("%s breaks %d times at one outage", a.Title, len(breaks))
		}
	})
	if lines < 5 {
		t.Errorf("only %d panels draw lines", lines)
	}

	_, err = admin.Exec(t.Context(), "UPDATE windows SET environment = '{}' WHERE window_start > now() - interval '8 days'; DELETE FROM windows WHERE environment <> '{}'")
	succeed(t, err)
	eachQuery(t, grafana, 7*day, func(_ view, a answer) {}, "Environment")
}

// checkReader checks that the role can read all the views, and do nothing else.
func checkReader(t *testing.T, grafana *pgx.Conn) {
	t.Helper()
	rows, _ := grafana.Query(t.Context(), `
		SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'v')
		AND (has_table_privilege(oid, 'SELECT') <> (relkind = 'v') OR has_table_privilege(oid, 'INSERT, UPDATE, DELETE, TRUNCATE')
			OR has_schema_privilege('public', 'CREATE'))`)
	if wrong, err := pgx.CollectRows(rows, pgx.RowTo[string]); err != nil || len(wrong) > 0 {
		t.Errorf("the role has the wrong rights on %v: %v", wrong, err)
	}
}

func TestStudyDashboardsOnFiveYears(t *testing.T) {
	testenv.Study(t)
	const fiveYears = 1826 * day
	_, superuser, network := demoDatabase(t)
	lengthen(t, connect(t, superuser), fiveYears)
	for _, span := range []time.Duration{7 * day, 365 * day, fiveYears} {
		checkPlans(t, network.connectAsGrafana(t), span)
	}
}

// lengthen replaces the demo's windows with one every ten minutes of the span up to now, each a copy of one
// of the demo's last day. The structure is alone in its tables, which is when a planner likes an index least.
func lengthen(t *testing.T, admin *pgx.Conn, span time.Duration) {
	t.Helper()
	_, err := admin.Exec(t.Context(), fmt.Sprintf(`
		CREATE TEMP TABLE w AS SELECT *, row_number() OVER (ORDER BY window_start DESC) - 1 AS slot FROM windows ORDER BY slot LIMIT 24;
		CREATE TEMP TABLE m AS SELECT modes.*, slot FROM modes JOIN w USING (structure, window_start);
		CREATE TEMP TABLE times AS SELECT now() - n * interval '10 min' AS start, n %% 24 AS slot FROM generate_series(%d, 1, -1) n;
		TRUNCATE windows, modes;
		INSERT INTO windows SELECT structure, start, start + interval '10 min', step, skipped, warm_start, iterations, elbo,
			mode_count, channels, environment, faults, stored_at, levels, rms, shaken, spectrum FROM times JOIN w USING (slot);
		INSERT INTO modes SELECT structure, start, ordinal, name, frequency_hz, frequency_sd_hz, frequency_lo_hz, frequency_hi_hz,
			damping, damping_sd, damping_lo, damping_hi, model_frequency_sd_hz, model_damping_sd,
			expected_hz, expected_lo_hz, expected_hi_hz, shape FROM times JOIN m USING (slot);
		UPDATE structures SET last_window_start = now() - interval '10 min', last_ok_window_start = now() - interval '10 min';
		ANALYZE`, span/(10*time.Minute)))
	succeed(t, err)
	var windows, modes, megabytes int
	succeed(t, admin.QueryRow(t.Context(), `SELECT (SELECT count(*) FROM windows), (SELECT count(*) FROM modes),
		(pg_total_relation_size('windows') + pg_total_relation_size('modes')) / 1000000`).Scan(&windows, &modes, &megabytes))
	t.Logf("%d windows and %d modes take %d MB", windows, modes, megabytes)
}

// plan is a node of what EXPLAIN gives.
type plan struct {
	Type      string  `json:"Node Type"`
	Table     string  `json:"Relation Name"`
	Condition string  `json:"Index Cond"`
	Recheck   string  `json:"Recheck Cond"`
	Rows      float64 `json:"Actual Rows"`
	Filtered  float64 `json:"Rows Removed by Filter"`
	Loops     float64 `json:"Actual Loops"`
	Plans     []plan
}

// modesRead returns how many rows of modes a plan read. It fails the test if one of the two tables that grow
// with every window is read other than by a search of its index.
func (p plan) modesRead(t *testing.T, title string) (rows float64) {
	if (p.Table == "windows" || p.Table == "modes") && p.Condition+p.Recheck == "" {
		t.Errorf("%s reads all of %s: %s", title, p.Table, p.Type)
	}
	if p.Table == "modes" {
		rows = (p.Rows + p.Filtered) * p.Loops
	}
	for _, child := range p.Plans {
		rows += child.modesRead(t, title)
	}
	return rows
}

func checkPlans(t *testing.T, grafana *pgx.Conn, span time.Duration) {
	t.Helper()
	// A table has a LIMIT of at most mostRows. A point of a graph has a row for each of the demo's modes or channels,
	// and may pass over a few strays.
	const mostRows, series, readPerPoint = 500, 7, 10
	var queries, largest int
	var slowest float64
	eachQuery(t, grafana, span, func(v view, a answer) {
		var explained []struct {
			Plan         plan
			Milliseconds float64 `json:"Execution Time"`
		}
		succeed(t, grafana.QueryRow(t.Context(), "EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) "+a.query).Scan(&explained))
		points, bound := int(span/v.interval(a.panel))+2, mostRows
		if a.format == "time_series" || a.Type == "xychart" {
			bound = points * series
		}
		if read := explained[0].Plan.modesRead(t, a.Title); len(a.rows) > bound || read > float64(points*readPerPoint) {
			t.Errorf("%s read %.0f modes and gave %d rows, for %d points", a.Title, read, len(a.rows), points)
		}
		queries, largest, slowest = queries+1, max(largest, len(a.rows)), max(slowest, explained[0].Milliseconds)
	})
	t.Logf("over %d days, %d queries: at most %d rows and %.0f ms", span/day, queries, largest, slowest)
}
