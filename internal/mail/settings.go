package mail

import (
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/url"
	"strconv"
	"strings"

	"example.com/indexflow/internal/webaddress"
)

// The variables that name the SMTP server.
const (
	EnvURL      = "INDEXFLOW_SMTP_URL"
	EnvFrom     = "INDEXFLOW_SMTP_FROM"
	EnvUser     = "INDEXFLOW_SMTP_USER"
	EnvPassword = "INDEXFLOW_SMTP_PASSWORD"
)

// ErrNoServer means that the environment names no SMTP server.
var ErrNoServer = errors.New("there is no mail server: set " + EnvURL + " and " + EnvFrom +
	" in the worker's environment and restart the worker")

// security says how the connection is encrypted.
type security int

const (
	startTLS security = iota
	implicitTLS
	// unencrypted is for loopback alone.
	unencrypted
)

// Client sends through one server. It is safe for concurrent use.
type Client struct {
	host     string
	port     int
	security security
	from     *netmail.Address
	user     string
	// password is a function so that fmt cannot print it.
	password func() string
	// authorities is nil for the system's.
	authorities *x509.CertPool
}

// FromEnvironment returns a client for the server that the variables name, or ErrNoServer.
// It makes no connection, and its errors quote no variable that may hold a secret.
func FromEnvironment(getenv func(string) string) (*Client, error) {
	address := strings.TrimSpace(getenv(EnvURL))
	if address == "" {
		return nil, ErrNoServer
	}
	client, err := parseServer(address)
	if err != nil {
		return nil, fmt.Errorf("%s %w", EnvURL, err)
	}
	client.from, err = parseAddress(strings.TrimSpace(getenv(EnvFrom)))
	if err != nil {
		return nil, fmt.Errorf("%s must be the sender's address, such as indexes@example.com", EnvFrom)
	}
	// A value taken from a file often ends in a line break.
	password := strings.TrimRight(getenv(EnvPassword), "\r\n")
	client.user = strings.TrimSpace(getenv(EnvUser))
	client.password = func() string { return password }
	if (client.user == "") != (password == "") {
		return nil, fmt.Errorf("set both %s and %s, or neither", EnvUser, EnvPassword)
	}
	return client, nil
}

func parseServer(text string) (*Client, error) {
	malformed := errors.New("must be smtp://host:587 for STARTTLS, or smtps://host:465 for TLS from the start")
	address, err := url.Parse(text)
	if err != nil || address.Hostname() == "" || strings.Trim(address.Path, "/") != "" || address.RawQuery != "" {
		return nil, malformed
	}
	if address.User != nil {
		return nil, fmt.Errorf("must not hold credentials: give them in %s and %s", EnvUser, EnvPassword)
	}
	client := &Client{host: address.Hostname(), port: 587}
	switch {
	case address.Scheme == "smtps":
		client.security = implicitTLS
		client.port = 465
	case address.Scheme != "smtp":
		return nil, malformed
	case webaddress.IsLoopback(client.host):
		client.security = unencrypted
	}
	if address.Port() == "" {
		return client, nil
	}
	port, err := strconv.ParseUint(address.Port(), 10, 16)
	if err != nil || port == 0 {
		return nil, malformed
	}
	client.port = int(port)
	return client, nil
}

// String names the server.
func (c *Client) String() string { return net.JoinHostPort(c.host, strconv.Itoa(c.port)) }
