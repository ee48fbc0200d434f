package tests

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

// loopbackCertificate returns a self-signed one for 127.0.0.1, and its key, as PEM.
func loopbackCertificate(t testing.TB) (certificate, key string) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		t.Fatal(err)
	}
	template := &x509.Certificate{
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().Add(time.Hour),
		IsCA:                  true,
		BasicConstraintsValid: true,
	}
	signed, signErr := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	encoded, keyErr := x509.MarshalPKCS8PrivateKey(private)
	if err := errors.Join(signErr, keyErr); err != nil {
		t.Fatal(err)
	}
	return string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed})), string(
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: encoded}))
}

// requirePostgresTLS makes the server refuse plain connections, and returns its certificate.
func (s *site) requirePostgresTLS() string {
	s.administer("ALTER SYSTEM SET ssl = on")
	data := filepath.Join(s.cluster.Dir, "data")
	info, err := os.Stat(data)
	if err != nil {
		s.t.Fatal(err)
	}
	certificate, key := loopbackCertificate(s.t)
	for name, content := range map[string]string{
		"server.crt":  certificate,
		"server.key":  key,
		"pg_hba.conf": "hostssl all all 127.0.0.1/32 scram-sha-256\n",
	} {
		file := writeFile(s.t, data, name, content)
		if err := errors.Join(os.Chmod(file, 0o600),
			os.Chown(file, int(info.Sys().(*syscall.Stat_t).Uid), -1)); err != nil {
			s.t.Fatal(err)
		}
	}
	s.restartPostgres()
	return certificate
}

// temporalBehindTLS ends TLS in front of Temporal, as a load balancer would.
func (s *site) temporalBehindTLS() (address, certificate string) {
	certificate, key := loopbackCertificate(s.t)
	pair, err := tls.X509KeyPair([]byte(certificate), []byte(key))
	if err != nil {
		s.t.Fatal(err)
	}
	listener, err := tls.Listen("tcp", "127.0.0.1:0", &tls.Config{
		Certificates: []tls.Certificate{pair},
		NextProtos:   []string{"h2"},
	})
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(func() { _ = listener.Close() })
	plain := s.setting("TEMPORAL_ADDRESS")
	relay := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	go func() {
		for {
			outer, err := listener.Accept()
			if err != nil {
				return
			}
			inner, err := net.Dial("tcp", plain)
			if err != nil {
				_ = outer.Close()
				continue
			}
			go relay(inner, outer)
			go relay(outer, inner)
		}
	}()
	return listener.Addr().String(), certificate
}
