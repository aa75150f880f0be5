package notify

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/text"
)

func serviceAt(url string) Settings {
	return Settings{Services: map[string]text.Secret{"service/test": text.Secret(url)}, Site: oneBridge()}
}

// room is a daemon with a chat that shows titles and text apart.
type room struct {
	*rig
	hook     *hook
	notifier *Notifier
	stop     func()
	read     int
}

func newRoom(t *testing.T, databaseURL string) *room {
	r := &room{rig: newRig(t, databaseURL), hook: newHook(t, http.StatusOK), stop: func() {}}
	r.restart()
	return r
}

func (r *room) restart() {
	r.stop()
	r.notifier, r.stop = r.start("a", serviceAt("ntfy+"+r.hook.URL+"/topic"))
}

// tell raises the alerts, and checks the title of the one message that must follow, or that none does.
func (r *room) tell(want string, alerts ...alert.Alert) (body string) {
	r.t.Helper()
	r.raise(r.notifier, alerts...)
	r.awaitEmptyOutbox()
	posts, _ := r.hook.received()
	var titles []string
	for _, post := range posts[r.read:] {
		var m struct{ Title, Message string }
		succeed(r.t, json.Unmarshal([]byte(post), &m))
		titles, body = append(titles, m.Title), m.Message
	}
	if r.read = len(posts); strings.Join(titles, " AND ") != want {
		r.t.Fatalf("got %q, want %q", titles, want)
	}
	return body
}

func later(a alert.Alert, by time.Duration) alert.Alert {
	a.Start = a.Start.Add(by)
	return a
}

func warning(rule, mode string) alert.Alert {
	a := drop(mode)
	a.Rule, a.Severity = rule, "warning"
	return a
}

func TestOneIncidentIsOneMessageAndOneAtItsEnd(t *testing.T) {
	t.Parallel()
	for name, url := range map[string]func(testing.TB) string{"sqlite": func(testing.TB) string { return "" }, "postgres": testenv.Postgres} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRoom(t, url(t))
			shape, third := warning("shape-change", "m1"), later(drop("m3"), time.Hour)
			r.tell("[CRITICAL] bridge: frequency-drop on m1, m2; shape-change on m1", shape, drop("m1"), drop("m2"))
			r.restart()
			r.tell("", third)
			r.tell("", over(drop("m1")), over(drop("m2")), over(shape))
			r.restart()
			body := r.tell("[RESOLVED] bridge: frequency-drop on m1, m2, m3; shape-change on m1", over(third))
			if strings.Count(body, "back to normal") != 4 {
				t.Errorf("the last message is %s", body)
			}
			if backlogs, err := r.store.Backlogs(t.Context()); err != nil || len(backlogs) > 0 {
				t.Errorf("the outbox keeps %v (%v)", backlogs, err)
			}
			r.tell("[CRITICAL] bridge: frequency-drop on m1", later(drop("m1"), 3*time.Hour))
		})
	}
}

func TestWhatCouldBeGraverOrAnotherMatterIsTold(t *testing.T) {
	t.Parallel()
	r := newRoom(t, "")
	faulty := func(channel string, after time.Duration) alert.Alert {
		a := later(warning("channel-faulty", ""), after)
		a.Kind, a.Channel = alert.Blind, channel
		return a
	}
	r.tell("[WARNING] bridge: damping-rise on m1", warning("damping-rise", "m1"))
	r.tell("[CRITICAL] bridge: frequency-drop on m1", drop("m1"))
	r.tell("[CRITICAL] bridge: frequency-drop on m2", later(drop("m2"), 30*24*time.Hour))
	r.tell("[WARNING] bridge: channel-faulty on a", faulty("a", 0))
	r.tell("", faulty("b", 10*time.Minute))
	r.tell("[WARNING] bridge: channel-faulty on c", faulty("c", 5*time.Hour))

	shock := later(warning("shock", ""), time.Minute)
	r.tell("[WARNING] bridge: shock", shock)
	shock = over(shock)
	shock.Resolution, shock.AcknowledgedBy, shock.Note = "the modes are as before", "ops", "a barge"
	const titles = "[RESOLVED] bridge: damping-rise on m1: back to normal AND [VERDICT] bridge: shock: the modes are as before"
	if body := r.tell(titles, over(warning("damping-rise", "m1")), shock); !strings.Contains(body, "before. Acknowledged by ops: a barge") {
		t.Errorf("got %s", body)
	}
}

func TestAServiceHearsOfBothEndsOfAnAlertThatIsOver(t *testing.T) {
	t.Parallel()
	newRoom(t, "").tell("[CRITICAL] bridge: frequency-drop on m1 AND [RESOLVED] bridge: frequency-drop on m1: back to normal", drop("m1"), over(drop("m1")))
}

func TestANewServiceIsNotTakenToKnowAnIncident(t *testing.T) {
	t.Parallel()
	r := newRoom(t, "")
	r.raise(New(Options{}, hooks()), drop("m1"))
	r.tell("[CRITICAL] bridge: frequency-drop on m2", drop("m2"))
	r.tell("[RESOLVED] bridge: frequency-drop on m1: back to normal", over(drop("m1")))
}

func TestNewsIsNotTiedToARefusedMessage(t *testing.T) {
	t.Parallel()
	r := newRoom(t, "")
	r.hook.refuse("bad", status(http.StatusBadRequest))
	r.raise(r.notifier, drop("bad"))
	r.awaitFailures(r.notifier, "service/test")
	r.raise(r.notifier, drop("m1"))
	testenv.Eventually(t, "the later message", func() bool { return r.hook.news() != "" })
	r.hook.refuse("", nil)
	r.tell("[CRITICAL] bridge: frequency-drop on m1 AND [CRITICAL] bridge: frequency-drop on bad")
}

func TestALetterIsBounded(t *testing.T) {
	t.Parallel()
	news := make([]entry, 300)
	for i := range news {
		news[i].Alert = drop(fmt.Sprint("m", i))
		news[i].Alert.Summary = strings.Repeat("é", 5000)
	}
	l := newLetter(oneBridge(), news)
	if !slices.Contains(l.paragraphs, "And 292 more, which the status page lists.") || len([]rune(discordMessage(l)["content"])) > 1500 {
		t.Errorf("got %+v", l)
	}
}
