package stream

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

func TestDeniedPublishIsNotDelivered(t *testing.T) {
	t.Parallel()
	natstest.Each(t, func(t *testing.T, server *natstest.Server) {
		cfg := settings(server.URL)
		cfg.User, cfg.Password = "modald", "m"
		client := awaitUsable(t, watch(t, cfg, nil))
		for range 3 {
			for range 2 {
				if err := client.Publish(t.Context(), "modald.alerts.b", []byte("{}")); !errors.Is(err, nats.ErrPermissionViolation) {
					t.Fatalf("a denied publish gave %v", err)
				}
			}
			if err := client.Publish(t.Context(), "modald.alerts.a", []byte("{}")); err != nil {
				t.Fatalf("an allowed publish after a denied one gave %v", err)
			}
		}
	}, `authorization {users: [{user: modald, password: m, permissions: {publish: {deny: "modald.alerts.b"}}}]}`)
}

func TestClientOutlastsAnErrorThatClosesItsConnection(t *testing.T) {
	t.Parallel()
	natstest.Each(t, func(t *testing.T, server *natstest.Server) {
		b := newBench(t, server)
		if err := b.client.Answer("question", func(string) []byte { return []byte("answer") }); err != nil {
			t.Fatal(err)
		}
		reader, first := b.reader("a", Position{}), b.client.conn()
		b.publish("a", "1")
		b.expect(reader, "1")
		if b.client.Publish(t.Context(), "modald.alerts."+strings.Repeat("x", 600), nil) == nil {
			t.Error("a publish that ended the connection counts as delivered")
		}
		testenv.Eventually(t, "the connection to close for good", first.IsClosed)
		b.publish("a", "2")
		b.expect(reader, "2")
		if _, err := b.js.Conn().Request("question", nil, time.Minute); err != nil {
			t.Errorf("the new connection does not answer: %v", err)
		}
	}, "max_control_line: 512")
}

func TestLostStreamIsNotReplacedQuietly(t *testing.T) {
	t.Parallel()
	natstest.Each(t, func(t *testing.T, server *natstest.Server) {
		var log transcript
		awaitUsable(t, watchAloud(t, settings(server.URL), nil, slog.New(slog.NewTextHandler(&log, nil))))
		server.Stop()
		// NATS 2.9 would drop the stream by itself, for want of room.
		if err := os.RemoveAll(server.StoreDir); err != nil {
			t.Fatal(err)
		}
		server.Configure("jetstream {max_file_store: 8GB}")
		server.Start()
		log.await(t, `level=ERROR msg="the stream was gone`)
		log.await(t, "max_file_store")
	}, "jetstream {max_file_store: 20GB}")
}

func TestLostStreamIsReportedThoughItsCreationGetsNoAnswer(t *testing.T) {
	t.Parallel()
	server := natstest.Linked(t)
	b := newBench(t, server)
	b.client.Close()
	var log transcript
	awaitUsable(t, watchAloud(t, settings(cutAt(t, server, "stream_create_response")), nil, slog.New(slog.NewTextHandler(&log, nil))))
	if err := b.js.DeleteStream(t.Context(), "SHM"); err != nil {
		t.Fatal(err)
	}
	log.await(t, `level=ERROR msg="the stream was gone`)
}

// cutAt returns the URL of a relay to the server, which hangs up rather than pass on an answer with these words.
func cutAt(t *testing.T, server *natstest.Server, words string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	relay := func(near net.Conn) {
		defer near.Close()
		far, err := net.Dial("tcp", strings.TrimPrefix(server.URL, "nats://"))
		if err != nil {
			return
		}
		go func() { io.Copy(far, near); far.Close() }()
		answer := make([]byte, 1<<16)
		for n, err := far.Read(answer); err == nil && !bytes.Contains(answer[:n], []byte(words)); n, err = far.Read(answer) {
			near.Write(answer[:n])
		}
	}
	go func() {
		for near, err := listener.Accept(); err == nil; near, err = listener.Accept() {
			go relay(near)
		}
	}()
	return "nats://" + listener.Addr().String()
}
