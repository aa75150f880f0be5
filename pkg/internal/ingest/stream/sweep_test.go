package stream

import (
	"math/rand/v2"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

func nameOf(structure int) string { return "s" + strconv.Itoa(structure) }

// flood publishes the messages numbered [from, to) of so many structures, in turn, each padded to size.
func (b *bench) flood(structures, from, to, size int) {
	b.Helper()
	for n := from; n < to; n++ {
		for i := range structures {
			if _, err := b.js.PublishAsync("shm."+nameOf(i)+".g", []byte(numbered(i, n, size)), jetstream.WithStallWait(patience)); err != nil {
				b.Fatal(err)
			}
		}
		<-b.js.PublishAsyncComplete()
	}
}

func numbered(structure, n, size int) string {
	return nameOf(structure) + ":" + strconv.Itoa(n) + strings.Repeat(" ", size)
}

// seated returns readers of so many structures, once they share one sweep.
func (b *bench) seated(structures int) []*Reader {
	b.Helper()
	readers := make([]*Reader, structures)
	for i := range readers {
		readers[i] = b.reader(nameOf(i), Position{})
	}
	b.awaitOneSweep(readers...)
	return readers
}

func (b *bench) awaitOneSweep(readers ...*Reader) {
	b.Helper()
	testenv.Eventually(b, "the readers to share one consumer", func() bool {
		settled := true
		for _, r := range readers {
			if msg, gap, err := r.Next(b.Context(), woken); msg != nil || gap != nil || err != nil {
				b.Fatalf("%s: message %v, gap %v, error %v", r.structure, msg, gap, err)
			}
			settled = settled && r.session == nil && r.CaughtUp()
		}
		return settled && b.stream().CachedInfo().State.Consumers == 1
	})
}

// sweepsOf runs look on the sweeps of a reader's stream.
func sweepsOf[T any](r *Reader, look func([]*sweep) T) T {
	c := &r.client.known()[0].crowd
	c.mu.Lock()
	defer c.mu.Unlock()
	return look(c.sweeps)
}

func (b *bench) awaitFullSweep(r *Reader) {
	b.Helper()
	testenv.Eventually(b, "the sweep to wait for room", func() bool { return sweepsOf(r, func(all []*sweep) bool { return all[0].full() }) })
}

func TestMoreThanAThousandReadersShareOneConsumer(t *testing.T) {
	t.Parallel()
	b := newBench(t, natstest.Linked(t))
	readers := make([]*Reader, 1050)
	b.flood(len(readers), 0, 2, 0)
	var reading sync.WaitGroup
	for i := range readers {
		readers[i] = b.reader(nameOf(i), Position{})
		reading.Go(func() { b.expect(readers[i], numbered(i, 0, 0), numbered(i, 1, 0)) })
	}
	reading.Wait()
	b.awaitOneSweep(readers...)
	for _, r := range readers {
		r.Close()
	}
	testenv.Eventually(t, "the sweep to end", func() bool { return b.stream().CachedInfo().State.Consumers == 0 })
}

// Readers stall, and start again from earlier positions, so that sweeps start, meet, shed readers and end.
func TestEveryReaderOfARestlessCrowdGetsItsOwnMessagesInOrder(t *testing.T) {
	t.Parallel()
	natstest.Each(t, func(t *testing.T, server *natstest.Server) {
		const structures, messages, size = 24, 200, 8 << 10
		b := newBench(t, server)
		b.client.crowdSize = 4
		var reading sync.WaitGroup
		for i := range structures {
			reading.Go(func() {
				random, reader := rand.New(rand.NewPCG(uint64(i), 1)), b.reader(nameOf(i), Position{})
				saved, savedAt := Position{}, 0
				for n := 0; n < messages; {
					b.expect(reader, numbered(i, n, size))
					switch n++; random.IntN(100) {
					case 0:
						time.Sleep(time.Duration(random.IntN(500)) * time.Millisecond)
					case 1:
						reader.Close()
						reader, n = b.reader(nameOf(i), saved), savedAt
					case 2, 3, 4, 5:
						saved, savedAt = reader.Position().Onward(), n
					}
				}
				reader.Close()
			})
		}
		for n := 0; n < messages; n += 10 {
			b.flood(structures, n, n+10, size)
			time.Sleep(50 * time.Millisecond)
		}
		reading.Wait()
	})
}

func TestStalledReaderHoldsUpNoOtherAndComesBack(t *testing.T) {
	t.Parallel()
	b := newBench(t, natstest.Linked(t))
	b.client.crowdSize = 2
	readers := b.seated(3)
	const size, messages = 64 << 10, 3 * seatBytes / (64 << 10)
	b.flood(1, 0, messages, size)
	b.publish("s1", "behind all that")
	b.expect(readers[1], "behind all that")
	if held := readers[0].seat.bytes; held > seatBytes+size {
		t.Errorf("the stalled reader holds %d bytes", held)
	}
	for n := range messages {
		b.expect(readers[0], numbered(0, n, size))
	}
	b.awaitOneSweep(readers...)
}

func TestQuietStructureDoesNotQueueBehindTheBacklogOfMost(t *testing.T) {
	t.Parallel()
	b := newBench(t, natstest.Linked(t))
	b.client.crowdSize = 4
	const busy, size, messages = 12, 8 << 10, 120
	readers := b.seated(busy + 1)
	b.flood(busy, 0, messages, size)
	b.awaitFullSweep(readers[0])
	if readers[0].CaughtUp() {
		t.Error("a reader in a sweep that waits has caught up")
	}
	b.publish(nameOf(busy), "live")
	b.expect(readers[busy], "live")
}

func TestExpiryAheadOfASweepIsAGapForEachReader(t *testing.T) {
	t.Parallel()
	natstest.Each(t, func(t *testing.T, server *natstest.Server) {
		b := newBench(t, server)
		b.client.crowdSize = 4
		const structures, size, messages = 12, 32 << 10, 40
		readers := b.seated(structures)
		b.flood(structures, 0, messages, size)
		b.awaitFullSweep(readers[0])
		b.expireBelow(structures*(messages-1) + 1)
		var reading sync.WaitGroup
		for i, reader := range readers {
			reading.Go(func() {
				for n := 0; ; n++ {
					if got := b.next(reader); got == "[expired]" {
						break
					} else if got != numbered(i, n, size) {
						t.Errorf("message %d of %s is %.10q, with no gap before it", n, nameOf(i), got)
						return
					}
				}
				b.expect(reader, numbered(i, messages-1, size))
			})
		}
		reading.Wait()
	})
}

func TestLongSilentStructuresStartNoSweep(t *testing.T) {
	t.Parallel()
	b := newBench(t, natstest.Linked(t))
	b.client.crowdSize = 2
	b.flood(3, 0, 1, 0)
	b.flood(1, 1, 200, 0)
	for i := 1; i < 3; i++ {
		reader := b.reader(nameOf(i), Position{})
		b.expect(reader, numbered(i, 0, 0))
		b.awaitCaughtUp(reader)
		if lone := sweepsOf(reader, func([]*sweep) int { return len(reader.seat.log.crowd.alone) }); lone > 0 {
			t.Errorf("%d silent structures count towards a crowd", lone)
		}
	}
}

func TestSweepOnAnOperatorsStreamAndServer(t *testing.T) {
	t.Parallel()
	for _, start := range []func(testing.TB, ...string) *natstest.Server{natstest.Linked, natstest.Installed} {
		server := start(t, "jetstream {limits {max_request_batch: 3}}")
		_, js := natstest.Connect(t, server.URL)
		if _, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "SHM", Subjects: []string{"shm.s0.>", "shm.s1.>", "shm.a.>", "weather.>"}}); err != nil {
			t.Fatal(err)
		}
		b := newBench(t, server)
		b.client.crowdSize = 2
		readers := b.seated(2)
		for _, subject := range []string{"weather.s0.g", "shm.s0.g.status"} {
			if _, err := js.Publish(t.Context(), subject, []byte("no samples")); err != nil {
				t.Fatal(err)
			}
		}
		b.publish("s0", "1", "2", "3", "4")
		b.expect(readers[0], "1", "2", "3", "4")
		b.awaitOneSweep(readers...)
	}
}
