package web

import (
	"io"
	"net/http"
	"reflect"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/monitor/alert"
)

// post sends a form, with headers given as name and value in turn. The fixture takes any user for an operator.
func (f *fixture) post(path, user, form string, headers ...string) (*http.Response, string) {
	f.Helper()
	request, err := http.NewRequest(http.MethodPost, f.url+path, strings.NewReader(form))
	must(f, err)
	request.Header.Set("Content-Type", formType)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	if user != "" {
		request.SetBasicAuth(user, "")
	}
	response, err := f.server.Client().Do(request)
	must(f, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(f, err)
	return response, string(body)
}

func TestActionsAreGuarded(t *testing.T) {
	const page, api = "/structures/north/actions", "/api/v1/structures/north/actions"
	f := newFixture(t, "", "north")
	f.feed("north", allWindows)
	if response, _ := f.post(page, "ops", "action=ack"); response.StatusCode != http.StatusMethodNotAllowed || strings.Contains(f.get("/", http.StatusOK), "<form") {
		t.Errorf("with no operators there is a form, or the answer is %s", response.Status)
	}

	f.config.HTTP = config.HTTP{PublicURL: "https://bridges.example/north", Operators: []config.Operator{{User: "ops"}}}
	for _, c := range []struct {
		user, form string
		headers    []string
		status     int
		says       string
	}{
		{"", "action=ack", nil, http.StatusUnauthorized, "needs an operator"},
		{"ops", "action=ack", []string{"Sec-Fetch-Site", "cross-site"}, http.StatusForbidden, "another site"},
		{"ops", "action=ack", []string{"Sec-Fetch-Site", "same-site"}, http.StatusForbidden, "another site"},
		{"ops", "action=ack", []string{"Origin", "https://other.example"}, http.StatusForbidden, "another site"},
		{"ops", "action=ack", []string{"Origin", "null"}, http.StatusForbidden, "another site"},
		{"ops", `{"action": "ack"}`, []string{"Content-Type", "application/json"}, http.StatusBadRequest, "must be a form"},
		{"ops", "action=ack&note=" + strings.Repeat("x", maxFormBytes), nil, http.StatusBadRequest, "at most 64 kB"},
		{"ops", "action=reset", nil, http.StatusBadRequest, "ack, accept"},
		{"ops", "action=accept&alerts=1", nil, http.StatusBadRequest, "no field"},
		{"ops", "action=accept&alert=", nil, http.StatusConflict, "is not firing"},
		{"ops", "action=ignore&mode=absent", nil, http.StatusConflict, "there is no such mode"},
	} {
		for _, path := range []string{page, api} {
			if response, body := f.post(path, c.user, c.form, c.headers...); response.StatusCode != c.status || !strings.Contains(body, c.says) {
				t.Errorf("%s %.40s %q: %s, %.2000s", path, c.form, c.headers, response.Status, body)
			}
		}
	}
	f.get(page+"?action=ack", http.StatusNotFound)
	if len(f.acted) > 0 || !strings.Contains(f.log.String(), "refused an action") {
		t.Fatalf("carried out %+v, and logged %s", f.acted, &f.log)
	}

	firing := f.firing("north")
	id := firing.ID("north")
	response, _ := f.post(page, "ops", "action=ack&note=+seen+&alert="+id+"&back="+id, "Origin", "https://bridges.example")
	if got := response.Request.URL.String(); response.StatusCode != http.StatusOK || got != f.url+"/structures/north/alerts/"+id {
		t.Errorf("the form led to %s: %s", got, response.Status)
	}
	f.post(api, "ops", "action=merge&mode=a&other=b")
	want := []monitor.Event{
		{Kind: monitor.Acknowledged, Detail: monitor.Detail{By: "ops", Note: "seen", Alerts: []alert.Key{firing.Key()}}},
		{Kind: monitor.Merged, Detail: monitor.Detail{By: "ops", Mode: "a", Other: "b"}},
	}
	if !reflect.DeepEqual(f.acted, want) || !strings.Contains(f.log.String(), `acted over HTTP" structure=north action=merged by=ops from=127.0.0.1:`) {
		t.Errorf("carried out %+v, want %+v, and logged %s", f.acted, want, &f.log)
	}
}

func TestAcceptIsOfferedWhereItApplies(t *testing.T) {
	f := newFixture(t, "", "north")
	f.config.HTTP.Operators = []config.Operator{{User: "ops"}}
	f.feed("north", healthyWindows)
	silent := alert.Alert{Rule: "stream-silent", Kind: alert.Blind, Start: firstStart}
	drop := alert.Alert{Rule: "frequency-drop", Kind: alert.Structural, Mode: "mode-1", Start: firstStart}
	for _, c := range []struct {
		shiftPercent float64
		firing       []alert.Alert
		buttons      int
	}{{0, nil, 0}, {0, []alert.Alert{silent}, 0}, {3, nil, 1}, {3, []alert.Alert{silent}, 1}, {-3, []alert.Alert{drop}, 1}} {
		f.restate("north", func(s *monitor.Status) { s.Modes[0].ShiftPercent, s.Alerts = c.shiftPercent, c.firing })
		if got := strings.Count(f.get("/structures/north", http.StatusOK), `value="accept"`); got != c.buttons {
			t.Errorf("%+v: the page has %d", c, got)
		}
	}
}
