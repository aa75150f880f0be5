package stream

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
	"github.com/modald/modald/pkg/internal/text"
)

const patience = testenv.Patience

var quiet = slog.New(slog.DiscardHandler)

// woken keeps Next from waiting.
var woken = func() chan struct{} {
	wake := make(chan struct{})
	close(wake)
	return wake
}()

func settings(url string) Options {
	return Options{URL: text.Secret(url), Listen: "127.0.0.1:0", Stream: Limits{Name: "SHM"}}
}

// watch returns a client that may not be usable.
func watch(t *testing.T, cfg Options, embedded *Server) *Client {
	t.Helper()
	return watchAloud(t, cfg, embedded, quiet)
}

// transcript keeps a log.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
}

func (l *transcript) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(p)
}

func (l *transcript) await(t *testing.T, words string) {
	t.Helper()
	defer func() {
		if t.Failed() {
			t.Logf("the log:\n%s", l)
		}
	}()
	testenv.Eventually(t, "the log to say "+words, func() bool { return strings.Contains(l.String(), words) })
}

func (l *transcript) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

func watchAloud(t *testing.T, cfg Options, embedded *Server, log *slog.Logger) *Client {
	t.Helper()
	client, err := Connect(cfg, embedded, log)
	if err != nil {
		t.Fatal(err)
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		client.Watch(t.Context())
	}()
	t.Cleanup(func() {
		client.Close()
		<-done
	})
	return client
}

func awaitUsable(t *testing.T, client *Client) *Client {
	t.Helper()
	testenv.Eventually(t, "the stream to be usable", func() bool { return client.Check("a") == nil })
	return client
}

func awaitTrouble(t *testing.T, client *Client, structure, want string) {
	t.Helper()
	testenv.Eventually(t, "trouble that mentions "+want, func() bool {
		err := client.Check(structure)
		return err != nil && strings.Contains(err.Error(), want)
	})
}

// bench is a client and a gateway on one server.
type bench struct {
	*testing.T
	client *Client
	js     jetstream.JetStream
}

func newBench(t *testing.T, server *natstest.Server) *bench {
	t.Helper()
	_, js := natstest.Connect(t, server.URL)
	return &bench{t, awaitUsable(t, watch(t, settings(server.URL), nil)), js}
}

// eachWay runs a test on both servers, with readers that stay alone and with readers that each make a crowd.
func eachWay(t *testing.T, test func(*testing.T, *bench, *natstest.Server)) {
	for way, crowdSize := range map[string]int{"alone": CrowdSize, "in a sweep": 1} {
		t.Run(way, func(t *testing.T) {
			t.Parallel()
			natstest.Each(t, func(t *testing.T, server *natstest.Server) {
				b := newBench(t, server)
				b.client.crowdSize = crowdSize
				test(t, b, server)
			})
		})
	}
}

func (b *bench) publish(structure string, texts ...string) {
	b.Helper()
	for _, text := range texts {
		testenv.Eventually(b, "an acknowledgement", func() bool {
			_, err := b.js.Publish(b.Context(), "shm."+structure+".g", []byte(text))
			return err == nil
		})
	}
}

func (b *bench) stream() jetstream.Stream {
	b.Helper()
	stream, err := b.js.Stream(b.Context(), "SHM")
	if err != nil {
		b.Fatal(err)
	}
	return stream
}

// expireBelow removes the oldest messages, as the stream's limits would.
func (b *bench) expireBelow(seq uint64) {
	b.Helper()
	if err := b.stream().Purge(b.Context(), jetstream.WithPurgeSequence(seq)); err != nil {
		b.Fatal(err)
	}
}

// reader starts from the stored form of a position, as after a restart.
func (b *bench) reader(structure string, from Position) *Reader {
	b.Helper()
	from, err := DecodePosition(from.Encode())
	if err != nil {
		b.Fatal(err)
	}
	reader := b.client.Reader(structure, from)
	b.Cleanup(reader.Close)
	return reader
}

// next returns the next message, or a gap as its kind in brackets.
func (b *bench) next(r *Reader) string {
	b.Helper()
	ctx, cancel := context.WithTimeout(b.Context(), patience)
	defer cancel()
	for {
		switch msg, gap, err := r.Next(ctx, nil); {
		case msg != nil:
			return string(msg.Data)
		case gap != nil:
			return "[" + string(gap.Kind) + "]"
		case ctx.Err() != nil:
			b.Fatalf("nothing came: %v", err)
		case err != nil:
			sleep(ctx, 20*time.Millisecond)
		}
	}
}

func (b *bench) expect(r *Reader, want ...string) {
	b.Helper()
	for i, text := range want {
		if got := b.next(r); got != text {
			b.Fatalf("item %d is %.40q, want %.40q", i+1, got, text)
		}
	}
}
