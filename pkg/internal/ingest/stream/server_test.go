package stream

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"
	"github.com/nats-io/nats.go"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/testenv/natstest"
	"github.com/modald/modald/pkg/wire"
)

var ignoreErrors = nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {})

func embed(t *testing.T, cfg Options, dataDir string) (*Server, *bench) {
	t.Helper()
	server, err := StartServer(cfg, dataDir, quiet)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := server.Close(); err != nil {
			t.Error(err)
		}
	})
	return server, &bench{T: t, client: awaitUsable(t, watch(t, cfg, server))}
}

func secured(t *testing.T) Options {
	cfg := settings("")
	cfg.TLS.CertFile, cfg.TLS.KeyFile = testenv.Certificate(t)
	identity, err := tls.LoadX509KeyPair(cfg.TLS.CertFile, cfg.TLS.KeyFile)
	if err != nil {
		t.Fatal(err)
	}
	cfg.ServerTLS = &tls.Config{Certificates: []tls.Certificate{identity}}
	cfg.Gateways = []Gateway{{User: "north", Password: "hunter2", Structure: "a"}}
	return cfg
}

func TestGatewayIsConfinedToItsStructure(t *testing.T) {
	t.Parallel()
	cfg := secured(t)
	server, b := embed(t, cfg, t.TempDir())
	address, _ := server.Addresses()
	trust := nats.RootCAs(cfg.TLS.CertFile)
	for _, login := range []nats.Option{nats.Name("anonymous"), nats.UserInfo("north", "guess")} {
		if _, err := nats.Connect(address, trust, login, nats.Timeout(patience)); !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("a stranger got %v", err)
		}
	}

	refusals := make(chan error, 8)
	conn, js := natstest.Connect(t, address, trust, nats.UserInfo("north", "hunter2"),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { refusals <- err }))
	b.js = js
	subscribe := func(subject string) error { _, err := conn.SubscribeSync(subject); return err }
	publish := func(subject string) error { return conn.Publish(subject, nil) }
	for subject, try := range map[string]func(string) error{
		"shm.b.g": publish, "modald.alerts.a": publish, "$JS.API.STREAM.DELETE.SHM": publish, "shm.>": subscribe, ownInbox + ".>": subscribe,
	} {
		if err := try(subject); err != nil {
			t.Fatal(err)
		}
		select {
		case err := <-refusals:
			if !errors.Is(err, nats.ErrPermissionViolation) {
				t.Errorf("%s: %v", subject, err)
			}
		case <-time.After(patience):
			t.Fatalf("%s was not refused", subject)
		}
	}
	b.publish("a", "ours")
	b.expect(b.reader("a", Position{}), "ours")
}

// The stream sends its acknowledgement to whatever reply subject a message names, on its own authority.
func TestReplySubjectLetsAGatewayNeitherDeleteNorForge(t *testing.T) {
	t.Parallel()
	cfg := secured(t)
	server, b := embed(t, cfg, t.TempDir())
	address, _ := server.Addresses()
	conn, js := natstest.Connect(t, address, nats.RootCAs(cfg.TLS.CertFile), nats.UserInfo("north", "hunter2"), ignoreErrors)
	b.js = js
	b.publish("a", "first")
	for _, reply := range []string{"$JS.API.STREAM.PURGE.SHM", "$JS.API.STREAM.MSG.DELETE.SHM", "$JS.API.STREAM.DELETE.SHM", "shm.b.g"} {
		if err := conn.PublishRequest("shm.a.g", reply, []byte("next")); err != nil {
			t.Fatal(err)
		}
	}
	b.publish("a", "last")
	b.expect(b.reader("a", Position{}), "first", "next", "last")
	if _, err := wire.Decode([]byte(b.next(b.reader("b", Position{})))); err == nil {
		t.Error("an acknowledgement passes for another structure's samples")
	}
}

func TestReloadReplacesTheGateways(t *testing.T) {
	t.Parallel()
	cfg := secured(t)
	cfg.MQTTListen = "127.0.0.1:0"
	server, b := embed(t, cfg, t.TempDir())
	address, _ := server.Addresses()
	trust := nats.RootCAs(cfg.TLS.CertFile)
	old, _ := natstest.Connect(t, address, trust, nats.UserInfo("north", "hunter2"), ignoreErrors)

	cfg.Gateways = []Gateway{{User: "south", Password: "hunter3", Structure: "b", Name: "g"}}
	if err := server.Reload(cfg); err != nil {
		t.Fatal(err)
	}
	testenv.Eventually(t, "the old gateway to be shut out", old.IsClosed)
	_, b.js = natstest.Connect(t, address, trust, nats.UserInfo("south", "hunter3"))
	b.publish("b", "new")
	b.expect(b.reader("b", Position{}), "new")
}

