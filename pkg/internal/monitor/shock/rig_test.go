package shock

import (
	"fmt"
	"hash/crc32"
	"slices"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/internal/ingest/waveform"
	"github.com/modald/modald/pkg/internal/ingest/window"
	"github.com/modald/modald/pkg/internal/sim/signal"
	"github.com/modald/modald/pkg/wire"
)

const rateHz = 50

var (
	t0    = time.Date(2024, 6, 1, 12, 0, 0, 0, time.UTC)
	names = []string{"deck1", "deck2", "deck3"}
)

type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func settings() Config { return Config{RateHz: rateHz, Channels: names, Learn: time.Hour} }

func at(seconds float64) time.Time { return t0.Add(time.Duration(seconds * float64(time.Second))) }

// strike is shaking at so many times the usual force, from one second up to another.
type strike struct{ from, to, times float64 }

// record simulates a bridge under traffic for so many seconds.
func record(seconds int, seed uint64, strikes ...strike) [][]float64 {
	bridge, samples, done := signal.Bridge{RateHz: rateHz, Channels: len(names), Seed: seed}.Start(), make([][]float64, len(names)), 0
	until := func(end, shaking float64) {
		conditions := signal.Mild()
		conditions.Shaking = shaking
		for c, more := range bridge.Next(int(end*rateHz)-done, conditions) {
			samples[c] = append(samples[c], more...)
		}
		done = len(samples[0])
	}
	for _, s := range strikes {
		until(s.from, 1)
		until(s.to, s.times)
	}
	until(float64(seconds), 1)
	return samples
}

func traces(start time.Time, rateHz float64, names []string, samples [][]float64) (w waveform.Waveform) {
	for c, name := range names {
		trace := waveform.Trace{Channel: name, Start: start, RateHz: rateHz, Samples: make([]float32, len(samples[c]))}
		for i, x := range samples[c] {
			trace.Samples[i] = float32(x)
		}
		w = append(w, trace)
	}
	return w
}

// scan takes samples through a detector as an import does, in windows of two minutes.
func scan(t fataler, cfg Config, samples [][]float64) (shocks []Record, shaken []int) {
	t.Helper()
	d, err := New(cfg, nil)
	if err != nil {
		t.Fatalf("%v", err)
	}
	whole := &tape{traces: traces(t0, cfg.RateHz, cfg.Channels, samples)}
	for i, start := 0, t0; start.Before(whole.traces[0].End()); i, start = i+1, start.Add(2*time.Minute) {
		w := whole.Stretch(start, start.Add(2*time.Minute))
		shocks = updated(shocks, d.Scan(w)...)
		if d.Learn(start, start.Add(2*time.Minute), w) {
			shaken = append(shaken, i)
		}
	}
	return updated(shocks, d.Finish()...), shaken
}

// updated adds or replaces shocks, as the store does.
func updated(shocks []Record, news ...Record) []Record {
	for _, r := range news {
		shocks = append(slices.DeleteFunc(shocks, func(known Record) bool { return known.Start.Equal(r.Start) }), r)
	}
	slices.SortFunc(shocks, func(a, b Record) int { return a.Start.Compare(b.Start) })
	return shocks
}

func describe(shocks []Record) (lines []string) {
	for _, r := range shocks {
		lines = append(lines, fmt.Sprint(r.Start, r.End, r.Channel, r.Peak, r.Peaks, r.Summary, crc32.ChecksumIEEE(r.Waveform.Encode())))
	}
	return lines
}

// sent is a message in the stream.
type sent struct {
	gateway string
	*wire.Message
}

// messages splits some channels' samples into messages of n.
func messages(gateway string, names []string, samples [][]float64, n int) (stream []sent) {
	whole := publish.Message(t0, rateHz, names, samples)
	for from := 0; from < len(samples[0]); from += n {
		stream = append(stream, sent{gateway, publish.Slice(whole, from, min(from+n, len(samples[0])))})
	}
	return stream
}

// rig joins an assembler and a detector as the daemon does.
type rig struct {
	t         fataler
	cfg       Config
	windows   window.Config
	assembler *window.Assembler
	detector  *Detector
	// checkpoint and state are as last stored. told is all that the monitor has heard, in order.
	checkpoint window.Checkpoint
	state      []byte
	told       []string
	shocks     []Record
	// heard is the end of the message that led to each shock's first report.
	heard []time.Time
	// onReport and onWindow, if set, hear what the monitor would.
	onReport func(*Report)
	onWindow func(w *window.Window, shaken bool)
}

func newRig(t fataler, cfg Config, length, hop time.Duration) *rig {
	r := &rig{t: t, cfg: cfg, windows: window.Config{RateHz: cfg.RateHz, Channels: cfg.Channels, Length: length, Hop: hop, Recall: Recall}}
	r.restart()
	return r
}

func (r *rig) restart() {
	var err error
	if r.assembler, err = window.New(r.windows, r.checkpoint.State); err == nil {
		r.detector, err = New(r.cfg, r.state)
	}
	if err != nil {
		r.t.Fatalf("%v", err)
	}
	r.assembler.Pin(r.detector.Needs())
}

// run feeds a stream, and is killed just after each of the messages that kills names, once.
func (r *rig) run(stream []sent, kills ...int) *rig {
	for i := 0; i < len(stream); i++ {
		if r.take(uint64(i+1), stream[i]); slices.Contains(kills, i) {
			kills = slices.DeleteFunc(slices.Clone(kills), func(k int) bool { return k == i })
			r.restart()
			i = int(max(r.checkpoint.Sequence, 1)) - 2
		}
	}
	r.shocks = updated(r.shocks, r.detector.Unwritten(r.assembler)...)
	return r
}

type settledAt struct {
	Source
	until time.Time
}

func (s settledAt) Settled(time.Time) time.Time { return s.until }

func (r *rig) take(sequence uint64, s sent) {
	if r.assembler.Add(sequence, t0.AddDate(1, 0, 0), s.gateway, s.Message).Held {
		for _, c := range s.Channels {
			r.detector.Notice(c.Name, s.Start, publish.End(s.Message), c.Samples)
		}
	}
	for !r.assembler.Rereading() {
		var source Source = r.assembler
		if end, due := r.assembler.Due(); due {
			source = settledAt{source, end}
		}
		report := r.detector.Next(source)
		if r.assembler.Pin(r.detector.Needs()); report != nil {
			r.report(report, publish.End(s.Message))
			continue
		}
		w := r.assembler.Next()
		if w == nil {
			return
		}
		shaken := r.detector.Learn(w.Start, w.End, w.Waveform())
		r.told = append(r.told, fmt.Sprint("window ", w.Start.Sub(t0), " ", shaken))
		if r.checkpoint, r.state = w.Checkpoint, r.detector.State(); r.onWindow != nil {
			r.onWindow(w, shaken)
		}
	}
}

func (r *rig) report(report *Report, now time.Time) {
	if report.Alert != nil {
		r.told = append(r.told, fmt.Sprint(*report.Alert))
	}
	if report.Began {
		r.heard = append(r.heard, now)
	}
	r.shocks = updated(r.shocks, report.Record)
	if r.checkpoint, r.state = r.assembler.Checkpoint(), r.detector.State(); r.onReport != nil {
		r.onReport(report)
	}
}
