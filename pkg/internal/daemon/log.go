package daemon

import (
	"context"
	"io"
	"log/slog"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/modald/modald/pkg/internal/config"
)

const (
	// One structure may repeat a complaint complaintBurst times, then once a complaintEvery.
	complaintBurst = 3
	complaintEvery = time.Minute
	// All structures together, as in an outage, may make it chorusBurst times, then once a chorusEvery.
	chorusBurst = 20
	chorusEvery = 5 * time.Second
)

func newLogger(w io.Writer, cfg config.Log, level *slog.LevelVar) *slog.Logger {
	setLevel(level, cfg)
	options := &slog.HandlerOptions{Level: level, ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
		if a.Value.Kind() == slog.KindTime {
			a.Value = slog.TimeValue(a.Value.Time().UTC())
		}
		return a
	}}
	if cfg.Format == "json" {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}

func setLevel(level *slog.LevelVar, cfg config.Log) {
	_ = level.UnmarshalText([]byte(cfg.Level)) // The settings allow only slog's own names.
}

// limited returns a logger for what the outside world can make happen without end. It holds back repeats
// of a warning or an error, and says how many with the next that it lets through.
func limited(log *slog.Logger) *slog.Logger {
	return slog.New(&limitedHandler{Handler: log.Handler(), limits: &limits{own: map[complaint]*allowance{}, all: map[string]*rate.Limiter{}}})
}

type limitedHandler struct {
	slog.Handler
	limits    *limits
	structure string
}

// complaint is what counts as a repeat. Its parts come from the code and the settings, so they are few.
type complaint struct{ message, structure, reason string }

type allowance struct {
	limiter *rate.Limiter
	held    int
}

type limits struct {
	mu  sync.Mutex
	own map[complaint]*allowance
	all map[string]*rate.Limiter
}

func (h *limitedHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	next := &limitedHandler{h.Handler.WithAttrs(attrs), h.limits, h.structure}
	for _, a := range attrs {
		if a.Key == "structure" {
			next.structure = a.Value.String()
		}
	}
	return next
}

func (h *limitedHandler) Handle(ctx context.Context, record slog.Record) error {
	if record.Level < slog.LevelWarn {
		return h.Handler.Handle(ctx, record)
	}
	key := complaint{message: record.Message, structure: h.structure}
	for a := range record.Attrs {
		if a.Key == "reason" {
			key.reason = a.Value.String()
		}
	}
	held, ok := h.limits.allow(key, record.Time)
	if !ok {
		return nil
	}
	if held > 0 {
		record = record.Clone()
		record.AddAttrs(slog.Int("repeats_not_logged", held))
	}
	return h.Handler.Handle(ctx, record)
}

func (l *limits) allow(key complaint, now time.Time) (held int, ok bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.own[key] == nil {
		l.own[key] = &allowance{limiter: rate.NewLimiter(rate.Every(complaintEvery), complaintBurst)}
	}
	if l.all[key.message] == nil {
		l.all[key.message] = rate.NewLimiter(rate.Every(chorusEvery), chorusBurst)
	}
	own := l.own[key]
	if own.limiter.TokensAt(now) < 1 || !l.all[key.message].AllowN(now, 1) {
		own.held++
		return 0, false
	}
	own.limiter.AllowN(now, 1)
	held, own.held = own.held, 0
	return held, true
}
