package publish

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/internal/testenv/natstest"
	"github.com/modald/modald/pkg/wire"
)

var noon = time.Date(2026, 6, 1, 12, 0, 0, 0, time.UTC)

// ramp has n samples at 100 Hz, each equal to its number.
func ramp(n int) *wire.Message {
	samples := make([]float64, n)
	for i := range samples {
		samples[i] = float64(i)
	}
	return Message(noon, 100, []string{"a"}, [][]float64{samples})
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func begin(t *testing.T, server *natstest.Server, encoding wire.Encoding) (*Publisher, jetstream.Stream) {
	conn, js := natstest.Connect(t, server.URL, nats.ReconnectBufSize(-1))
	stream, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "SHM", Subjects: []string{"shm.>"}})
	check(t, err)
	p, err := New(conn, "bridge", "pier", encoding)
	check(t, err)
	return p, stream
}

// wantRamp checks that the stream holds a ramp, with each sample at its time and none missing.
func wantRamp(t *testing.T, stream jetstream.Stream, n int) (messages int) {
	t.Helper()
	info, err := stream.Info(t.Context())
	check(t, err)
	reached := 0
	for sequence := range info.State.LastSeq {
		stored, err := stream.GetMsg(t.Context(), sequence+1)
		check(t, err)
		m, err := wire.Decode(stored.Data)
		check(t, err)
		first := int(m.Channels[0].Samples[0])
		if first > reached || !m.Start.Equal(noon.Add(time.Duration(first)*10*time.Millisecond)) {
			t.Fatalf("after sample %d comes %d, at %v", reached, first, m.Start)
		}
		reached = max(reached, first+Length(m))
	}
	if reached != n {
		t.Errorf("the stream has %d samples, want %d", reached, n)
	}
	return int(info.State.LastSeq)
}

func TestLargeMessageIsSentInParts(t *testing.T) {
	for setting, parts := range map[string]int{"": 2, "max_payload: 200000": 8} {
		p, stream := begin(t, natstest.Linked(t, setting), wire.CBOR)
		if !p.Newest(t.Context()).IsZero() {
			t.Error("an empty stream has a newest sample")
		}
		check(t, p.Send(t.Context(), ramp(300_000)))
		check(t, p.Flush(t.Context()))
		if got := wantRamp(t, stream, 300_000); got != parts {
			t.Errorf("%d messages, want %d", got, parts)
		}
		if newest := p.Newest(t.Context(), "a"); !newest.Equal(noon.Add(50*time.Minute)) || !p.Newest(t.Context(), "b").IsZero() {
			t.Errorf("the newest sample is at %v", newest)
		}
	}
}

func TestNothingIsLostWhenTheServerRestarts(t *testing.T) {
	server := natstest.Linked(t)
	p, stream := begin(t, server, wire.JSON)
	whole, halfway, done := ramp(600), make(chan struct{}), make(chan error)
	go func() {
		var err error
		for i := 0; i < 600 && err == nil; i++ {
			if i == 300 {
				halfway <- struct{}{}
				<-halfway
			}
			err = p.Send(t.Context(), Slice(whole, i, i+1))
		}
		done <- errors.Join(err, p.Flush(t.Context()))
	}()
	<-halfway
	server.Stop()
	halfway <- struct{}{}
	server.Start()
	check(t, <-done)
	wantRamp(t, stream, 600)
}

func TestNoStreamIsExplained(t *testing.T) {
	conn, _ := natstest.Connect(t, natstest.Linked(t).URL)
	p, err := New(conn, "bridge", "pier", wire.JSON)
	check(t, err)
	if err := p.Send(t.Context(), ramp(1)); err == nil || !strings.Contains(err.Error(), "no stream listens on shm.bridge.pier") {
		t.Errorf("error %v", err)
	}
}

func TestSpeed(t *testing.T) {
	for text, want := range map[string]Speed{"max": 0, "MAX": 0, "2.5": 2.5, "0": -1, "-1": -1, "nan": -1, "inf": -1, "fast": -1} {
		got := Speed(-1)
		if err := got.UnmarshalText([]byte(text)); got != want || (err != nil) != (want < 0) {
			t.Errorf("%s gives %v, %v", text, got, err)
		}
	}
}
