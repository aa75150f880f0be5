package daemon_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/browser"
)

func TestAnOperatorActsFromThePage(t *testing.T) {
	t.Parallel()
	const note, name = `<b id=typed>Crew</b> & "crane"`, "bending-1"
	s := newSite(t, "north")
	s.http = "operators: [{user: <i id=typed>ops, password: hunter2}]"
	in := s.start()
	g := s.gateway("north", 1)
	g.send(learnWindows+10, signal.Mild())
	g.send(10, damaged)
	s.awaitCount("window_results", learnWindows+20)
	testenv.Eventually(t, "an alert", func() bool { return s.count("alert_history WHERE mode = 'mode-1' AND ended_at IS NULL") > 0 })

	tab := browser.Start(t)
	page := "http://" + s.httpListen + "/structures/north"
	// submit fills in the form that holds an action's button, and presses that.
	submit := func(action string, fields map[string]string) {
		t.Helper()
		script := fmt.Sprintf(`const button = document.querySelector("button[value=%s]"); window.left = true; window.confirm = () => true;`, action)
		for field, value := range fields {
			script += fmt.Sprintf(`button.form.elements[%q].value = %q;`, field, value)
		}
		tab.Do(script + "button.click()")
		tab.Await(`!window.left && document.readyState == "complete"`)
	}

	for _, login := range [][2]string{{}, {"<i id=typed>ops", "guess"}} {
		tab.AnswerPrompt(login[0], login[1])
		tab.Open(page, phonePx)
		submit("accept", nil)
		tab.Want(browser.Says("main", "Nothing was changed: this needs an operator's login."))
	}
	if n := s.count("monitor_events WHERE acted_by IS NOT NULL"); n != 0 {
		t.Fatalf("%d actions were stored without a login", n)
	}
	s.awaitLog(in, "refused an action over HTTP")

	// A note that is being written survives a refresh that changes the page.
	tab.Open(page, phonePx)
	tab.Do(`document.querySelector("#summary details").open = true; document.querySelector("[name=note]").value = "half"`)
	g.send(1, damaged)
	tab.Await("(tick(), " + browser.Says("#summary .facts", "01:22") + ")")
	tab.Want(`document.querySelector("#summary details").open`, `document.querySelector("[name=note]").value == "half"`)

	tab.AnswerPrompt("<i id=typed>ops", "hunter2")
	submit("ack", map[string]string{"note": note})
	tab.Want(browser.Says("#summary", "Acknowledged by <i id=typed>ops"), browser.Says("#summary", note), browser.Says("#header", "Alert"))

	// The browser now knows the login, and would add it to a form on any other site.
	elsewhere := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><form method="post" action="%s/actions"><button name="action" value="accept"></form>`, page)
	}))
	defer elsewhere.Close()
	tab.Open(elsewhere.URL, desktopPx)
	submit("accept", nil)
	tab.Want(browser.Says("main", "the request came from another site"))

	tab.Open(page, desktopPx)
	submit("rename", map[string]string{"mode": "mode-1", "other": "mode-2"})
	tab.Want(browser.Says("main", "Nothing was changed"))
	tab.Open(page, desktopPx)
	submit("rename", map[string]string{"mode": "mode-1", "other": name})
	tab.Want(browser.Says("#modes", name), `document.querySelector("#history .dots.ink-0").getAttribute("d").split("M").length > 30`)

	tab.Do(`document.querySelector("#summary .notice a").click()`)
	tab.Await(browser.Says("#alert", note) + ` && document.readyState == "complete"`)
	submit("accept", map[string]string{"note": "Resurfaced"})
	tab.Want(browser.Says("#alert", "resolved"), browser.Says("#alert", "Resurfaced"), browser.Says("#header", "Normal"))

	tab.Open(page, desktopPx)
	submit("ignore", map[string]string{"mode": "mode-2"})
	tab.Want(browser.Says("#modes tbody", "Ignored"))
	submit("watch", map[string]string{"mode": "mode-2"})
	submit("merge", map[string]string{"mode": "mode-2", "other": "mode-3"})
	tab.Want("!"+browser.Says("#modes tbody", "Ignored"), "!"+browser.Says("#modes tbody", "mode-3"), `!document.getElementById("typed")`)

	want := "acknowledged renamed accepted ignored watched merged"
	if got := strings.Join(s.rows("SELECT kind FROM monitor_events WHERE acted_by = '<i id=typed>ops' ORDER BY happened_at"), " "); got != want {
		t.Errorf("stored were %s, want %s", got, want)
	}
	if log := in.log.String(); strings.Count(log, "an operator acted over HTTP") != 6 || strings.Contains(log, "hunter2") {
		t.Errorf("the log does not have six actions, or has the password")
	}
}
