package stream

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nkeys"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
)

func TestOwnStreamHasLimitsThatFollowTheSettings(t *testing.T) {
	t.Parallel()
	natstest.Each(t, func(t *testing.T, server *natstest.Server) {
		b := newBench(t, server)
		first := b.stream().CachedInfo().Config
		if first.MaxAge != defaultMaxAge || first.MaxBytes <= 0 || first.Storage != jetstream.FileStorage {
			t.Errorf("the stream was created as %+v", first)
		}
		cfg := settings(server.URL)
		cfg.Stream.MaxAge = time.Minute
		awaitUsable(t, watch(t, cfg, nil))
		if got := b.stream().CachedInfo().Config; got.MaxAge != time.Minute || got.MaxBytes != first.MaxBytes {
			t.Errorf("the limits are now %v and %d bytes", got.MaxAge, got.MaxBytes)
		}
	})
}

func TestDefaultSizeShrinksToFitAndASetOneDoesNot(t *testing.T) {
	t.Parallel()
	server := natstest.Linked(t, "accounts {A {jetstream {max_file: 100MB, max_consumers: 50}, users: [{user: a, password: a}]}}", "no_auth_user: a")
	cfg := settings(server.URL)
	cfg.Stream.MaxBytes = 1 << 30
	awaitTrouble(t, watch(t, cfg, nil), "a", "nats.stream.max_bytes")
	if got := newBench(t, server).stream().CachedInfo().Config.MaxBytes; got != 80<<20 {
		t.Errorf("the stream may take %d bytes, want 80 MiB", got)
	}
}

func TestOperatorsStreamsAreUsedAsTheyAre(t *testing.T) {
	t.Parallel()
	natstest.Each(t, func(t *testing.T, server *natstest.Server) {
		_, js := natstest.Connect(t, server.URL)
		for _, cfg := range []jetstream.StreamConfig{
			{Name: "A", Subjects: []string{"shm.a.>", "weather.>"}},
			{Name: "QUEUE", Subjects: []string{"shm.queue.*"}, Retention: jetstream.WorkQueuePolicy},
			{Name: "HALF1", Subjects: []string{"shm.split.one"}},
			{Name: "HALF2", Subjects: []string{"shm.split.two"}},
		} {
			if _, err := js.CreateStream(t.Context(), cfg); err != nil {
				t.Fatal(err)
			}
		}
		cfg := settings(server.URL)
		cfg.Stream.MaxAge = time.Hour
		b := &bench{t, awaitUsable(t, watch(t, cfg, nil)), js}
		b.publish("a", "1")
		b.expect(b.reader("a", Position{}), "1")
		if stream, err := js.Stream(t.Context(), "A"); err != nil || stream.CachedInfo().Config.MaxAge != 0 {
			t.Errorf("the operator's stream was changed, or is gone: %v", err)
		}
		awaitTrouble(t, b.client, "queue", "retention by limits")
		awaitTrouble(t, b.client, "split", "one stream must hold them all")
		awaitTrouble(t, b.client, "b", "no stream holds shm.b.*")
	})
}

func TestOfflineStreamStopsOnlyItsOwnStructures(t *testing.T) {
	t.Parallel()
	nodes := natstest.Cluster(t, 3)
	_, js := natstest.Connect(t, nodes[0].URL)
	for structure, node := range map[string]string{"a": "node0", "b": "node2"} {
		testenv.Eventually(t, "a stream on "+node, func() bool {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			_, err := js.CreateStream(ctx, jetstream.StreamConfig{Name: "OF-" + structure, Subjects: []string{"shm." + structure + ".*"},
				Placement: &jetstream.Placement{Tags: []string{node}}})
			return err == nil
		})
	}
	before := awaitUsable(t, watch(t, settings(nodes[0].URL), nil))
	nodes[2].Stop()
	for _, client := range []*Client{before, watch(t, settings(nodes[0].URL), nil)} {
		awaitTrouble(t, client, "b", "OF-b")
		b := &bench{t, awaitUsable(t, client), js}
		b.publish("a", "1")
		b.expect(b.reader("a", Position{}), "1")
	}
}

