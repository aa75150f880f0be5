package stream

import (
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
	"github.com/modald/modald/pkg/wire"
)

func TestReaderDeliversEverySizeInOrder(t *testing.T) {
	t.Parallel()
	eachWay(t, func(t *testing.T, b *bench, server *natstest.Server) {
		texts := []string{"small", strings.Repeat("x", wire.MaxBytes), "", strings.Repeat("y", pullBytes), "small again"}
		for i := range 2 * pullMessages {
			texts = append(texts, strconv.Itoa(i))
		}
		b.publish("other", "not ours")
		b.publish("a", texts...)
		reader := b.reader("a", Position{})
		b.expect(reader, texts...)

		// The same again, to a reader that is waiting for each.
		for _, text := range texts[:5] {
			b.awaitCaughtUp(reader)
			b.publish("a", text)
			b.expect(reader, text)
		}
	})
}

func TestOddMessagesStopNoReader(t *testing.T) {
	t.Parallel()
	eachWay(t, func(t *testing.T, b *bench, server *natstest.Server) {
		gateway, err := net.Dial("tcp", strings.TrimPrefix(server.URL, "nats://"))
		if err != nil {
			t.Fatal(err)
		}
		defer gateway.Close()
		fmt.Fprint(gateway, "CONNECT {\"headers\": true}\r\n")
		reader := b.reader("a", Position{})
		for _, odd := range []struct{ header, body string }{
			{"NATS/1.0\r\nStatus: 404\r\n\r\n", ""}, // These look like the server's own signals.
			{"NATS/1.0 100 Idle Heartbeat\r\n\r\n", ""},
			{"NATS/1.0 409 Consumer Deleted\r\n\r\n", ""},
			{"no header at all\r\n\r\n", "body"},
			{"NATS/1.0\r\n\r\n", strings.Repeat("x", wire.MaxBytes-100)},
		} {
			fmt.Fprintf(gateway, "HPUB shm.a.g %d %d\r\n%s%s\r\n", len(odd.header), len(odd.header+odd.body), odd.header, odd.body)
			b.expect(reader, odd.body)
			reader.Close() // The next consumer begins by looking that message up.
		}
		b.publish("a", "last")
		b.expect(reader, "last")
	})
}

func (b *bench) awaitCaughtUp(r *Reader) {
	b.Helper()
	testenv.Eventually(b, "the reader to catch up", func() bool {
		if msg, gap, _ := r.Next(b.Context(), woken); msg != nil || gap != nil {
			b.Fatalf("unexpected message %v or gap %v", msg, gap)
		}
		return r.CaughtUp()
	})
}

func TestBacklogWaitsInTheStream(t *testing.T) {
	t.Parallel()
	b := newBench(t, natstest.Linked(t))
	text := strings.Repeat("x", 10_000)
	for range 100 {
		b.publish("a", text)
	}
	reader := b.reader("a", Position{})
	b.expect(reader, text)
	if held := len(reader.session.queue) * len(text); held == 0 || held > pullBytes {
		t.Errorf("the reader holds %d bytes, want some and at most %d", held, pullBytes)
	}
}

func TestReaderResumesAndMarksWhatItReadsAgain(t *testing.T) {
	t.Parallel()
	b := newBench(t, natstest.Linked(t))
	b.publish("a", "1", "2", "3", "4")
	first := b.reader("a", Position{})
	b.expect(first, "1", "2", "3")
	first.Keep(2)

	second := b.reader("a", first.Position())
	var got []string
	for len(got) < 3 {
		msg, gap, err := second.Next(t.Context(), nil)
		if gap != nil || err != nil {
			t.Fatalf("gap %v, error %v", gap, err)
		}
		if msg != nil {
			got = append(got, fmt.Sprintf("%s:%t", msg.Data, msg.Again))
		}
	}
	if want := "2:true 3:true 4:false"; strings.Join(got, " ") != want {
		t.Errorf("read %v, want %s", got, want)
	}
}

func TestReaderOutlastsRestartsAndItsConsumer(t *testing.T) {
	t.Parallel()
	eachWay(t, func(t *testing.T, b *bench, server *natstest.Server) {
		b.client.pullExpiry = time.Second
		reader := b.reader("a", Position{})
		b.publish("a", "1", "2")
		b.expect(reader, "1")
		server.Stop()
		server.Start()
		b.publish("a", "3")
		b.expect(reader, "2", "3")

		for name := range b.stream().ConsumerNames(t.Context()).Name() {
			// One that the reader has left for a sweep may go by itself meanwhile.
			if err := b.stream().DeleteConsumer(t.Context(), name); err != nil && !errors.Is(err, jetstream.ErrConsumerNotFound) {
				t.Fatal(err)
			}
		}
		b.publish("a", "4")
		b.expect(reader, "4")
	})
}

func TestExpiryOfUnreadMessagesIsAGap(t *testing.T) {
	t.Parallel()
	natstest.Each(t, func(t *testing.T, server *natstest.Server) {
		b := newBench(t, server)
		large := strings.Repeat("x", pullBytes) // Each needs a pull of its own.
		b.publish("a", large, large, large, "4", "5")
		running := b.reader("a", Position{})
		b.expect(running, large)
		stopped := running.Position()

		b.expireBelow(4)
		b.expect(running, "[expired]", "4", "5")
		restarted := b.reader("a", stopped)
		b.expect(restarted, "[expired]")
		b.expect(b.reader("a", restarted.Position()), "4", "5")
	})
}