func TestReloadIsNoOutage(t *testing.T) {
	t.Parallel()
	open, closed := settings(""), settings("")
	closed.User, closed.Password = "me", "hunter2"
	server, b := embed(t, open, t.TempDir())
	for i, cfg := range []Options{open, closed, closed, open} {
		_, epoch, _ := b.client.logFor("a")
		if err := server.Reload(cfg); err != nil {
			t.Fatal(err)
		}
		if i < 3 {
			if err := errors.Join(b.client.Publish(t.Context(), "modald.alerts.a", nil), epoch.Err()); err != nil {
				t.Fatalf("reload %d broke the connection: %v", i+1, err)
			}
			continue
		}
		<-epoch.Done() // Taking the last user away does end it.
		for err := b.client.Check(); err != nil; err = b.client.Check() {
			if !errors.Is(err, ErrConnecting) {
				t.Fatalf("a reload gave an error that would be logged: %v", err)
			}
			time.Sleep(time.Millisecond)
		}
	}
}

func TestMQTTCarriesTheSameMessages(t *testing.T) {
	t.Parallel()
	cfg := secured(t)
	cfg.MQTTListen = "127.0.0.1:0"
	server, b := embed(t, cfg, t.TempDir())
	_, address := server.Addresses()
	authority, err := os.ReadFile(cfg.TLS.CertFile)
	if err != nil {
		t.Fatal(err)
	}
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(authority)
	connect := func(password string) (mqtt.Client, error) {
		client := mqtt.NewClient(mqtt.NewClientOptions().AddBroker("ssl://" + address).SetClientID("north").
			SetUsername("north").SetPassword(password).SetTLSConfig(&tls.Config{RootCAs: roots}))
		token := client.Connect()
		token.Wait()
		return client, token.Error()
	}
	if _, err := connect("guess"); err == nil {
		t.Error("a wrong password was taken")
	}
	client, err := connect("hunter2")
	if err != nil {
		t.Fatal(err)
	}
	defer client.Disconnect(0)
	client.Publish("shm/b/g", 0, false, "not ours")
	client.Publish("shm/a/g", 0, false, "at most once")
	client.Publish("shm/a/g", 1, false, "at least once")
	reader := b.reader("a", Position{})
	b.expect(reader, "at most once", "at least once")
	if seq := reader.Position().Seq; seq != 2 {
		t.Errorf("the stream holds %d messages, want 2", seq)
	}
}

func TestServerSaysWhyItCannotStart(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	server, _ := embed(t, settings(""), dir)
	busy, busyMQTT := settings(""), settings("")
	busy.Listen, _ = server.Addresses()
	busyMQTT.MQTTListen = busy.Listen
	for want, attempt := range map[string]struct {
		cfg Options
		dir string
	}{
		"another modald is running":  {settings(""), dir},
		"nats.listen":                {busy, t.TempDir()},
		"nats.mqtt_listen":           {busyMQTT, t.TempDir()},
		"data_dir cannot be written": {settings(""), filepath.Join(dir, "nats", "lock")},
	} {
		if _, err := StartServer(attempt.cfg, attempt.dir, quiet); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that says %q", err, want)
		}
	}
}

func TestFullDiskIsReportedAndOutlasted(t *testing.T) {
	t.Parallel()
	dir, fill := testenv.SmallDisk(t, 16<<20)
	server, b := embed(t, settings(""), dir)
	address, _ := server.Addresses()
	_, b.js = natstest.Connect(t, address)
	b.publish("a", "before")
	reader := b.reader("a", Position{})
	b.expect(reader, "before")

	free := fill()
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	if _, err := b.js.Publish(ctx, "shm.a.g", make([]byte, 100_000)); err == nil {
		t.Fatal("a message was acknowledged that cannot have been stored")
	}
	awaitTrouble(t, b.client, "a", "is full")
	free()
	awaitUsable(t, b.client)
	b.publish("a", "after")
	b.expect(reader, "after")
}

func TestServerWaitsOutAFullDiskAtStart(t *testing.T) {
	t.Parallel()
	dir, fill := testenv.SmallDisk(t, 16<<20)
	free := fill()
	server, err := StartServer(settings(""), dir, quiet)
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	client := watch(t, settings(""), server)
	awaitTrouble(t, client, "a", "is full")
	free()
	awaitUsable(t, client)
}
