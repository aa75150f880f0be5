package notify

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/modald/modald/pkg/internal/testenv"
)

func TestARefusedNotificationHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	const refused = 5
	for name, how := range map[string]http.HandlerFunc{
		"400": status(400), "403": status(403), "404": status(404), "413": status(413), "500": status(500), "503": status(503),
		"redirect": func(w http.ResponseWriter, r *http.Request) { http.Redirect(w, r, "/login", http.StatusFound) },
		"429": func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", "1")
			w.WriteHeader(http.StatusTooManyRequests)
		},
		"dropped connection": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
		"no answer":          nil,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, h := newRig(t, ""), newHook(t, http.StatusOK)
			hanging, release := context.WithCancel(t.Context())
			defer release()
			if how == nil {
				how = func(w http.ResponseWriter, _ *http.Request) {
					<-hanging.Done()
					w.WriteHeader(http.StatusGatewayTimeout)
				}
			}
			// Only the firings are refused, and their resolutions must wait all the same.
			h.refuse(`[FIRING] bridge, frequency-drop bad`, how)
			r.pace.patience, r.pace.timeout = 50*time.Millisecond, time.Hour
			n, _ := r.start("a", hooks("ops", h.URL))
			for i := range refused {
				r.raise(n, drop(fmt.Sprint("bad", i)), over(drop(fmt.Sprint("bad", i))))
			}
			r.raise(n, drop("m1"))
			h.await(t, "firing m1")
			r.raise(n, over(drop("m1")))
			h.await(t, "firing m1, resolved m1")
			if count := testutil.ToFloat64(n.metrics.notifications.WithLabelValues("webhook/ops", delivered)); count > 2 {
				t.Errorf("%v count as delivered", count)
			}

			h.refuse("", nil)
			release()
			r.awaitEmptyOutbox()
			news := strings.Split(h.news(), ", ")
			for i := range refused {
				fired, resolved := slices.Index(news, fmt.Sprint("firing bad", i)), slices.Index(news, fmt.Sprint("resolved bad", i))
				if fired < 0 || resolved < fired || len(news) != 2*refused+2 {
					t.Fatalf("got %q", news)
				}
			}
		})
	}
}

func TestNewsGoesBeforeRetries(t *testing.T) {
	t.Parallel()
	c := newCourier(nil, "", nil)
	var queue []entry
	for id, record := range []*tries{{refusals: 9}, nil, {refusals: 1}, {refusals: 1, due: time.Now().Add(time.Hour)}, {busy: true}, nil} {
		e := entry{tries: record}
		e.ID, e.AlertID = int64(id), int64(id)
		queue = append(queue, e)
	}
	// This is the resolution of the first.
	queue[1].AlertID = 0
	order := func() (ids []int64) {
		for _, p := range c.schedule(program{}.pack(queue)) {
			ids = append(ids, p.news[0].ID)
		}
		return ids
	}
	if got := order(); !slices.Equal(got, []int64{5, 2, 0, 1}) {
		t.Errorf("got %v", got)
	}
	c.trouble = errors.New("HTTP 503")
	if got := order(); !slices.Equal(got, []int64{0, 5, 2, 1}) {
		t.Errorf("after a failure got %v", got)
	}
	c.interrupted, queue[2].tries = true, nil
	if got := order(); !slices.Equal(got, []int64{5, 2, 0, 1}) {
		t.Errorf("amid a long run of failures got %v", got)
	}
}

func TestASubjectThatNATSDeniesHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	r := newRig(t, "")
	var published atomic.Int64
	r.publish = func(_ context.Context, _ string, data []byte) error {
		if strings.Contains(string(data), "denied") {
			return errors.New("permissions violation")
		}
		published.Add(1)
		return nil
	}
	n, _ := r.start("a", hooks())
	r.raise(n, drop("denied"), drop("m1"))
	r.awaitFailures(n, NATSReceiver)
	testenv.Eventually(t, "one to be published and one to wait", func() bool {
		return published.Load() == 1 && testutil.ToFloat64(n.metrics.pending.WithLabelValues(NATSReceiver)) == 1
	})
}

func TestAnOldNotificationIsNotGivenUpAtItsFirstRejection(t *testing.T) {
	t.Parallel()
	r, h := newRig(t, ""), newHook(t, http.StatusBadRequest)
	r.pace.abandon = 0
	n, _ := r.start("a", hooks("ops", h.URL))
	r.raise(n, drop("m1"))
	r.awaitFailures(n, "webhook/ops")
	h.answer(http.StatusOK)
	h.await(t, "firing m1")
}
