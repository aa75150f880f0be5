package stream

import (
	"crypto/tls"
	"time"

	"github.com/modald/modald/pkg/internal/text"
)

// Options say where the stream lives: on the servers of URL or, if that is empty, on an embedded one.
type Options struct {
	// URL may list several servers, with commas between them.
	URL    text.Secret
	Stream Limits
	// User and Password are modald's login on the servers of URL. On the embedded server they are a login
	// with every permission.
	User     string
	Password text.Secret
	// Token and CredentialsFile are other ways to log in to the servers of URL.
	Token           text.Secret
	CredentialsFile string
	// TLS is what a client presents and trusts.
	TLS TLS

	// The rest sets up the embedded server. ServerTLS is nil for plain text.
	Listen, MQTTListen string
	ServerTLS          *tls.Config
	Gateways           []Gateway
	SyncAlways         bool
}

// Limits describe the stream that is created if there is none. Zero leaves a limit at its default.
type Limits struct {
	Name     string
	MaxAge   time.Duration
	MaxBytes int64
	Replicas int
}

// TLS names PEM files.
type TLS struct{ CertFile, KeyFile, CAFile string }

// Gateway is a login on the embedded server that may publish for one structure, and under Name if that is set.
type Gateway struct {
	User      string
	Password  text.Secret
	Structure string
	Name      string
}
