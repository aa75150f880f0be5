// Package web serves the status page and, under /api/v1, what it shows as JSON. It only reads, and only
// from the store, so any daemon of a cluster shows every structure.
package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/text"
)

const (
	// readTimeout is shorter than the page's own patience, so that it learns the cause.
	readTimeout = 15 * time.Second
	// maxReaders leaves most of the database's connections to the windows, however many people look.
	maxReaders = 2

	policy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)

type site struct {
	store      *store.Store
	structures func() []config.Structure
	now        func() time.Time
	readers    chan struct{}
	complaints rate.Sometimes
}

// Handler serves the structures that the function returns, which may change. Its links are relative, so
// a proxy may put it under any path.
func Handler(st *store.Store, structures func() []config.Structure) http.Handler {
	return newHandler(st, structures, time.Now)
}

func newHandler(st *store.Store, structures func() []config.Structure, now func() time.Time) http.Handler {
	s := &site{store: st, structures: structures, now: now, readers: make(chan struct{}, maxReaders)}
	s.complaints.Interval = time.Minute
	mux := http.NewServeMux()
	mux.Handle("GET /{$}", s.page(s.homePage))
	mux.Handle("GET /structures/{id}", s.page(func(r *http.Request) (view, error) { return s.structurePage(r, r.PathValue("id")) }))
	mux.Handle("GET /", s.page(func(*http.Request) (view, error) { return view{}, notFound("There is no such page.") }))
	mux.Handle("GET /api/v1/structures", s.api(s.apiStructures))
	mux.Handle("GET /api/v1/structures/{id}", s.api(s.apiStructure))
	mux.Handle("GET /api/v1/structures/{id}/windows", s.api(s.apiWindows))
	mux.Handle("GET /api/v1/structures/{id}/alerts", s.api(s.apiAlerts))
	mux.Handle("GET /api/v1/structures/{id}/result", s.api(s.apiResult))
	mux.Handle("GET /api/", s.api(func(*http.Request) ([]byte, error) { return nil, notFound("There is no such route.") }))
	for _, a := range assets() {
		mux.Handle("GET /static/"+a.name, a)
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", policy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "no-referrer")
		mux.ServeHTTP(w, r)
	})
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
	structures := s.structures()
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
