package notify

import (
	"bytes"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/mail"
	"strings"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/modald/modald/pkg/internal/testenv"
	"github.com/modald/modald/pkg/internal/text"
)

// postOffice is an SMTP server on loopback. It knows the login ops:hunter2, and every address but nobody@….
type postOffice struct {
	address string
	roots   *x509.CertPool
	mails   chan []byte
}

// newPostOffice offers "starttls", speaks "tls" from the first byte, or has no encryption.
func newPostOffice(t *testing.T, encryption string) *postOffice {
	p := &postOffice{roots: x509.NewCertPool(), mails: make(chan []byte, 100)}
	pair, err := tls.LoadX509KeyPair(testenv.Certificate(t))
	succeed(t, err)
	p.roots.AddCert(pair.Leaf)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	succeed(t, err)
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return p, nil }))
	server.AllowInsecureAuth, server.ErrorLog = encryption == "", log.New(io.Discard, "", 0)
	if secure := (&tls.Config{Certificates: []tls.Certificate{pair}}); encryption == "starttls" {
		server.TLSConfig = secure
	} else if encryption == "tls" {
		listener = tls.NewListener(listener, secure)
	}
	p.address = listener.Addr().String()
	go server.Serve(listener)
	t.Cleanup(func() { server.Close() })
	return p
}

func (*postOffice) AuthMechanisms() []string             { return []string{sasl.Plain} }
func (*postOffice) Mail(string, *smtp.MailOptions) error { return nil }
func (*postOffice) Reset()                               {}
func (*postOffice) Logout() error                        { return nil }

func (*postOffice) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if user != "ops" || password != "hunter2" {
			return errors.New("wrong password " + password)
		}
		return nil
	}), nil
}

func (*postOffice) Rcpt(to string, _ *smtp.RcptOptions) error {
	if strings.HasPrefix(to, "nobody@") {
		return &smtp.SMTPError{Code: 550, Message: "no such user"}
	}
	return nil
}

func (p *postOffice) Data(r io.Reader) error {
	data, err := io.ReadAll(r)
	p.mails <- data
	return err
}

func TestMailKeepsTextAsTextAndABadAddressStopsNoOther(t *testing.T) {
	t.Parallel()
	r, office := newRig(t, ""), newPostOffice(t, "")
	cfg := serviceAt("smtp://" + office.address + "/?from=Bridges <modald@example.org>&to=nobody@example.org,ops+shm@example.org")
	cfg.Site = Site{Names: map[string]string{"bridge": "Brücke\r\nBcc: x@example.org =?utf-8?q?x?="}, PublicURL: "https://b.example"}
	n, _ := r.start("a", cfg)
	a := drop("m1")
	a.Summary = "<b>low</b>\r\n.\r\nQUIT"
	r.raise(n, a, drop("m2"))
	r.awaitFailures(n, "service/test/nobody@example.org")
	testenv.Eventually(t, "the mail", func() bool { return len(office.mails) > 0 })

	message, err := mail.ReadMessage(bytes.NewReader(<-office.mails))
	succeed(t, err)
	for name, want := range map[string]string{
		"Subject": "[CRITICAL] Brücke Bcc: x@example.org = ?utf-8?q?x?=: frequency-drop on m1, m2", "Bcc": "",
		"From": `"Bridges" <modald@example.org>`, "To": "<ops+shm@example.org>", "Content-Type": "text/plain; charset=UTF-8",
	} {
		if got, _ := new(mime.WordDecoder).DecodeHeader(message.Header.Get(name)); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
	body, _ := io.ReadAll(quotedprintable.NewReader(message.Body))
	const want = "frequency-drop m1 fired at 2020-06-01 12:00 UTC: <b>low</b> . QUIT\r\n\r\n" +
		"frequency-drop m2 fired at 2020-06-01 12:00 UTC: m2 is 3% low.\r\n\r\nhttps://b.example/structures/bridge/alerts/bf605e5890a0ec72\r\n"
	if string(body) != want || len(office.mails) > 0 || !strings.Contains(r.logged(), "no such user") {
		t.Errorf("got %q and %d more, and logged\n%s", body, len(office.mails), r.logged())
	}
}

func TestMailLoginsAndEncryption(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		server, login, options string
		trusted                bool
		// failure is empty if the mail must arrive.
		failure string
	}{
		{"", "smtp://ops:hunter2@", "", false, ""},
		{"starttls", "smtp://ops:hunter2@", "&starttls=yes", true, ""},
		{"tls", "smtps://ops:hunter2@", "", true, ""},
		{"starttls", "smtp://ops:hunter2@", "&starttls=yes", false, "certificate"},
		{"tls", "smtps://", "", false, "certificate"},
		{"", "smtp://ops:hunter2@", "&starttls=yes", true, "does not support STARTTLS"},
		{"tls", "smtps://ops:hunter3@", "", true, "wrong password <secret>"},
	} {
		office := newPostOffice(t, c.server)
		channels, err := parseService(text.Secret(c.login + office.address + "/?from=a@example.org&to=b@example.org" + c.options))
		succeed(t, err)
		box := channels["b@example.org"].(mailbox)
		if c.trusted {
			box.tls.RootCAs = office.roots
		}
		err = box.send(t.Context(), letter{title: "test"})
		if c.failure == "" && (err != nil || len(office.mails) != 1) ||
			c.failure != "" && (!errors.Is(err, errUnreachable) || !strings.Contains(err.Error(), c.failure) || len(office.mails) > 0) {
			t.Errorf("%+v: got %v and %d mails", c, err, len(office.mails))
		}
	}
}

func TestMailLeavesTheMachineOnlyEncrypted(t *testing.T) {
	t.Parallel()
	channels, err := parseService("smtp://mail.example.org/?from=a@example.org&to=b@example.org")
	succeed(t, err)
	if box := channels["b@example.org"].(mailbox); !box.startTLS || box.port != 587 {
		t.Errorf("got %+v", box)
	}
}

func TestASilentMailServerIsTriedAgain(t *testing.T) {
	t.Parallel()
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	succeed(t, err)
	defer silent.Close()
	r := newRig(t, "")
	r.pace.timeout = 100 * time.Millisecond
	n, _ := r.start("a", serviceAt("smtp://"+silent.Addr().String()+"/?from=a@example.org&to=b@example.org"))
	r.raise(n, drop("m1"))
	r.awaitFailures(n, "service/test/b@example.org")
}
