package load

import (
	"flag"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/wire"
)

var (
	fleetSizes    = flag.String("structures", "100,3000", "the sizes of fleet to run; the last is compared with the first")
	windowSeconds = flag.Int("seconds", 600, "how long the window is: a divisor of 3600, from 60 up")
	encoding      = flag.String("encoding", string(wire.CBOR), "json or cbor")
	program       = flag.String("modald", "", "the binary to measure, in place of one built from this tree")
)

const (
	rateHz = 100
	// pacedSeconds before the window ends are sent in real time, where a message costs more than in a backlog.
	pacedSeconds = 20
	// bridges is how many different records the structures share.
	bridges = 10
	// leadMessages is how far the gateways run ahead of the daemon: well within what the stream keeps.
	leadMessages = 50_000

	maxMegabytesEach = 4
	baseMegabytes    = 150
	maxGrowth        = 1.3
	cores            = 2
)

// record returns two windows of a bridge's messages, one a second. Its clock is a little off and its timestamps
// have jitter, so that the window is resampled. Samples have the six decimals of a 20-bit sensor.
func record(seed uint64) (messages [][]byte, channels []string) {
	bridge, random := signal.Bridge{Channels: 8, Seed: seed}.Start(), rand.New(rand.NewPCG(seed, 0))
	start, trueRateHz := time.Now().Add(-24*time.Hour).Truncate(time.Hour), rateHz*(1+2e-4*(float64(seed%2)-0.5))
	for second := range 2 * *windowSeconds {
		samples := bridge.Next(rateHz, signal.Mild())
		for _, channel := range samples {
			for i, x := range channel {
				channel[i] = math.Round(1e6*x) / 1e6
			}
		}
		jitter := time.Duration(2e6 * random.NormFloat64())
		m := publish.Message(start.Add(publish.Span(second*rateHz, trueRateHz)+jitter), rateHz, bridge.Channels, samples)
		if second%60 == 0 {
			m.Channels = append(m.Channels, wire.Channel{Name: "deck_temp", Samples: []float64{10}})
		}
		messages = append(messages, must(m.Encode(wire.Encoding(*encoding))))
	}
	return messages, bridge.Channels
}

// send publishes a second of every structure after another, for as long as more says.
func (r *rig) send(speed publish.Speed, more func() bool) {
	for began, first := time.Now(), r.sent; more(); r.sent++ {
		for i := range r.structures {
			if err := speed.Await(r.Context(), began, time.Duration(r.sent-first)*time.Second+publish.Span(i, float64(r.structures))); err != nil {
				r.Fatal(err)
			}
			must(r.js.PublishAsync(wire.Subject(structureID(i), "gateway"), r.records[i%bridges][r.sent]))
		}
		if speed == 0 {
			<-r.js.PublishAsyncComplete()
			if r.sent%max(1, leadMessages/r.structures) == 0 {
				r.await("the daemon to read the stream", func() bool { return r.waiting() <= leadMessages })
			}
		}
	}
}

func (r *rig) until(second int) func() bool { return func() bool { return r.sent < second } }

// messageCost is the CPU of the daemon and NATS together for one message, in microseconds.
type messageCost struct{ realTime, backlog float64 }

// run takes the fleet through one window: most of it as fast as it is read, and its end in real time, which
// goes on until the window of every structure is stored and the daemon has caught up.
func (r *rig) run() messageCost {
	const warmSeconds = 3
	r.send(1, r.until(warmSeconds))
	r.awaitAllRead()
	each := func(what string, work func()) (cost, float64) {
		first := r.sent
		c := r.measure(work)
		us := 1e6 / float64((r.sent-first)*r.structures)
		r.Logf("a message %s: %.0f µs (daemon %.0f, NATS %.0f), at %.0f a second", what, (c.daemon+c.nats)*us, c.daemon*us, c.nats*us, 1e6/us/c.wall)
		return c, (c.daemon + c.nats) * us
	}
	_, backlog := each("in a backlog", func() {
		r.send(0, r.until(*windowSeconds-1-pacedSeconds))
		r.awaitAllRead()
	})
	paced, realTime := each("in real time", func() {
		r.send(1, r.until(*windowSeconds-1))
		r.await("the daemon to read the stream", func() bool { return r.waiting() == 0 })
	})
	r.closeWindow(paced)
	return messageCost{realTime, backlog}
}

