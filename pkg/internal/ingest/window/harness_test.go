package window

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/modald/modald/pkg/wire"
)

var (
	// t0 is where records start, and now is when their messages reach the stream unless a test says otherwise.
	t0  = time.Date(2024, 6, 1, 12, 0, 0, 0, time.UTC)
	now = time.Date(2026, 3, 1, 9, 0, 0, 0, time.UTC)
)

type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func config(length time.Duration, channels ...string) Config {
	return Config{RateHz: 100, Channels: channels, Environment: []string{"temp"}, Length: length}
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * 1e9)) }

// tones is a smooth signal that differs between channels and never repeats. t counts from t0.
func tones(channel string, t float64) float64 {
	phase := float64(channel[0])
	return math.Sin(2*math.Pi*3.9137*t+phase) + 0.5*math.Sin(2*math.Pi*12.7071*t+2*phase)
}

// sent is a message in the stream.
type sent struct {
	gateway string
	arrival time.Time
	*wire.Message
}

// gateway measures a signal with a clock of its own.
type gateway struct {
	name     string
	channels []string
	// rateHz is nominal, and 100 if zero. fast is the clock's error.
	rateHz, fast float64
	// offset is the time of sample 0, after t0.
	offset time.Duration
	// jitter is the sd of the timestamps' error, and precision what they are rounded to.
	jitter, precision time.Duration
	signal            func(channel string, t float64) float64
}

func (g gateway) trueRate() float64 { return cmp.Or(g.rateHz, 100) * (1 + g.fast) }

// message holds the samples numbered [from, to).
func (g gateway) message(from, to int) sent {
	signal := g.signal
	if signal == nil {
		signal = tones
	}
	jitter := rand.New(rand.NewPCG(uint64(from), uint64(len(g.name)))).NormFloat64() * float64(g.jitter)
	start := t0.Add(g.offset + seconds(float64(from)/g.trueRate()) + time.Duration(jitter)).Round(g.precision)
	m := &wire.Message{Start: start, RateHz: cmp.Or(g.rateHz, 100)}
	for _, name := range g.channels {
		samples := make([]float64, to-from)
		for i := range samples {
			samples[i] = signal(name, g.offset.Seconds()+float64(from+i)/g.trueRate())
		}
		m.Channels = append(m.Channels, wire.Channel{Name: name, Samples: samples})
	}
	return sent{gateway: cmp.Or(g.name, "g"), arrival: now, Message: m}
}

// messages covers the time from one span after sample 0 to another, with n samples in each message.
func (g gateway) messages(from, to time.Duration, n int) []sent {
	var stream []sent
	number := func(d time.Duration) int { return int(math.Ceil(d.Seconds()*g.trueRate() - 1e-6)) }
	for at, end := number(from), number(to); at < end; at += n {
		stream = append(stream, g.message(at, min(at+n, end)))
	}
	return stream
}

func temperature(at time.Time, value float64) sent {
	return sent{"weather", now, &wire.Message{Start: at, Channels: []wire.Channel{{Name: "temp", Samples: []float64{value}}}}}
}

// merge interleaves streams by sample time.
func merge(streams ...[]sent) []sent {
	all := slices.Concat(streams...)
	slices.SortStableFunc(all, func(a, b sent) int { return a.Start.Compare(b.Start) })
	return all
}

// live makes each message arrive just after it was measured.
func live(stream []sent) []sent {
	for i, s := range stream {
		stream[i].arrival = s.Start.Add(seconds(float64(len(s.Channels[0].Samples))/s.RateHz + 0.05))
	}
	return stream
}

// outcome is all that an assembler made of a stream.
type outcome struct {
	*Assembler
	windows []*Window
	dropped map[Reason]int
	// peakBytes is the most that it held.
	peakBytes int64
}

// sequenceOf leaves room for other structures' messages.
func sequenceOf(index int) uint64 { return uint64(3*index + 2) }

func run(t fataler, cfg Config, stream []sent) outcome {
	t.Helper()
	return resume(t, cfg, Checkpoint{}, stream)
}

func resume(t fataler, cfg Config, from Checkpoint, stream []sent) outcome {
	t.Helper()
	a, err := New(cfg, from.State)
	if err != nil {
		t.Fatalf("%v", err)
	}
	out := outcome{Assembler: a, dropped: map[Reason]int{}}
	out.feed(from.Sequence, stream)
	return out
}

func (o *outcome) feed(from uint64, stream []sent) {
	for i, s := range stream {
		if sequenceOf(i) < from {
			continue
		}
		for _, d := range o.Add(sequenceOf(i), s.arrival, s.gateway, s.Message).Drops {
			o.dropped[d.Reason] += d.Samples
		}
		o.peakBytes = max(o.peakBytes, o.bytes)
		for w := o.Next(); w != nil; w = o.Next() {
			o.windows = append(o.windows, w)
		}
	}
}

// pattern has a letter for each window: o if it is whole, p if it has missing samples, s if it is skipped.
func (o outcome) pattern() string {
	var letters []byte
	for _, w := range o.windows {
		letter := byte('o')
		if w.Skip != "" {
			letter = 's'
		} else if slices.ContainsFunc(slices.Concat(w.Samples()...), math.IsNaN) {
			letter = 'p'
		}
		letters = append(letters, letter)
	}
	return string(letters)
}

func wantPattern(t fataler, o outcome, want string) {
	t.Helper()
	if got := o.pattern(); got != want {
		t.Fatalf("windows are %q, want %q; dropped %v", got, want, o.dropped)
	}
}

func wantSameWindows(t fataler, got, want []*Window) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%d windows, want %d", len(got), len(want))
	}
	head := func(w *Window) string { return fmt.Sprint(w.Start, w.End, w.Skip, w.Environment, w.ClockError) }
	for i := range want {
		if head(got[i]) != head(want[i]) {
			t.Fatalf("window %d is %s, want %s", i, head(got[i]), head(want[i]))
		}
		samples := got[i].Samples()
		for c, channel := range want[i].Samples() {
			for j, x := range channel {
				if y := samples[c][j]; math.Float64bits(x) != math.Float64bits(y) {
					t.Fatalf("window %d, channel %d, sample %d is %v, want %v", i, c, j, y, x)
				}
			}
		}
	}
}

// errorRMS compares a window with the tones that were measured, and counts its missing samples.
func errorRMS(w *Window) (rms float64, missing int) {
	start, count := w.Start.Sub(t0).Seconds()+w.grid().origin/1e9, 0
	for c, channel := range w.Samples() {
		for i, x := range channel {
			if math.IsNaN(x) {
				missing++
				continue
			}
			d := x - tones(w.Channels[c], start+float64(i)/w.RateHz)
			rms, count = rms+d*d, count+1
		}
	}
	return math.Sqrt(rms / float64(count)), missing
}
