package config

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net"
	"net/netip"
	"strings"
)

// maxPEMBytes is room for a bundle of every public authority.
const maxPEMBytes = 4 << 20

// TLS names PEM files. CertFile and KeyFile are modald's own identity, and CAFile is who may vouch for the
// other side: a listener that has one asks its clients for certificates.
type TLS struct {
	CertFile string `yaml:"cert_file,path"`
	KeyFile  string `yaml:"key_file,path"`
	CAFile   string `yaml:"ca_file,path"`
}

// Server reads the files for a listener. It returns nil if there is to be no TLS.
func (t TLS) Server() (*tls.Config, error) {
	if t.CertFile == "" {
		return nil, nil
	}
	identity, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile)
	if err != nil {
		return nil, err
	}
	cfg := &tls.Config{Certificates: []tls.Certificate{identity}, MinVersion: tls.VersionTLS12}
	if t.CAFile != "" {
		cfg.ClientAuth = tls.RequireAndVerifyClientCert
		cfg.ClientCAs, err = readAuthorities(t.CAFile)
	}
	return cfg, err
}

func readAuthorities(path string) (*x509.CertPool, error) {
	data, err := readBounded(path, maxPEMBytes)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(data) {
		return nil, fmt.Errorf("%s holds no PEM certificate", path)
	}
	return pool, nil
}

func (t *TLS) check(at place) {
	switch {
	case t.CertFile != "" && t.KeyFile == "":
		at.key("cert_file").errorf("needs key_file beside it")
	case t.CertFile == "" && t.KeyFile != "":
		at.key("key_file").errorf("needs cert_file beside it")
	case t.CertFile != "":
		if _, err := tls.LoadX509KeyPair(t.CertFile, t.KeyFile); err != nil {
			at.key("cert_file").errorf("cannot be used with key_file: %v", err)
		}
	}
	if t.CAFile != "" {
		if _, err := readAuthorities(t.CAFile); err != nil {
			at.key("ca_file").errorf("%v", err)
		}
	}
}

func (t *TLS) checkServer(at place) {
	if t.CAFile != "" && t.CertFile == "" {
		at.key("ca_file").errorf("asks clients for certificates, which needs cert_file and key_file beside it")
	}
}

// checkLogin reports half a login.
func checkLogin(at place, user string, password Secret) {
	switch {
	case user != "" && password == "" && at.key("password_file").ok():
		at.key("password").errorf("is missing or empty: give password, as ${NAME} to take it from the environment, or password_file")
	case user == "" && password != "":
		at.key("user").errorf("is missing, and the password needs one")
	}
}

// beyondLoopback tells whether other machines could reach a listener. A host name other than localhost might let them.
func beyondLoopback(address string) bool {
	host, _, err := net.SplitHostPort(address)
	if err != nil || strings.EqualFold(host, "localhost") {
		return false
	}
	ip, err := netip.ParseAddr(host)
	return err != nil || !ip.IsLoopback()
}
