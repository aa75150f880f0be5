package deploytest

import (
	"context"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/cli"
	"github.com/modald/modald/pkg/internal/testenv"
)

// asModald makes the test binary run as modald, which saves building it.
const asModald = "MODALD_TEST_AS_MAIN"

func TestMain(m *testing.M) {
	if os.Getenv(asModald) != "" {
		os.Exit(cli.Main(context.Background(), os.Args[1:], os.Stdout, os.Stderr))
	}
	m.Run()
}

// TestComposeStackOnNativeServers runs every service but Grafana with its own command, files, environment
// and health check.
func TestComposeStackOnNativeServers(t *testing.T) {
	t.Parallel()
	self, err := os.Executable()
	succeed(t, err)
	network := addresses{}
	network.startPostgres(t)
	network.container(t, "nats").start(t, testenv.Program(t, "nats-server"))
	network.container(t, "alertmanager").start(t, testenv.Program(t, "prometheus-alertmanager", "alertmanager"))
	daemon := network.container(t, "modald").start(t, self)
	network.container(t, "gateway").start(t, self)
	network.container(t, "prometheus").start(t, testenv.Program(t, "prometheus"))

	prometheus := network.container(t, "grafana").datasource(t, prometheusUID).URL
	for _, query := range []string{
		`modald_samples_total{job="modald", structure="simulated-bridge"} > 0 unless on () modald_samples_dropped_total > 0 unless on () modald_messages_refused_total > 0`,
		`modald_notification_failures_total{receiver=~"alertmanager/.+"} == 0`,
	} {
		testenv.Eventually(t, query, func() bool { return ask(t, prometheus, query) > 0 })
	}
	for _, d := range dashboards(t) {
		for _, p := range d.Panels {
			for _, target := range p.Targets {
				// Most panels stay empty on a young daemon, but those of the present state may not.
				if target.Expr != "" && ask(t, prometheus, strings.ReplaceAll(target.Expr, "$__rate_interval", "1m")) == 0 && p.Type == "stat" {
					t.Errorf("%s shows nothing", target.Expr)
				}
			}
		}
	}
	if log := daemon.Log(); strings.Contains(log, "level=ERROR") || strings.Contains(log, "local-") {
		t.Errorf("the daemon logged an error or a password:\n%s", log)
	}
}

// ask returns how many series a query gives, and fails the test if Prometheus refuses it.
func ask(t *testing.T, prometheus, query string) int {
	t.Helper()
	var answer struct {
		Status, Error string
		Data          struct{ Result []struct{} }
	}
	succeed(t, testenv.GetJSON(prometheus+"/api/v1/query?query="+url.QueryEscape(query), &answer))
	if answer.Status != "success" {
		t.Fatalf("%s: %s", query, answer.Error)
	}
	return len(answer.Data.Result)
}
