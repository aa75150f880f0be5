package deploytest

import (
	"encoding/json"
	"fmt"
	"image"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"go.yaml.in/yaml/v4"
)

const postgresUID, prometheusUID = "modald-postgres", "modald-prometheus"

// The parts of Grafana's files that the tests read.
type (
	dashboard struct {
		UID, Title  string
		Panels      []panel
		Templating  struct{ List []variable }
		Annotations struct{ List []struct{ Target target } }
	}
	panel struct {
		ID, MaxDataPoints     int
		Type, Title, Interval string
		GridPos               struct{ X, Y, W, H int }
		Targets               []target
		FieldConfig           struct {
			Defaults  struct{ Custom struct{ DrawStyle string } }
			Overrides []struct {
				Matcher    struct{ Options string }
				Properties []struct {
					ID    string
					Value any
				}
			}
		}
	}
	target struct {
		Datasource           struct{ Type, UID string }
		RawSQL, Format, Expr string
	}
	variable   struct{ Name, Query string }
	datasource struct {
		UID, Type, URL, User string
		JSONData             struct{ Database, SSLMode string } `yaml:"jsonData"`
		Secure               struct{ Password string }          `yaml:"secureJsonData"`
	}
)

func dashboards(t *testing.T) []dashboard {
	t.Helper()
	files, _ := filepath.Glob(inRepository(t, "deploy/grafana/dashboards/*.json"))
	all := make([]dashboard, len(files))
	for i, file := range files {
		data, err := os.ReadFile(file)
		succeed(t, err)
		succeed(t, json.Unmarshal(data, &all[i]))
	}
	if len(all) != 3 {
		t.Fatalf("found %d dashboards", len(all))
	}
	return all
}

func (c container) provisioned(t *testing.T, path string, into any) {
	t.Helper()
	data, err := os.ReadFile(c.native("/etc/grafana/provisioning/" + path))
	succeed(t, err)
	succeed(t, yaml.Unmarshal([]byte(os.Expand(string(data), func(name string) string { return c.Environment[name] })), into))
}

func (c container) datasource(t *testing.T, uid string) datasource {
	t.Helper()
	var file struct{ Datasources []datasource }
	c.provisioned(t, "datasources/modald.yaml", &file)
	for _, d := range file.Datasources {
		if d.UID == uid {
			return d
		}
	}
	t.Fatalf("no data source has the uid %q", uid)
	return datasource{}
}

// connectAsGrafana logs in as the provisioned data source does.
func (a addresses) connectAsGrafana(t *testing.T) *pgx.Conn {
	t.Helper()
	d := a.container(t, "grafana").datasource(t, postgresUID)
	return connect(t, fmt.Sprintf("postgres://%s:%s@%s/%s?sslmode=%s", d.User, d.Secure.Password, d.URL, d.JSONData.Database, d.JSONData.SSLMode))
}

func connect(t *testing.T, url string) *pgx.Conn {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), url+"&default_query_exec_mode=simple_protocol")
	succeed(t, err)
	t.Cleanup(func() { conn.Close(t.Context()) })
	return conn
}

// view is what a user has chosen: a period, and a value for each variable.
type view struct {
	from, to time.Time
	values   map[string]string
}

// interval is $__interval before Grafana rounds it.
func (v view) interval(p panel) time.Duration {
	least, _ := time.ParseDuration(p.Interval)
	return max(least, v.to.Sub(v.from)/time.Duration(max(1, p.MaxDataPoints))).Round(time.Millisecond)
}

// macroPattern finds what Grafana takes for a macro. Its arguments end at the first closing parenthesis.
var macroPattern = regexp.MustCompile(`\$(\w+)\(([^)]*)\)`)

// expand does to a query what Grafana does: variables first, then the interval, then macros.
func (v view) expand(t *testing.T, query string, p panel) string {
	t.Helper()
	for name, value := range v.values {
		query = strings.ReplaceAll(query, "${"+name+":sqlstring}", "'"+strings.ReplaceAll(value, "'", "''")+"'")
	}
	if strings.Contains(query, "$__interval") && p.MaxDataPoints == 0 {
		t.Errorf("%s needs maxDataPoints", p.Title)
	}
	query = strings.ReplaceAll(query, "$__interval_ms", fmt.Sprint(v.interval(p).Milliseconds()))
	from, to := v.from.UTC().Format("'"+time.RFC3339Nano+"'"), v.to.UTC().Format("'"+time.RFC3339Nano+"'")
	query = macroPattern.ReplaceAllStringFunc(query, func(call string) string {
		parts := macroPattern.FindStringSubmatch(call)
		if text, known := map[string]string{"__timeFrom": from, "__timeTo": to, "__timeFilter": parts[2] + " BETWEEN " + from + " AND " + to}[parts[1]]; known {
			return text
		}
		return call
	})
	if strings.Contains(query, "$") {
		t.Fatalf("an unknown macro or an unquoted variable is left in\n%s", query)
	}
	return query
}

func TestDashboardsAreProvisioned(t *testing.T) {
	grafana := addresses{}.container(t, "grafana")
	var file struct {
		Providers []struct{ Options struct{ Path string } }
	}
	grafana.provisioned(t, "dashboards/modald.yaml", &file)
	home := grafana.native(grafana.Environment["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"])
	if _, err := os.Stat(home); err != nil || filepath.Dir(home) != file.Providers[0].Options.Path {
		t.Errorf("the home dashboard is not among those of %+v: %v", file.Providers, err)
	}
	for _, d := range dashboards(t) {
		places := map[int]image.Rectangle{}
		for _, p := range d.Panels {
			place := image.Rect(p.GridPos.X, p.GridPos.Y, p.GridPos.X+p.GridPos.W, p.GridPos.Y+p.GridPos.H)
			for id, other := range places {
				if id == p.ID || place.Overlaps(other) || place.Max.X > 24 {
					t.Errorf("%s: %q has the id or the place of panel %d, or is off the grid", d.Title, p.Title, id)
				}
			}
			places[p.ID] = place
			for _, target := range p.Targets {
				if got := grafana.datasource(t, target.Datasource.UID).Type; got != target.Datasource.Type {
					t.Errorf("%s: %q asks for a %s and gets a %s", d.Title, p.Title, target.Datasource.Type, got)
				}
			}
		}
	}
}
