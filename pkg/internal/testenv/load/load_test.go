package load

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/wire"
)

var structures, windows, windowSeconds int

func init() {
	flag.IntVar(&structures, "structures", 1000, "how many structures the load study serves")
	flag.IntVar(&windows, "windows", 2, "how many windows each has")
	flag.IntVar(&windowSeconds, "seconds", 600, "how long a window is: a divisor of 3600, from 60 up")
}

const (
	rateHz = 100
	// pacedSeconds of each window are sent in real time, where a message costs more than in a backlog.
	pacedSeconds = 15
	// bridges is how many different records the structures share.
	bridges = 10

	maxMegabytesEach = 4
	cores            = 2
)

// record returns a bridge's messages, one a second. Its clock is a little off and its timestamps have jitter,
// so that every window is resampled. Samples have the six decimals of a 20-bit sensor.
func record(seed uint64, encoding wire.Encoding) (messages [][]byte, channels []string) {
	bridge, random := signal.Bridge{Channels: 8, Seed: seed}.Start(), rand.New(rand.NewPCG(seed, 0))
	start, trueRateHz := time.Now().Add(-24*time.Hour).Truncate(time.Hour), rateHz*(1+2e-4*(float64(seed%2)-0.5))
	for second := range windows*windowSeconds + 1 {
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
		messages = append(messages, must(m.Encode(encoding)))
	}
	return messages, bridge.Channels
}

// send publishes the seconds [from, to) of every structure, each in turn, and returns once they have been read.
func (r *rig) send(records [][][]byte, from, to int, speed publish.Speed) {
	began := time.Now()
	for second := from; second < to; second++ {
		for i := range r.structures {
			if err := speed.Await(r.Context(), began, time.Duration(second-from)*time.Second+publish.Span(i, float64(r.structures))); err != nil {
				r.Fatal(err)
			}
			must(r.js.PublishAsync(wire.Subject(structureID(i), "gateway"), records[i%bridges][second]))
		}
		<-r.js.PublishAsyncComplete()
		// The gateways stay well within what the stream keeps.
		if lead := 25; second%lead == 0 && speed == 0 {
			r.awaitBacklog(lead)
		}
	}
	r.awaitBacklog(0)
}

// window sends one window's samples and waits for its results. It returns the cost of the samples sent in
// real time, of those sent as fast as they are read, and of closing the window.
func (r *rig) window(records [][][]byte, index int) (paced, rushed, closing cost) {
	from, last := index*windowSeconds+min(index, 1), (index+1)*windowSeconds-1
	rushed = r.measure(func() { r.send(records, from, last-pacedSeconds, 0) })
	paced = r.measure(func() { r.send(records, last-pacedSeconds, last, 1) })
	closing = r.measure(func() {
		r.send(records, last, last+2, 0)
		r.await("the windows to be stored", func() bool { return int(r.number("SELECT count(*) FROM window_results")) >= (index+1)*r.structures })
	})
	return paced, rushed, closing
}

func TestStudyLoad(t *testing.T) {
	testenv.Study(t)
	program := build(t)
	for _, encoding := range []wire.Encoding{wire.JSON, wire.CBOR} {
		t.Run(string(encoding), func(t *testing.T) {
			records, channels := make([][][]byte, bridges), []string(nil)
			for seed := range records {
				records[seed], channels = record(uint64(seed), encoding)
			}
			t.Logf("%d structures, %d bytes a message", structures, len(records[0][1]))
			r := newRig(t, program, structures, channels)
			for index := range windows {
				r.reportWindow(records, index)
			}
			r.checkResults()
		})
	}
}

func (r *rig) reportWindow(records [][][]byte, index int) {
	const walQuery, sizeQuery = "SELECT pg_current_wal_lsn() - '0/0'", "SELECT pg_database_size(current_database())"
	wal, size, n := r.number(walQuery), r.number(sizeQuery), float64(r.structures)
	paced, rushed, closing := r.window(records, index)
	messages := n * float64(windowSeconds-pacedSeconds-1)
	r.Logf("window %d, flat out: %v: %.0f messages/s, %.0f µs of the daemon's CPU each", index+1, rushed, messages/rushed.wall, 1e6*rushed.daemon/messages)
	r.Logf("window %d, %d s in real time: %v", index+1, pacedSeconds, paced)
	r.Logf("window %d, closing: %v; for each, %.1f kB of WAL and %.1f kB of tables", index+1, closing,
		(r.number(walQuery)-wal)/n/1e3, (r.number(sizeQuery)-size)/n/1e3)

	share := func(paced, closing float64) float64 { return paced/pacedSeconds + closing/float64(windowSeconds) }
	daemon, nats, postgres := share(paced.daemon, closing.daemon), share(paced.nats, closing.nats), share(paced.postgres, closing.postgres)
	r.Logf("window %d: cores needed to keep up: daemon %.3f, NATS and gateways %.3f, Postgres %.3f; flat out, %.1f times real time",
		index+1, daemon, nats, postgres, float64(windowSeconds-pacedSeconds)/(rushed.wall+closing.wall))
	if daemon+nats+postgres > cores {
		r.Errorf("%d cores cannot keep up", cores)
	}
}

func (r *rig) checkResults() {
	want := float64(windows * r.structures)
	good, modes := r.number("SELECT count(*) FROM window_results WHERE status = 'ok'"), r.number("SELECT count(*) FROM modal_posteriors")
	r.Logf("%.0f windows stored, %.0f of them warm, with %.2f modes each", good, r.number("SELECT count(*) FROM window_results WHERE warm_start"), modes/good)
	if losses := r.losses(); good != want || modes < 4.8*want || len(losses) > 0 {
		r.Errorf("want %.0f windows of five modes, and no loss: %q", want, losses[:min(len(losses), 5)])
	}
	peak := float64(must(r.daemon.NewStatus()).VmHWM) / 1e6
	r.Logf("peak resident memory %.0f MB: %.2f MB for each structure", peak, peak/float64(r.structures))
	if peak > maxMegabytesEach*float64(r.structures) {
		r.Errorf("over %d MB for each structure", maxMegabytesEach)
	}
}
