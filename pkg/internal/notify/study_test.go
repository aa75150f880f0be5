package notify

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/monitor/alert"
	"github.com/modald/modald/pkg/internal/testenv"
)

// TestStudyDelayBehindRefusals measures, at the daemon's own pace, how long a notification takes while others are refused.
func TestStudyDelayBehindRefusals(t *testing.T) {
	testenv.Study(t)
	after := func(delay time.Duration) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			select {
			case <-time.After(delay):
			case <-r.Context().Done():
			}
			w.WriteHeader(http.StatusNotFound)
		}
	}
	for _, c := range []struct {
		refused int
		delay   time.Duration
	}{{1, 0}, {1000, 0}, {1000, 200 * time.Millisecond}, {20, 1500 * time.Millisecond}, {1, time.Hour}, {20, time.Hour}, {100, time.Hour}} {
		t.Run(fmt.Sprintf("%d refused after %v", c.refused, c.delay), func(t *testing.T) {
			t.Parallel()
			r, h := newRig(t, ""), newHook(t, http.StatusOK)
			h.refuse("bad", after(c.delay))
			r.pace = defaultPace
			n, _ := r.start("a", hooks("ops", h.URL))
			bad := make([]alert.Alert, c.refused)
			for i := range bad {
				bad[i] = drop(fmt.Sprint("bad", i))
			}
			r.raise(n, bad...)
			var delays []time.Duration
			for i := range 8 {
				r.raise(n, drop(fmt.Sprint("m", i)))
				began := time.Now()
				testenv.Eventually(t, "the notification", func() bool { bodies, _ := h.received(); return len(bodies) > i })
				delays = append(delays, time.Since(began).Round(100*time.Millisecond))
				time.Sleep(1700 * time.Millisecond)
			}
			t.Log(delays)
		})
	}
}
