package notify

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail"

	"github.com/modald/modald/pkg/internal/text"
	"github.com/modald/modald/pkg/internal/version"
)

// The ports for submitting mail with STARTTLS, and with TLS from the first byte.
const submissionPort, submissionsPort = "587", "465"

// mailbox sends to one recipient through an SMTP server.
type mailbox struct {
	host string
	port int
	// At most one of implicitTLS and startTLS is set. The server's certificate is always verified.
	implicitTLS, startTLS bool
	tls                   *tls.Config
	user                  string
	password              text.Secret
	from, to              *netmail.Address
}

// parseMail reads smtp://user:password@host:port/?from=…&to=…,…&starttls=no.
func parseMail(u *url.URL) (map[string]channel, error) {
	query, err := mailParameters(u)
	if err != nil {
		return nil, err
	}
	password, _ := u.User.Password()
	box := mailbox{
		host: u.Hostname(), tls: &tls.Config{ServerName: u.Hostname()}, user: u.User.Username(), password: text.Secret(password),
		implicitTLS: u.Scheme == "smtps" || u.Port() == submissionsPort,
	}
	port := cmp.Or(u.Port(), submissionPort)
	if box.implicitTLS {
		port = cmp.Or(u.Port(), submissionsPort)
	}
	if box.port, err = strconv.Atoi(port); err != nil || box.port < 1 || box.port > 65535 {
		return nil, errors.New("has a port that is not from 1 to 65535")
	}
	local := box.host == "localhost" || net.ParseIP(box.host).IsLoopback()
	switch words := query["starttls"]; {
	case len(words) == 0:
		box.startTLS = !box.implicitTLS && !local
	case slices.ContainsFunc(words, isYes):
		box.startTLS = !box.implicitTLS
	case !isNo(words[0]):
		return nil, errors.New("needs yes or no for starttls")
	}
	if box.user != "" && !box.startTLS && !box.implicitTLS && !local {
		return nil, errors.New("would send its password in plain text: leave out starttls=no, or the login")
	}
	if box.from, err = netmail.ParseAddress(query.Get("from")); err != nil {
		return nil, errors.New("needs the sender's address, as in ?from=modald@example.org&to=ops@example.org")
	}
	box.from.Name = cmp.Or(strings.ReplaceAll(query.Get("fromname"), "+", " "), box.from.Name)
	recipients, err := netmail.ParseAddressList(strings.Join(query["to"], ","))
	if err != nil || len(recipients) == 0 {
		return nil, errors.New("needs the recipients' addresses, as in &to=ops@example.org,owner@example.org")
	}
	channels := map[string]channel{}
	for _, box.to = range recipients {
		channels[strings.ToLower(box.to.Address)] = box
	}
	return channels, nil
}

func (box mailbox) send(ctx context.Context, l letter) error {
	message, err := box.compose(l)
	if err != nil {
		return fmt.Errorf("%w: %w", errRejected, err)
	}
	// Ending the context closes the connection, whatever the library is waiting for.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	client, err := mail.NewClient(box.host, box.options(ctx)...)
	if err != nil {
		return fmt.Errorf("%w: %w", errUnreachable, err)
	}
	session, err := client.DialToSMTPClientWithContext(ctx)
	if err != nil {
		return fmt.Errorf("%w: %w", errUnreachable, box.explain(ctx, err))
	}
	err = client.SendWithSMTPClient(session, message)
	if message.IsDelivered() {
		_ = client.CloseWithSMTPClient(session) // The server has taken it, however it says goodbye.
		return nil
	}
	if refusal, ok := errors.AsType[*mail.SendError](err); ok && refusal.ErrorCode()/100 == 5 {
		return fmt.Errorf("%w: %w", errRejected, box.explain(ctx, err))
	}
	return box.explain(ctx, err)
}

func (box mailbox) compose(l letter) (*mail.Msg, error) {
	message := mail.NewMsg()
	if err := errors.Join(message.From(box.from.String()), message.To(box.to.String())); err != nil {
		return nil, err
	}
	// A mail program would decode what looks like an encoded word.
	message.Subject(strings.ReplaceAll(l.title, "=?", "= ?"))
	digest := sha256.Sum256([]byte(l.id + box.to.Address))
	message.SetMessageIDWithValue(fmt.Sprintf("%x%s", digest[:16], box.from.Address[strings.LastIndex(box.from.Address, "@"):]))
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	message.SetUserAgent("modald/" + version.String())
	message.SetBodyString(mail.TypeTextPlain, l.withLink(l.body())+"\n")
	return message, nil
}

func (box mailbox) options(session context.Context) []mail.Option {
	dial := (&net.Dialer{}).DialContext
	if box.implicitTLS {
		dial = (&tls.Dialer{Config: box.tls}).DialContext
	}
	options := []mail.Option{
		mail.WithPort(box.port), mail.WithTLSConfig(box.tls), mail.WithTLSPolicy(mail.NoTLS), mail.WithoutNoop(), mail.WithoutRset(),
		mail.WithDialContextFunc(func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := dial(ctx, network, address)
			if err == nil {
				context.AfterFunc(session, func() { conn.Close() })
			}
			return conn, err
		}),
	}
	if deadline, ok := session.Deadline(); ok {
		options = append(options, mail.WithTimeout(max(time.Until(deadline), time.Second)))
	}
	if box.startTLS {
		options = append(options, mail.WithTLSPolicy(mail.TLSMandatory))
	}
	if box.user != "" {
		options = append(options, mail.WithUsername(box.user), mail.WithPassword(box.password.Reveal()),
			mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin))
	}
	return options
}

// explain keeps the server's own words, which say what to mend, but not the password if it echoes that.
func (box mailbox) explain(ctx context.Context, err error) error {
	switch {
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return errLate
	case ctx.Err() != nil:
		return ctx.Err()
	}
	words := fmt.Sprint(err)
	if box.password != "" {
		words = strings.ReplaceAll(words, box.password.Reveal(), box.password.String())
	}
	return errors.New(plain(words, maxParagraphRunes))
}
