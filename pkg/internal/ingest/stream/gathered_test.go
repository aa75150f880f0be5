package stream

import (
	"fmt"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

func create(t *testing.T, js jetstream.JetStream, cfg jetstream.StreamConfig) {
	t.Helper()
	if _, err := js.CreateStream(t.Context(), cfg); err != nil {
		t.Fatal(err)
	}
}

// onHub runs a test with a hub, and a leaf node whose stream EDGE the hub hears of only as a source.
func onHub(t *testing.T, test func(t *testing.T, url string, hub, leaf jetstream.JetStream, edge *jetstream.StreamSource)) {
	for name, start := range map[string]func(testing.TB, ...string) *natstest.Server{"linked": natstest.Linked, "installed": natstest.Installed} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			address := testenv.FreeAddress(t)
			hub := start(t, "jetstream {domain: hub}", fmt.Sprintf("leafnodes {listen: %q}", address))
			leaf := start(t, "jetstream {domain: edge}", fmt.Sprintf(`leafnodes {remotes: [{url: "nats://%s", deny_exports: "shm.>"}]}`, address))
			conn, hubJS := natstest.Connect(t, hub.URL)
			_, leafJS := natstest.Connect(t, leaf.URL)
			create(t, leafJS, jetstream.StreamConfig{Name: "EDGE", Subjects: []string{allSubjects}})
			testenv.Eventually(t, "the leaf to reach the hub", func() bool {
				_, err := conn.Request("$JS.edge.API.INFO", nil, requestTimeout)
				return err == nil
			})
			test(t, hub.URL, hubJS, leafJS, &jetstream.StreamSource{Name: "EDGE", External: &jetstream.ExternalStream{APIPrefix: "$JS.edge.API"}})
		})
	}
}

func TestStreamThatOnlyHasSourcesIsRead(t *testing.T) {
	t.Parallel()
	onHub(t, func(t *testing.T, url string, hub, leaf jetstream.JetStream, edge *jetstream.StreamSource) {
		create(t, hub, jetstream.StreamConfig{Name: "ALL", Sources: []*jetstream.StreamSource{edge}})
		create(t, hub, jetstream.StreamConfig{Name: "BACKUP", Mirror: &jetstream.StreamSource{Name: "ALL"}})
		create(t, hub, jetstream.StreamConfig{Name: "ORDERS", Subjects: []string{"orders.>"}})
		b := &bench{t, awaitUsable(t, watch(t, settings(url), nil)), leaf}
		b.publish("a", "1")
		b.expect(b.reader("a", Position{}), "1")
		b.client.crowdSize = 1
		b.publish("b", "2")
		inSweep := b.reader("b", Position{})
		if b.expect(inSweep, "2"); inSweep.session != nil {
			t.Error("no sweep could read the stream")
		}
		if _, err := hub.Stream(t.Context(), "SHM"); err == nil {
			t.Error("an empty stream was made beside the one that has the samples")
		}
	})
}

func TestEmptyStreamBesideAGatheringOneIsNotTakenForReady(t *testing.T) {
	t.Parallel()
	onHub(t, func(t *testing.T, url string, hub, leaf jetstream.JetStream, edge *jetstream.StreamSource) {
		b := &bench{t, awaitUsable(t, watch(t, settings(url), nil)), leaf}
		inVain := b.reader("a", Position{})
		b.awaitCaughtUp(inVain)
		b.publish("a", "1")
		create(t, hub, jetstream.StreamConfig{Name: "ALL", Mirror: edge})
		awaitTrouble(t, b.client, "a", "set nats.stream.name to ALL, or delete SHM")

		cfg := settings(url)
		cfg.Stream.Name = "ALL"
		b.client = awaitUsable(t, watch(t, cfg, nil))
		b.expect(b.reader("a", inVain.Position()), "1")
	})
}

func TestMirrorOfTheStreamIsLeftAlone(t *testing.T) {
	t.Parallel()
	server := natstest.Linked(t)
	_, js := natstest.Connect(t, server.URL)
	create(t, js, jetstream.StreamConfig{Name: "LIVE", Subjects: []string{allSubjects}})
	create(t, js, jetstream.StreamConfig{Name: "SHM", Mirror: &jetstream.StreamSource{Name: "LIVE"}})
	if log, _, err := newBench(t, server).client.logFor("a"); err != nil || log.name != "LIVE" {
		t.Errorf("the stream chosen is %+v, with error %v", log, err)
	}
}
