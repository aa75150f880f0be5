package stream

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/wire"
)

// watchInterval is how often the streams are looked at, and troubleInterval how often while they are unusable.
const (
	watchInterval   = 2 * time.Second
	troubleInterval = 250 * time.Millisecond
)

// allSubjects matches every gateway of every structure.
var allSubjects = wire.Subject("*", "*")

// snapshot is a stream's settings and extent at one moment.
type snapshot struct {
	*jetstream.StreamInfo
	conn *nats.Conn
}

// first is the lowest sequence that the stream holds, or the one it will give next.
func (s snapshot) first() uint64 {
	return max(s.State.FirstSeq, 1)
}

// logState follows one stream.
type logState struct {
	client *Client
	name   string
	latest atomic.Pointer[snapshot]
	// created is the creation time that Watch last saw.
	created time.Time
	crowd   crowd

	mu    sync.Mutex
	asked time.Time
	err   error
}

func (l *logState) cached() snapshot {
	return *l.latest.Load()
}

// fresh returns a snapshot taken after the call began. Callers that come together share one request.
func (l *logState) fresh(ctx context.Context) (snapshot, error) {
	called := time.Now()
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return snapshot{}, err
	}
	if !l.asked.After(called) {
		l.asked = time.Now()
		l.err = l.ask(context.WithoutCancel(ctx))
	}
	if l.err != nil {
		return snapshot{}, l.err
	}
	return l.cached(), nil
}

func (l *logState) ask(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	stream, err := l.client.js().Stream(ctx, l.name)
	if err != nil {
		return fmt.Errorf("asking after stream %s: %w", l.name, err)
	}
	info := stream.CachedInfo()
	if cluster := info.Cluster; info.Config.Replicas > 1 && (cluster == nil || cluster.Leader == "") {
		return fmt.Errorf("stream %s has no leader", l.name)
	}
	l.latest.Store(&snapshot{info, l.client.conn()})
	return nil
}

// Watch keeps track of the streams that hold gateways' messages until ctx ends, and creates one whenever
// there is none.
func (c *Client) Watch(ctx context.Context) {
	for ctx.Err() == nil {
		wait := watchInterval
		if err := c.survey(ctx); err != nil {
			c.setTrouble(err)
			wait = troubleInterval
		}
		select {
		case <-time.After(wait):
		case <-c.recheck:
		case <-ctx.Done():
		}
	}
}

func (c *Client) survey(ctx context.Context) error {
	if c.embedded != nil {
		if err := c.embedded.mend(); err != nil {
			return err
		}
	}
	if err := c.redial(); err != nil {
		return err
	}
	c.mu.Lock()
	known, epoch, trouble := c.logs, c.epoch, c.trouble
	c.mu.Unlock()
	if !c.conn().IsConnected() {
		return c.whyDisconnected(trouble)
	}
	names, gathered, err := c.findStreams(ctx)
	if err != nil {
		return err
	}
	var logs []*logState
	offline := map[string]error{}
	for _, name := range names {
		log := &logState{client: c, name: name}
		if i := slices.IndexFunc(known, func(l *logState) bool { return l.name == name }); i >= 0 {
			log = known[i]
		}
		if err = c.follow(ctx, log); err != nil {
			offline[name] = err
		}
		if log.latest.Load() != nil {
			logs = append(logs, log)
		}
	}
	if len(offline) == len(names) {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.logs, c.offline, c.gathered = logs, offline, gathered; epoch.Err() == nil {
		c.trouble = nil
	}
	return nil
}

func (c *Client) whyDisconnected(trouble error) error {
	if err := c.conn().LastError(); errors.Is(err, nats.ErrAuthorization) {
		return errors.New("NATS refused the credentials; check nats.user and nats.password, nats.token or nats.credentials_file")
	} else if err != nil {
		return fmt.Errorf("cannot connect to NATS: %w", err)
	}
	if trouble == nil {
		return errDisconnected
	}
	return trouble
}

// follow refreshes what is known of a stream, and ends the readers' sessions if it is a new one.
func (c *Client) follow(ctx context.Context, log *logState) error {
	now, err := log.fresh(ctx)
	if err != nil {
		return err
	}
	report := c.unanswered
	if c.unanswered = nil; log.created.Equal(now.Created) {
		return nil
	}
	if report != nil && log.name == c.cfg.Stream.Name {
		report()
	}
	if !log.created.IsZero() {
		c.interrupt(errNewStream)
	}
	log.created = now.Created
	c.adopt(ctx, now.Config)
	return nil
}
