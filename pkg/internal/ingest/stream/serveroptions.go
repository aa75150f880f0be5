package stream

import (
	"cmp"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/modald/modald/pkg/internal/ingest/publish"
	"github.com/modald/modald/pkg/wire"
)

const (
	// syncInterval is how much a power cut can take from the stream. NATS's own default is two minutes.
	syncInterval = 10 * time.Second
	// maxStoreBytes leaves the limit to the stream. By default the server derives one from the free disk at
	// each start, and would refuse its own stream after the disk had filled with something else.
	maxStoreBytes = 1 << 60
	// maxPayloadBytes is the most that NATS advises. It lets a message that is too large reach its structure, to be
	// refused with a reason and counted. The server would only cut the gateway off, which would then send it again.
	maxPayloadBytes = 8 << 20
	// handshakeSeconds allows for TLS and a login over a slow cellular link.
	handshakeSeconds = 10
)

func (s *Server) options(cfg Options) *server.Options {
	options := &server.Options{
		ServerName: "modald", NoSigs: true,
		JetStream: true, StoreDir: s.dir, JetStreamMaxStore: maxStoreBytes, DisableJetStreamBanner: true,
		JetStreamLimits: server.JSLimitOpts{DefaultMaxConsumers: -1},
		SyncInterval:    syncInterval, SyncAlways: cfg.SyncAlways,
		MaxPayload: maxPayloadBytes, MaxPending: 2 * maxBacklogPulls * maxPayloadBytes,
		Users:       s.users(cfg),
		AuthTimeout: handshakeSeconds,
	}
	options.Host, options.Port = hostPort(cfg.Listen)
	if cfg.MQTTListen != "" {
		options.MQTT.Host, options.MQTT.Port = hostPort(cfg.MQTTListen)
	}
	if tls := cfg.ServerTLS; tls != nil {
		options.TLSConfig, options.TLSTimeout, options.TLSVerify = tls, handshakeSeconds, tls.ClientCAs != nil
		options.MQTT.TLSConfig, options.MQTT.TLSTimeout = tls, handshakeSeconds
	}
	return options
}

// hostPort splits an address that has been listened on.
func hostPort(address string) (string, int) {
	host, digits, _ := net.SplitHostPort(address)
	port, _ := strconv.Atoi(digits)
	return host, port
}

// users returns nil, which lets anyone in, if the settings name nobody.
func (s *Server) users(cfg Options) []*server.User {
	var users []*server.User
	if cfg.User != "" {
		users = append(users, &server.User{Username: cfg.User, Password: cfg.Password.Reveal()})
	}
	for _, gateway := range cfg.Gateways {
		users = append(users, &server.User{Username: gateway.User, Password: gateway.Password.Reveal(), Permissions: confine(gateway)})
	}
	if users == nil {
		return nil
	}
	return append(users, &server.User{Username: ownUser, Password: s.password})
}

// confine lets a gateway publish for its structure, ask what became of its samples, and hear the answers.
func confine(gateway Gateway) *server.Permissions {
	subject := wire.Subject(gateway.Structure, cmp.Or(gateway.Name, "*"))
	return &server.Permissions{
		Publish:   &server.SubjectPermission{Allow: []string{subject, publish.ReceiptPrefix + subject}},
		Subscribe: &server.SubjectPermission{Allow: []string{"_INBOX.>"}},
	}
}

// serverLog passes the server's log on. The signatures are those of server.Logger.
type serverLog struct {
	log *slog.Logger
	// fatal is why the server could not start.
	fatal atomic.Pointer[string]
}

func (l *serverLog) Noticef(format string, v ...any) {
	l.log.Debug("embedded NATS server", "says", fmt.Sprintf(format, v...))
}

func (l *serverLog) Warnf(format string, v ...any) {
	says := fmt.Sprintf(format, v...)
	// This advice is about the server's own settings file, which does not exist here.
	if says != "Plaintext passwords detected, use nkeys or bcrypt" {
		l.log.Warn("embedded NATS server", "says", says)
	}
}

func (l *serverLog) Errorf(format string, v ...any) {
	l.log.Error("embedded NATS server", "says", fmt.Sprintf(format, v...))
}

func (l *serverLog) Fatalf(format string, v ...any) {
	says := fmt.Sprintf(format, v...)
	l.fatal.CompareAndSwap(nil, &says)
}

func (*serverLog) Debugf(string, ...any) {}
func (*serverLog) Tracef(string, ...any) {}
