package config

import (
	"fmt"
	"strings"
	"time"

	"github.com/modald/modald/pkg/internal/ingest/stream"
	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/wire"
)

const (
	// minStreamAge and minStreamBytes are below any real use, and hold the largest message long enough to read it.
	minStreamAge   = time.Second
	minStreamBytes = 2 * wire.MaxBytes
	// maxReplicas is JetStream's limit.
	maxReplicas = 5
)

var streamNamePattern = text.Pattern(`^[A-Za-z0-9_-]{1,64}$`)

// NATS says where the stream lives: on the servers of URL or, if that is empty, on an embedded one.
type NATS struct {
	// URL may list several servers, with commas between them.
	URL    Secret `yaml:"url"`
	Stream Stream `yaml:"stream"`
	// User and Password are modald's login on the servers of URL. On the embedded server they are a login
	// with every permission.
	User     string `yaml:"user"`
	Password Secret `yaml:"password"`
	TLS      TLS    `yaml:"tls"`

	// Token and CredentialsFile are other ways to log in to the servers of URL.
	Token           Secret `yaml:"token"`
	CredentialsFile string `yaml:"credentials_file,path"`

	// The rest sets up the embedded server.
	Listen               string    `yaml:"listen"`
	MQTTListen           string    `yaml:"mqtt_listen"`
	Gateways             []Gateway `yaml:"gateways"`
	AllowUnauthenticated bool      `yaml:"allow_unauthenticated"`
	// SyncAlways writes each message through to the disk before it is acknowledged.
	SyncAlways bool `yaml:"sync_always"`
}

// Stream describes the stream that modald creates if there is none. Zero leaves a limit to package stream.
type Stream struct {
	Name     string        `yaml:"name"`
	MaxAge   time.Duration `yaml:"max_age"`
	MaxBytes ByteSize      `yaml:"max_bytes"`
	Replicas int           `yaml:"replicas"`
}

// Gateway is a login on the embedded server that may publish for one structure and do nothing else.
type Gateway struct {
	User      string `yaml:"user,required"`
	Password  Secret `yaml:"password"`
	Structure string `yaml:"structure,required"`
	// Name, if set, confines it to shm.<structure>.<name>.
	Name string `yaml:"name"`
}

// Exposed returns an address of the embedded server that anyone could use from another machine, unless
// the settings allow that.
func (n *NATS) Exposed() string {
	if n.URL != "" || n.AllowUnauthenticated || n.User != "" || len(n.Gateways) > 0 || n.TLS.CAFile != "" {
		return ""
	}
	for _, address := range []string{n.Listen, n.MQTTListen} {
		if beyondLoopback(address) {
			return address
		}
	}
	return ""
}

// Options says how to reach the stream. For the embedded server it reads the certificates.
func (n *NATS) Options() (stream.Options, error) {
	o := stream.Options{
		URL: n.URL, User: n.User, Password: n.Password, Token: n.Token, CredentialsFile: n.CredentialsFile, TLS: stream.TLS(n.TLS),
		Stream: stream.Limits{Name: n.Stream.Name, MaxAge: n.Stream.MaxAge, MaxBytes: int64(n.Stream.MaxBytes), Replicas: n.Stream.Replicas},
		Listen: n.Listen, MQTTListen: n.MQTTListen, SyncAlways: n.SyncAlways,
	}
	for _, g := range n.Gateways {
		o.Gateways = append(o.Gateways, stream.Gateway(g))
	}
	if n.URL != "" {
		return o, nil
	}
	var err error
	if o.ServerTLS, err = n.TLS.Server(); err != nil {
		return o, fmt.Errorf("nats.tls: %w", err)
	}
	return o, nil
}

func (n *NATS) setDefaults() { n.Listen = "127.0.0.1:4222" }

func (n *NATS) check(at place) {
	checkListen(at.key("listen"), n.Listen)
	checkLogin(at, n.User, n.Password)
	if n.URL != "" {
		n.checkClient(at)
	} else {
		n.checkEmbedded(at)
	}
}