func TestConsumerLimitIsExplained(t *testing.T) {
	t.Parallel()
	server := natstest.Linked(t)
	_, js := natstest.Connect(t, server.URL)
	if _, err := js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "SHM", Subjects: []string{"shm.>"}, MaxConsumers: 1}); err != nil {
		t.Fatal(err)
	}
	b := newBench(t, server)
	b.awaitCaughtUp(b.reader("a", Position{}))
	if _, _, err := b.reader("b", Position{}).Next(t.Context(), nil); err == nil || !strings.Contains(err.Error(), "max_consumers") {
		t.Errorf("got %v, want advice on max_consumers", err)
	}
}

func TestClientWaitsForAnAbsentServer(t *testing.T) {
	t.Parallel()
	server := natstest.Linked(t)
	server.Stop()
	client := watch(t, settings(strings.Replace(server.URL, "//", "//me:hunter2@", 1)), nil)
	awaitTrouble(t, client, "a", "cannot connect")
	if err := client.Check(); strings.Contains(err.Error(), "hunter2") {
		t.Errorf("the password shows in %q", err)
	}
	server.Start()
	awaitUsable(t, client)
}

func TestClientCredentialsAndTLS(t *testing.T) {
	t.Parallel()
	cert, key := testenv.Certificate(t)
	server := natstest.Linked(t, "authorization {user: modald, password: hunter2}",
		fmt.Sprintf("tls {cert_file: %q, key_file: %q, ca_file: %[1]q, verify: true, timeout: 30}", cert, key))
	good := settings(server.URL)
	good.User, good.Password = "modald", "hunter2"
	good.TLS = TLS{CAFile: cert, CertFile: cert, KeyFile: key}
	awaitUsable(t, watch(t, good, nil))

	wrongPassword := good
	wrongPassword.Password = "hunter3"
	awaitTrouble(t, watch(t, wrongPassword, nil), "a", "refused the credentials")
	wrongAuthority := good
	wrongAuthority.TLS.CAFile, _ = testenv.Certificate(t)
	awaitTrouble(t, watch(t, wrongAuthority, nil), "a", "certificate")

	byToken := settings(natstest.Linked(t, "authorization {token: s3cret}").URL)
	byToken.Token = "s3cret"
	awaitUsable(t, watch(t, byToken, nil))
}

func TestDocumentedPermissionsAreEnough(t *testing.T) {
	t.Parallel()
	server := natstest.Linked(t, "no_auth_user: gateway", `authorization {users: [{user: gateway, password: g}, {user: modald, password: m, permissions: {
		subscribe: "_INBOX.>", publish: ["$JS.API.STREAM.NAMES", "$JS.API.STREAM.INFO.*", "$JS.API.STREAM.MSG.GET.*",
		"$JS.API.CONSUMER.>", "$JS.API.STREAM.CREATE.*"]}}]}`)
	cfg := settings(server.URL)
	cfg.User, cfg.Password = "modald", "m"
	_, js := natstest.Connect(t, server.URL)
	b := &bench{t, awaitUsable(t, watch(t, cfg, nil)), js}
	b.publish("a", "1")
	first := b.reader("a", Position{})
	b.expect(first, "1")
	b.expect(b.reader("a", first.Position()), "1")
}

func TestClientLogsInWithACredentialsFile(t *testing.T) {
	t.Parallel()
	must := func(text string, err error) string {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	newKey := func(kind nkeys.PrefixByte) (nkeys.KeyPair, string) {
		pair, err := nkeys.CreatePair(kind)
		must("", err)
		return pair, must(pair.PublicKey())
	}
	operator, operatorID := newKey(nkeys.PrefixByteOperator)
	account, accountID := newKey(nkeys.PrefixByteAccount)
	_, systemID := newKey(nkeys.PrefixByteAccount)
	user, userID := newKey(nkeys.PrefixByteUser)
	claims := jwt.NewAccountClaims(accountID)
	claims.Limits.DiskStorage = jwt.NoLimit
	server := natstest.Linked(t, fmt.Sprintf("operator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload {%[2]s: %q, %s: %q}",
		must(jwt.NewOperatorClaims(operatorID).Encode(operator)), systemID, must(jwt.NewAccountClaims(systemID).Encode(operator)),
		accountID, must(claims.Encode(operator))))

	seed, err := user.Seed()
	must("", err)
	credentials, err := jwt.FormatUserConfig(must(jwt.NewUserClaims(userID).Encode(account)), seed)
	must("", err)
	cfg := settings(server.URL)
	cfg.CredentialsFile = filepath.Join(t.TempDir(), "modald.creds")
	must("", os.WriteFile(cfg.CredentialsFile, credentials, 0o600))
	awaitUsable(t, watch(t, cfg, nil))
}
