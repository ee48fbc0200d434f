// Package webaddress checks the addresses of web servers that are sent secrets.
// Its errors never repeat an address, as those of net/url and net/http do.
package webaddress

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// Parse accepts an https:// address, or an http:// one on loopback.
func Parse(text string) (*url.URL, error) {
	address, err := url.Parse(text)
	if err != nil || address.Hostname() == "" || (address.Scheme != "https" && address.Scheme != "http") {
		return nil, errors.New("it is not a web address: write it as https://host/path")
	}
	if address.Scheme == "http" && !IsLoopback(address.Hostname()) {
		return nil, errors.New(
			"plain http:// can be read and changed on the way, so it is allowed only to loopback: use https://")
	}
	return address, nil
}

// IsLoopback reports whether a host's name or address is this machine's.
func IsLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return err == nil && ip.IsLoopback() || strings.EqualFold(host, "localhost")
}

// Explain says why a request got no complete reply, and whether trying again
// may help. It quotes only errors known to hold no address and no reply.
func Explain(err error) (cause string, temporary bool) {
	var (
		certificate *tls.CertificateVerificationError
		network     *net.OpError
		timeout     net.Error
	)
	switch {
	case errors.As(err, &certificate):
		return fmt.Sprintf("the server's certificate is not trusted (%v): have it renewed, "+
			"or add its authority with SSL_CERT_FILE", certificate.Err), false
	case errors.Is(err, http.ErrSchemeMismatch):
		return "the server does not speak https on that port: correct the address", false
	case errors.As(err, &timeout) && timeout.Timeout():
		return "the server did not answer in time", true
	case errors.As(err, &network):
		return fmt.Sprintf("the connection failed (%v)", network.Err), true
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return "the connection closed before the reply was complete", true
	default:
		return "the server, or a proxy before it, gave no valid reply", true
	}
}

// Status returns such text as "404 Not Found", without the server's own words.
func Status(code int) string {
	return strings.TrimSpace(fmt.Sprintf("%d %s", code, http.StatusText(code)))
}
