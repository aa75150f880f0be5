package daemon_test

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/browser"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
	"github.com/modald/modald/pkg/wire"
)

const desktopPx, phonePx = 1280, 360

// firstMinute is what a gateway sends in its first minute, a message a second, and what the page must then say.
type firstMinute struct {
	id string
	// start writes the time of a message. samples is how many each has, and third the name of its third channel.
	start   func(time.Time) string
	samples int
	third   string
	// spoil damages a message.
	spoil func(string) string
	says  []string
}

func (m firstMinute) message(at time.Time, noise *rand.Rand) []byte {
	column := func() string {
		values := make([]string, m.samples)
		for i := range values {
			values[i] = fmt.Sprintf("%.3f", noise.NormFloat64())
		}
		return "[" + strings.Join(values, ",") + "]"
	}
	return []byte(m.spoil(fmt.Sprintf(`{"start": %q, "rate_hz": %d, "channels": {"deck1": %s, "deck2": %s, %q: %s, "temp": [10]}}`,
		m.start(at), rateHz, column(), column(), m.third, column())))
}

// Each structure is served by one of two daemons, and all are looked at through the first.
func TestThePageNamesAGatewaysTroubleWithinAMinute(t *testing.T) {
	t.Parallel()
	began := time.Now().Truncate(time.Second).Add(-time.Minute)
	stamp, whole := func(at time.Time) string { return at.UTC().Format(time.RFC3339) }, func(message string) string { return message }
	cases := []firstMinute{
		{"good", stamp, rateHz, "deck3", whole, []string{"Sending", "32 Hz", "deck1, deck2, deck3"}},
		{"mistyped", stamp, rateHz, "Deck_3", whole, []string{"Trouble", "Deck_3 (did you mean deck3?)", "No gateway has sent deck3"}},
		{"fast", stamp, 41, "deck3", whole, []string{"Trouble", "32 Hz", "41 Hz"}},
		{"unset-clock", func(at time.Time) string { return stamp(time.Unix(0, 0).Add(at.Sub(began))) }, rateHz, "deck3", whole, []string{"Trouble", "1970", "years behind"}},
		{"unreadable", func(at time.Time) string { return at.Format("02/01/2006 15:04:05") }, rateHz, "deck3", whole, []string{"Trouble", "Refused", "start"}},
		{"refused", stamp, rateHz, "deck3", func(message string) string { return message[:len(message)/2] }, []string{"Trouble", "Refused", "the message ends after"}},
	}
	ids := []string{"absent", "spare"}
	for _, c := range cases {
		ids = append(ids, c.id)
	}
	s := newSite(t, ids...)
	s.natsURL, s.databaseURL, s.database = natstest.Linked(t).URL, testenv.Postgres(t), "lease: 10m"
	other := s.peer()
	s.start()
	other.start()
	awaitShares(t, []float64{4, 4}, s, other)
	_, js := s.connect()
	noise := rand.New(rand.NewPCG(1, 2))
	for second := range 60 {
		for _, c := range cases {
			_, err := js.Publish(t.Context(), wire.Subject(c.id, "logger"), c.message(began.Add(time.Duration(second)*time.Second), noise))
			s.must(err)
		}
	}

	tab := browser.Start(t)
	open := func(id string, widthPx int64) { tab.Open("http://"+s.httpListen+"/structures/"+id, widthPx) }
	open("absent", desktopPx)
	tab.Want(browser.Says("#waiting", "No gateway has been heard"))
	for _, c := range cases {
		open(c.id, phonePx)
		for _, phrase := range c.says {
			tab.Await("(tick(), " + browser.Says("#gateways", phrase) + ")")
		}
		tab.WantTidy()
	}
	open("good", desktopPx)
	tab.Await(`(tick(), document.querySelectorAll("#traces .line").length == 6)`)
	tab.Want(`!document.querySelector("#gateways .notice")`)
}

func TestAnOperatorMayReadAndAReaderMayNotAct(t *testing.T) {
	t.Parallel()
	s := newSite(t, "north")
	s.http = "password: look, operators: [{user: ops, password: act}]"
	s.start()
	for _, c := range []struct {
		method, login, path string
		want                int
	}{
		{http.MethodGet, "ops:act", "", http.StatusOK},
		{http.MethodGet, "other:act", "", http.StatusUnauthorized},
		{http.MethodPost, "ops:look", "/actions", http.StatusUnauthorized},
		{http.MethodPost, "ops:act", "/actions", http.StatusBadRequest}, // admitted, and then found wanting
	} {
		request, err := http.NewRequest(c.method, "http://"+c.login+"@"+s.httpListen+"/api/v1/structures/north"+c.path, strings.NewReader("action=none"))
		s.must(err)
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		response, err := http.DefaultClient.Do(request)
		s.must(err)
		response.Body.Close()
		if response.StatusCode != c.want {
			t.Errorf("%s as %s: %s, want %d", c.method, c.login, response.Status, c.want)
		}
	}
}