func (n *NATS) checkClient(at place) {
	for address := range strings.SplitSeq(n.URL.Reveal(), ",") {
		checkURL(at.key("url"), strings.TrimSpace(address), "nats", "tls", "ws", "wss")
	}
	for key, set := range map[string]bool{"mqtt_listen": n.MQTTListen != "", "gateways": len(n.Gateways) > 0, "sync_always": n.SyncAlways} {
		if set {
			at.key(key).errorf("is for the embedded server, and url names another: set this up on that server")
		}
	}
	switch {
	case n.Token != "" && n.User != "":
		at.key("token").errorf("cannot stand beside user: keep one way to log in")
	case n.CredentialsFile != "" && (n.Token != "" || n.User != ""):
		at.key("credentials_file").errorf("cannot stand beside user or token: keep one way to log in")
	case n.CredentialsFile != "":
		if _, err := readBounded(n.CredentialsFile, maxSecretBytes); err != nil {
			at.key("credentials_file").errorf("%v", err)
		}
	}
}

func (n *NATS) checkEmbedded(at place) {
	for key, set := range map[string]bool{"token": n.Token != "", "credentials_file": n.CredentialsFile != ""} {
		if set {
			at.key(key).errorf("is for logging in to the server that url names; the embedded server takes user and password, and gateways")
		}
	}
	if n.MQTTListen != "" {
		checkListen(at.key("mqtt_listen"), n.MQTTListen)
	}
	if samePort(n.MQTTListen, n.Listen) {
		at.key("mqtt_listen").errorf("is the same as listen: MQTT needs a port of its own, usually 1883")
	}
	if n.Stream.Replicas > 1 {
		at.key("stream").key("replicas").errorf("is %d, and the embedded server is only one: set url to a NATS cluster", n.Stream.Replicas)
	}
	n.TLS.checkServer(at.key("tls"))
	n.checkUsers(at)
	if exposed := n.Exposed(); exposed != "" {
		key := "mqtt_listen"
		if exposed == n.Listen {
			key = "listen"
		}
		at.key(key).errorf("would let anyone on the network publish samples and delete the stream: " +
			"add gateways or a user and password, or set allow_unauthenticated: true")
	}
}

func (n *NATS) checkUsers(at place) {
	checkDistinct(1+len(n.Gateways), func(i int) (string, place) {
		user, here := n.User, at.key("user")
		if i > 0 {
			user, here = n.Gateways[i-1].User, at.key("gateways").index(i-1).key("user")
		}
		if strings.HasPrefix(user, "$") {
			here.errorf("%s starts with $, which is kept for the server's own users", text.Quote(user))
		}
		return user, here
	})
}

func (s *Stream) setDefaults() { s.Name = "SHM" }

func (s *Stream) check(at place) {
	if !streamNamePattern().MatchString(s.Name) {
		at.key("name").errorf("%s cannot name a stream: use up to 64 ASCII letters, digits, - and _", text.Quote(s.Name))
	}
	if here := at.key("max_age"); here.given() && s.MaxAge < minStreamAge {
		here.errorf("is %s: the stream must keep samples for longer than a window, and any outage", FormatDuration(s.MaxAge))
	}
	if here := at.key("max_bytes"); here.given() && s.MaxBytes < minStreamBytes {
		here.errorf("is %d bytes: it must be at least %d MiB, and hold a window of every structure", s.MaxBytes, minStreamBytes>>20)
	}
	if here := at.key("replicas"); here.given() && (s.Replicas < 1 || s.Replicas > maxReplicas) {
		here.errorf("is %d: it must be between 1 and %d", s.Replicas, maxReplicas)
	}
}

func (g *Gateway) check(at place) {
	checkLogin(at, g.User, g.Password)
	if !idPattern.MatchString(g.Structure) {
		at.key("structure").errorf("%s is not the id of a structure", text.Quote(g.Structure))
	}
	if _, _, err := wire.ParseSubject(wire.Subject("structure", g.Name)); g.Name != "" && err != nil {
		at.key("name").errorf("%s cannot be part of a NATS subject: leave out spaces, dots, * and >", text.Quote(g.Name))
	}
}
