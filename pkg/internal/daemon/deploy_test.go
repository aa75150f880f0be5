package daemon

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/modald/modald/pkg/internal/notify"
	"github.com/modald/modald/pkg/internal/testenv"
)

// labelsByMetric lists every metric that a daemon can export, also those that no event has yet made appear.
func labelsByMetric() map[string][]string {
	registry := newMetrics("test").registry
	registry.MustRegister(newStateCollector(nil))
	notify.New(notify.Options{Metrics: registry}, notify.Settings{})
	descriptions := make(chan *prometheus.Desc, 1000)
	registry.Describe(descriptions)
	close(descriptions)
	labels := map[string][]string{}
	pattern := regexp.MustCompile(`fqName: "(\w+)".*constLabels: (.*), variableLabels: (.*)`)
	for description := range descriptions {
		parts := pattern.FindStringSubmatch(description.String())
		labels[parts[1]] = regexp.MustCompile(`\w+`).FindAllString(parts[2]+parts[3]+" job instance le", -1)
	}
	return labels
}

func TestDashboardsAndRulesUseMetricsThatExist(t *testing.T) {
	var (
		known = labelsByMetric()
		// In the dashboard a query ends with its legend, and in the rules with its summary.
		query  = regexp.MustCompile(`(?s)"expr":.*?"legendFormat": "[^"]*"|expr:.*?summary:[^\n]*`)
		metric = regexp.MustCompile(`\b(?:modald|process|go)_\w+`)
		label  = regexp.MustCompile(`(?:by|on|group_left) \(([\w, ]+)\)|\{\{(\w+)\}\}|\$labels\.(\w+)|[{ ](\w+)=\\?"`)
	)
	for _, file := range []string{"grafana/dashboards/daemon.json", "prometheus/rules.yml"} {
		text, err := os.ReadFile(filepath.Join(testenv.Root(t), "deploy", file))
		queries := query.FindAllString(string(text), -1)
		if err != nil || len(queries) == 0 {
			t.Fatalf("%s has no queries: %v", file, err)
		}
		for _, q := range queries {
			labels := []string{"job", "instance"}
			for _, name := range metric.FindAllString(q, -1) {
				has, exists := known[strings.TrimSuffix(name, "_bucket")]
				if labels = append(labels, has...); !exists {
					t.Errorf("%s: there is no metric %s", file, name)
				}
			}
			for _, use := range label.FindAllStringSubmatch(q, -1) {
				for name := range strings.SplitSeq(strings.Join(use[1:], ""), ", ") {
					if !slices.Contains(labels, name) {
						t.Errorf("%s: no metric has the label %s in %s", file, name, q)
					}
				}
			}
		}
	}
}