func (r *rig) closeWindow(paced cost) {
	const walQuery, sizeQuery = "SELECT pg_current_wal_lsn() - '0/0'", "SELECT pg_database_size(current_database())"
	wal, size, n, first := r.number(walQuery), r.number(sizeQuery), float64(r.structures), r.sent
	closing := r.measure(func() {
		r.send(1, func() bool {
			if r.sent == 2**windowSeconds-1 {
				r.Fatal("the next window ends before the daemon has caught up with this one")
			}
			return r.number("SELECT count(*) FROM window_results") < n || r.waiting() > r.structures
		})
		r.awaitAllRead()
	})
	seconds := float64(r.sent - first)
	r.Logf("in real time, all windows were stored and the daemon had caught up after %.0f s of %d", closing.wall, *windowSeconds)
	r.Logf("a window: %.0f ms of the daemon, %.1f ms of Postgres, %.0f kB of WAL and %.1f kB of tables",
		1e3*(closing.daemon-seconds*paced.daemon/pacedSeconds)/n, 1e3*(closing.postgres-seconds*paced.postgres/pacedSeconds)/n,
		(r.number(walQuery)-wal)/n/1e3, (r.number(sizeQuery)-size)/n/1e3)

	share := func(paced, closing float64) float64 {
		return (closing + (float64(*windowSeconds)-seconds)*paced/pacedSeconds) / float64(*windowSeconds)
	}
	daemon, nats, postgres := share(paced.daemon, closing.daemon), share(paced.nats, closing.nats), share(paced.postgres, closing.postgres)
	r.Logf("cores to keep up: %.2f (daemon %.2f, NATS %.2f, Postgres %.2f)", daemon+nats+postgres, daemon, nats, postgres)
	if daemon+nats+postgres > cores {
		r.Errorf("%d cores cannot keep up", cores)
	}
}

func (r *rig) checkResults() {
	want := float64(r.structures)
	good, modes := r.number("SELECT count(*) FROM window_results WHERE status = 'ok'"), r.number("SELECT count(*) FROM modal_posteriors")
	losses := r.metrics("modald_messages_refused_total", "modald_samples_dropped_total", "modald_stream_gaps_total")
	r.Logf("%.0f windows stored, with %.2f modes each", good, modes/good)
	// A shorter window may miss a mode.
	if good != want || losses > 0 || *windowSeconds >= 600 && modes < 4.8*want {
		r.Errorf("want %.0f windows of five modes, and no loss; %.0f were counted", want, losses)
	}
	peak := float64(must(r.daemon.NewStatus()).VmHWM) / 1e6
	r.Logf("the daemon's peak resident memory: %.0f MB, or %.2f MB for each structure", peak, peak/want)
	if peak > baseMegabytes+maxMegabytesEach*want {
		r.Errorf("over %d MB for each structure", maxMegabytesEach)
	}
}

func TestStudyLoad(t *testing.T) {
	testenv.Study(t)
	if *program == "" {
		*program = build(t)
	}
	records, channels := make([][][]byte, bridges), []string(nil)
	for seed := range records {
		records[seed], channels = record(uint64(seed))
	}
	t.Logf("%s, %d bytes a message", *encoding, len(records[0][1]))
	var costs []messageCost
	for size := range strings.SplitSeq(*fleetSizes, ",") {
		t.Run(size, func(t *testing.T) {
			r := newRig(t, must(strconv.Atoi(size)), records, channels)
			costs = append(costs, r.run())
			r.checkResults()
		})
	}
	if len(costs) < 2 {
		return
	}
	first, last := costs[0], costs[len(costs)-1]
	realTime, backlog := last.realTime/first.realTime, last.backlog/first.backlog
	t.Logf("in the last fleet a message costs %.2f times as much as in the first in real time, and %.2f times in a backlog", realTime, backlog)
	if max(realTime, backlog) > maxGrowth {
		t.Errorf("the cost of a message grows more than %g times", maxGrowth)
	}
}
