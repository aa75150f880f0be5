package daemon

import (
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/store"
	"github.com/modald/modald/pkg/internal/view/web"
)

const (
	headerTimeout = 10 * time.Second
	answerTimeout = time.Minute
	idleTimeout   = 2 * time.Minute
	// drainTimeout is how long requests under way may hold up a stop.
	drainTimeout = 2 * time.Second
)

// listen opens the HTTP port. The certificate is looked up for each connection, so that a reload renews it.
func (d *Daemon) listen(cfg config.HTTP) error {
	secure, err := cfg.TLS.Server()
	if err != nil {
		return fmt.Errorf("http.tls: %w", err)
	}
	if d.listener, err = net.Listen("tcp", cfg.Listen); err != nil {
		return fmt.Errorf("http.listen: %w; stop what is using it, or choose another address", err)
	}
	if secure != nil {
		d.tls.Store(secure)
		d.listener = tls.NewListener(d.listener, &tls.Config{
			GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return d.tls.Load(), nil },
		})
	}
	return nil
}

// PageURL returns the address of the status page.
func (d *Daemon) PageURL() string {
	scheme := "http"
	if d.tls.Load() != nil {
		scheme = "https"
	}
	return scheme + "://" + d.listener.Addr().String() + "/"
}

func (d *Daemon) serveHTTP(ctx context.Context) error {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", d.serveReady)
	mux.Handle("GET /metrics", d.guard(promhttp.HandlerFor(d.metrics.registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})))
	mux.Handle("/", d.guard(http.HandlerFunc(d.servePage)))
	server := &http.Server{
		Handler: mux, ReadHeaderTimeout: headerTimeout, ReadTimeout: answerTimeout, WriteTimeout: answerTimeout, IdleTimeout: idleTimeout,
		ErrorLog: slog.NewLogLogger(httpErrors{d.noisy.Handler()}, slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(d.listener) }()
	select {
	case err := <-failed:
		return fmt.Errorf("serving HTTP: %w", err)
	case <-ctx.Done():
	}
	drain, cancel := context.WithTimeout(context.Background(), drainTimeout)
	defer cancel()
	if err := server.Shutdown(drain); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return server.Close()
}

// httpErrors gives the HTTP server's complaints, which name the client, one message, so that they can be limited.
type httpErrors struct{ slog.Handler }

func (h httpErrors) Handle(ctx context.Context, record slog.Record) error {
	record.AddAttrs(slog.String("error", record.Message))
	record.Message = "an HTTP request failed"
	return h.Handler.Handle(ctx, record)
}

// newPages returns the status page and its API.
func (d *Daemon) newPages(opened *store.Store) http.Handler {
	return web.New(web.Options{Store: opened, Settings: d.settings.Load, Operator: d.operator, Act: d.Act, Log: d.log, Refusals: d.noisy})
}

func (d *Daemon) servePage(w http.ResponseWriter, r *http.Request) {
	pages := d.pages.Load()
	if pages == nil {
		w.Header().Set("Refresh", "5")
		http.Error(w, "modald is waiting for its database; /readyz and the log say why.", http.StatusServiceUnavailable)
		return
	}
	(*pages).ServeHTTP(w, r)
}

// serveReady needs no password, since probes seldom have one, but gives the cause only to those who may see the pages.
func (d *Daemon) serveReady(w http.ResponseWriter, r *http.Request) {
	switch err := d.Ready(r.Context()); {
	case err == nil:
		fmt.Fprintln(w, "ready")
	case d.authorised(r):
		http.Error(w, "not ready: "+err.Error(), http.StatusServiceUnavailable)
	default:
		http.Error(w, "not ready", http.StatusServiceUnavailable)
	}
}

func (d *Daemon) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !d.authorised(r) {
			w.Header().Set("WWW-Authenticate", web.Challenge)
			http.Error(w, "a password is needed", http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (d *Daemon) authorised(r *http.Request) bool {
	cfg := d.settings.Load().HTTP
	if cfg.Password == "" {
		return true
	}
	user, password, _ := r.BasicAuth()
	userOK, passwordOK := cfg.User == "" || sameSecret(user, cfg.User), sameSecret(password, cfg.Password.Reveal())
	return userOK && passwordOK || d.operator(r) != ""
}

// operator returns the name of the operator whose login the request has, or "".
func (d *Daemon) operator(r *http.Request) (name string) {
	user, password, _ := r.BasicAuth()
	for _, o := range d.settings.Load().HTTP.Operators {
		if userOK, passwordOK := sameSecret(user, o.User), sameSecret(password, o.Password.Reveal()); userOK && passwordOK {
			name = o.User
		}
	}
	return name
}

// sameSecret compares in a time that tells nothing of either, not even the length.
func sameSecret(a, b string) bool {
	hashA, hashB := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(hashA[:], hashB[:]) == 1
}
