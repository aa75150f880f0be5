// Package web serves the status page and, under /api/v1, what it shows as JSON. It talks only to the store,
// so any daemon of a cluster shows every structure and takes an operator's action on it.
package web

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/monitor"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/text"
)

const (
	// readTimeout is shorter than the page's own patience, so that it learns the cause.
	readTimeout = 15 * time.Second
	// maxReaders leaves most of the database's connections to the windows, however many people look.
	maxReaders = 2

	policy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

// Challenge is the WWW-Authenticate header for viewers and operators alike, so that a browser keeps one login.
const Challenge = `Basic realm="modald", charset="UTF-8"`

// Options are what the pages need.
type Options struct {
	Store *store.Store
	// Settings returns those in force, which may change.
	Settings func() *config.Config
	// Operator returns the name of the operator whose login a request has, or "".
	Operator func(*http.Request) string
	// Act carries out an action on a structure, or fails with an operate.Refusal.
	Act func(ctx context.Context, id string, action monitor.Event) error
	// Log is told of each action, and Refusals of each that is refused, which anyone can repeat.
	Log, Refusals *slog.Logger
}

type site struct {
	Options
	records
	now        func() time.Time
	readers    chan struct{}
	complaints rate.Sometimes
	// asked is when each structure's traces were last asked for.
	asked   map[string]time.Time
	askedMu sync.Mutex
}

// New serves the structures of the settings. Its links are relative, so a proxy may put it under any path.
func New(o Options) http.Handler { return newHandler(o, time.Now) }

func newHandler(o Options, now func() time.Time) http.Handler {
	s := &site{Options: o, records: records{store: o.Store}, now: now, readers: make(chan struct{}, maxReaders), asked: map[string]time.Time{}}
	s.complaints.Interval = time.Minute
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", s.page(s.homePage))
	mux.Handle("GET /structures/{id}", s.page(about(s, s.structurePage)))
	mux.Handle("GET /structures/{id}"+shakingTab, s.page(about(s, s.shakingPage)))
	mux.Handle("GET /structures/{id}"+spectraTab, s.page(about(s, s.spectraPage)))
	mux.Handle("GET /structures/{id}"+gatewaysTab, s.page(about(s, s.gatewaysPage)))
	mux.Handle("GET /structures/{id}/alerts/{alert}", s.page(about(s, s.alertPage)))
	mux.Handle("GET /structures/{id}/shocks/{shock}", s.page(about(s, s.shockPage)))
	mux.HandleFunc("POST /structures/{id}/actions", s.pageAction)
	mux.Handle("GET /", s.page(func(*http.Request) (view, error) { return view{}, notFound("There is no such page.") }))
	mux.Handle("GET /api/v1/structures", s.api(s.apiStructures))
	mux.Handle("GET /api/v1/structures/{id}", s.api(about(s, apiStructure)))
	mux.Handle("GET /api/v1/structures/{id}/windows", s.api(about(s, apiWindows)))
	mux.Handle("GET /api/v1/structures/{id}/alerts", s.api(about(s, apiAlerts)))
	mux.Handle("GET /api/v1/structures/{id}/result", s.api(about(s, apiResult)))
	mux.Handle("GET /api/v1/structures/{id}/levels", s.api(about(s, apiLevels)))
	mux.Handle("GET /api/v1/structures/{id}/shocks", s.api(about(s, apiShocks)))
	mux.Handle("GET /api/v1/structures/{id}/shocks/{shock}", s.api(about(s, apiShock)))
	mux.HandleFunc("GET /api/v1/structures/{id}/shocks/{shock}/samples.csv", s.shockCSV)
	mux.HandleFunc("POST /api/v1/structures/{id}/actions", s.apiAction)
	mux.Handle("GET /api/", s.api(func(*http.Request) ([]byte, error) { return nil, notFound("There is no such route.") }))
	for _, a := range assets() {
		mux.Handle("GET /static/"+a.name, a)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		// With no-referrer a form would hide its origin too, which tells it from one on another site.
		w.Header().Set("Referrer-Policy", "same-origin")
		mux.ServeHTTP(w, r)
	})
}

// about gives build the structure that the address names.
func about[Answer any](s *site, build func(*http.Request, *subject) (Answer, error)) func(*http.Request) (Answer, error) {
	return func(r *http.Request) (none Answer, err error) {
		subject, err := s.subject(r, r.PathValue("id"))
		if err != nil {
			return none, err
		}
		return build(r, subject)
	}
}

// read gives work its turn at the database, and a deadline.
func (s *site) read(r *http.Request, work func(*http.Request) error) error {
	ctx, cancel := context.WithTimeout(r.Context(), readTimeout)
	defer cancel()
	select {
	case s.readers <- struct{}{}:
		defer func() { <-s.readers }()
		return work(r.WithContext(ctx))
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (s *site) structure(id string) (config.Structure, error) {
	structures := s.Settings().Structures
	i := slices.IndexFunc(structures, func(c config.Structure) bool { return c.ID == id })
	if i < 0 {
		return config.Structure{}, notFound(fmt.Sprintf("The settings have no structure %s.", text.Quote(id)))
	}
	return structures[i], nil
}

// refusal is an error whose message is for the visitor.
type refusal struct {
	status  int
	message string
}

func (r refusal) Error() string { return r.message }

func notFound(message string) error { return refusal{http.StatusNotFound, message} }

func badParameter(name, value, want string) error {
	return refusal{http.StatusBadRequest, fmt.Sprintf("The parameter %s is %s, but must be %s.", name, text.Quote(value), want)}
}

// explain keeps the database's own words, which may name hosts and users, from the visitor.
// They go to the server's log, at most once a minute since every open page asks again and again.
func (s *site) explain(r *http.Request, err error) refusal {
	if known, ok := errors.AsType[refusal](err); ok {
		return known
	}
	if server, ok := r.Context().Value(http.ServerContextKey).(*http.Server); ok && server.ErrorLog != nil && r.Context().Err() == nil {
		s.complaints.Do(func() { server.ErrorLog.Printf("status page: %v", err) })
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return refusal{http.StatusServiceUnavailable, "The database does not answer in time."}
	}
	return refusal{http.StatusServiceUnavailable, "modald cannot read its database."}
}
