package cli

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/modald/modald/pkg/internal/config"
	"github.com/modald/modald/pkg/internal/files/open"
	"github.com/modald/modald/pkg/internal/ingest/stream"
)

const (
	passwordVariable = "MODALD_NATS_PASSWORD"
	tokenVariable    = "MODALD_NATS_TOKEN"
	connectPause     = 250 * time.Millisecond
)

// natsFlags say how a command reaches NATS. No flag holds a secret, since other users can see a command line.
type natsFlags struct {
	NATS         string   `group:"NATS" name:"nats" placeholder:"URL" default:"nats://127.0.0.1:4222" env:"MODALD_NATS_URL" help:"The server, or several with commas between them (default: ${default})."`
	Wait         duration `group:"NATS" placeholder:"SPAN" help:"How long to wait for the server and the stream to appear (default: not at all)."`
	User         string   `group:"NATS" placeholder:"NAME" env:"MODALD_NATS_USER" help:"The login. Its password is in MODALD_NATS_PASSWORD, or in --password-file."`
	PasswordFile string   `group:"NATS" placeholder:"FILE" help:"A file that holds the password."`
	TokenFile    string   `group:"NATS" placeholder:"FILE" help:"A file that holds a token, which may be in MODALD_NATS_TOKEN instead."`
	Creds        string   `group:"NATS" placeholder:"FILE" help:"A NATS credentials file."`
	TLSCA        string   `group:"NATS" name:"tls-ca" placeholder:"FILE" help:"The authority that vouches for the server, as PEM."`
	TLSCert      string   `group:"NATS" name:"tls-cert" placeholder:"FILE" and:"identity" help:"A client certificate, as PEM."`
	TLSKey       string   `group:"NATS" name:"tls-key" placeholder:"FILE" and:"identity" help:"Its key, as PEM."`
}

func (f *natsFlags) connect(ctx context.Context) (*nats.Conn, error) {
	hosts, err := hostsOf(f.NATS)
	if err != nil {
		return nil, err
	}
	options, err := f.login()
	if err != nil {
		return nil, err
	}
	options = append(options, nats.Name("modald gateway"), nats.MaxReconnects(-1), nats.ReconnectWait(connectPause),
		// The publisher sends again, in order, whatever was not acknowledged, and explains a refusal.
		nats.ReconnectBufSize(-1), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
	for deadline := time.Now().Add(time.Duration(f.Wait)); ; time.Sleep(connectPause) {
		conn, err := nats.Connect(f.NATS, options...)
		switch {
		case err == nil:
			return conn, nil
		case errors.Is(err, nats.ErrAuthorization):
			return nil, fmt.Errorf("the NATS server at %s refused the login: give --user and %s, a token or --creds", hosts, passwordVariable)
		case ctx.Err() == nil && time.Now().Before(deadline):
		case errors.Is(err, nats.ErrNoServers):
			return nil, fmt.Errorf("no NATS server answers at %s: start \"modald run\" first, or name another with --nats", hosts)
		default:
			return nil, fmt.Errorf("connecting to the NATS server at %s: %w", hosts, err)
		}
	}
}

// hostsOf names the servers without the passwords that their URLs may hold.
func hostsOf(urls string) (string, error) {
	var hosts []string
	for address := range strings.SplitSeq(urls, ",") {
		if address = strings.TrimSpace(address); !strings.Contains(address, "://") {
			address = "nats://" + address
		}
		parsed, err := url.Parse(address)
		if err != nil || parsed.Host == "" {
			return "", errors.New("--nats is not a URL such as nats://127.0.0.1:4222")
		}
		hosts = append(hosts, parsed.Host)
	}
	return strings.Join(hosts, ", "), nil
}

func (f *natsFlags) login() ([]nats.Option, error) {
	password, err := secretFrom(f.PasswordFile, passwordVariable)
	if err != nil {
		return nil, fmt.Errorf("--password-file: %w", err)
	}
	token, err := secretFrom(f.TokenFile, tokenVariable)
	if err != nil {
		return nil, fmt.Errorf("--token-file: %w", err)
	}
	switch {
	case f.User != "" && password == "":
		return nil, fmt.Errorf("--user needs a password: set %s, or give --password-file", passwordVariable)
	case f.User == "" && f.PasswordFile != "":
		return nil, errors.New("--password-file needs --user")
	case f.User != "":
		token = ""
	}
	return stream.Login(stream.Options{User: f.User, Password: password, Token: token, CredentialsFile: f.Creds,
		TLS: stream.TLS{CAFile: f.TLSCA, CertFile: f.TLSCert, KeyFile: f.TLSKey}}), nil
}

// secretFrom reads a file, less its final line break, or else an environment variable.
func secretFrom(path, variable string) (config.Secret, error) {
	if path == "" {
		return config.Secret(os.Getenv(variable)), nil
	}
	data, err := os.ReadFile(path)
	content, _ := open.Decode(data)
	return config.Secret(strings.TrimRight(string(content), "\n")), err
}