func TestExpiryOfTheOpenWindowIsAGap(t *testing.T) {
	t.Parallel()
	b := newBench(t, natstest.Linked(t))
	b.publish("a", "1", "2", "3")
	reader := b.reader("a", Position{})
	b.expect(reader, "1", "2", "3")
	b.expireBelow(2)
	b.expect(b.reader("a", reader.Position()), "[expired]", "2", "3")
}

func TestExpiryOfOthersMessagesIsNoGap(t *testing.T) {
	t.Parallel()
	eachWay(t, func(t *testing.T, b *bench, server *natstest.Server) {
		b.client.pullExpiry = 100 * time.Millisecond
		b.publish("a", "1")
		reader := b.reader("a", Position{})
		b.expect(reader, "1")
		stored := reader.Position()
		if reader.Outgrown(stored) {
			t.Error("a position at the end of the stream is outgrown")
		}

		b.publish("other", "2", "3", "4", "5", "6")
		wake := make(chan struct{}, 1)
		for deadline := time.Now().Add(patience); reader.Position().Through < 6; {
			heartbeat := time.AfterFunc(3*b.client.pullExpiry, func() { signal(wake) })
			if msg, gap, err := reader.Next(t.Context(), wake); msg != nil || gap != nil || err != nil || time.Now().After(deadline) {
				t.Fatalf("message %v, gap %v, error %v, at %+v", msg, gap, err, reader.Position())
			}
			heartbeat.Stop()
		}
		b.expireBelow(5)
		b.awaitCaughtUp(reader)
		testenv.Eventually(t, "the stored position to be outgrown", func() bool { return reader.Outgrown(stored) })
		stored = reader.Position()
		b.publish("a", "7")
		b.expect(reader, "7")
		b.expect(b.reader("a", stored), "7")
	})
}

func TestNewcomerToAFullStreamHasNoGap(t *testing.T) {
	t.Parallel()
	eachWay(t, func(t *testing.T, b *bench, server *natstest.Server) {
		b.publish("other", "1", "2", "3")
		reader := b.reader("a", Position{})
		if msg, gap, err := reader.Next(t.Context(), nil); msg != nil || gap != nil || err != nil {
			t.Fatalf("message %v, gap %v, error %v", msg, gap, err)
		}
		b.expireBelow(3)
		b.publish("a", "4")
		b.expect(reader, "4")
	})
}

func TestRecreatedStreamIsAGap(t *testing.T) {
	t.Parallel()
	eachWay(t, func(t *testing.T, b *bench, server *natstest.Server) {
		b.publish("a", "old 1", "old 2")
		running := b.reader("a", Position{})
		b.expect(running, "old 1", "old 2")
		running.Keep(2)
		stopped := running.Position()
		b.awaitCaughtUp(running)

		if err := b.js.DeleteStream(t.Context(), "SHM"); err != nil {
			t.Fatal(err)
		}
		b.publish("a", "new 1", "new 2", "new 3")
		for _, reader := range []*Reader{running, b.reader("a", stopped)} {
			b.expect(reader, "[recreated]", "new 1", "new 2", "new 3")
			if !reader.Position().Renumbered {
				t.Error("the position does not say that the stream was renumbered")
			}
		}
	})
}

func TestNumbersReusedAfterAPowerCutAreAGap(t *testing.T) {
	t.Parallel()
	eachWay(t, func(t *testing.T, b *bench, server *natstest.Server) {
		b.publish("a", "1", "2")
		server.Stop()
		synced := t.TempDir()
		copyTree(t, synced, server.StoreDir)
		server.Start()
		b.publish("a", "lost 3", "lost 4")
		running := b.reader("a", Position{})
		b.expect(running, "1", "2", "lost 3", "lost 4")
		running.Keep(4)
		beyondCut := running.Position()
		running.Keep(2)

		server.Stop()
		copyTree(t, server.StoreDir, synced)
		server.Start()
		b.publish("a", "3", "4", "5")
		b.expect(running, "[rewound]", "2", "3", "4", "5")
		b.expect(b.reader("a", beyondCut), "[rewound]", "3", "4", "5")
	})
}

func copyTree(t *testing.T, to, from string) {
	t.Helper()
	if err := os.RemoveAll(to); err != nil {
		t.Fatal(err)
	}
	if err := os.CopyFS(to, os.DirFS(from)); err != nil {
		t.Fatal(err)
	}
}

func TestStoredPositionsOpen(t *testing.T) {
	golden, err := os.ReadFile("testdata/position-v1.json")
	if err != nil {
		t.Fatal(err)
	}
	want := Position{
		Stream: "SHM", Created: time.Date(2026, 6, 1, 12, 0, 0, 1, time.UTC), Resume: 17,
		Seq: 40, Time: time.Date(2026, 6, 2, 8, 30, 0, 123456789, time.UTC), Through: 45, Renumbered: true,
	}
	if got, err := DecodePosition(golden); err != nil || got != want {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	for text, cause := range map[string]string{`{"version": 2}`: "newer modald", `{"vers`: "damaged"} {
		if _, err := DecodePosition([]byte(text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s gave %v, want an error that says %q", text, err, cause)
		}
	}
}
