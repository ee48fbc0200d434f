// Package mailtest runs a real SMTP server on loopback, for tests.
package mailtest

import (
	"crypto/tls"
	"io"
	"net"
	netmail "net/mail"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// The sender, and the only account that the server admits.
const (
	From     = "indexes@example.com"
	User     = "indexflow"
	Password = "made-up-smtp-password"
)

// Message is one email as it was received.
type Message struct {
	// To has the recipients of the envelope.
	To     []string
	Header netmail.Header
	// Subject, Text and Attachments are decoded.
	Subject     string
	Text        string
	Attachments map[string][]byte
	Raw         []byte
	Encrypted   bool
}

// Server keeps the messages that it accepts.
type Server struct {
	// URL is the server's address, as INDEXFLOW_SMTP_URL takes it.
	URL string

	mu       sync.Mutex
	messages []Message
	refusing bool
}

// Start runs a server without TLS until the test ends.
func Start(t testing.TB) *Server { return StartTLS(t, nil, false) }

// StartTLS runs a server that offers STARTTLS or, if implicit is set, speaks TLS from the start.
func StartTLS(t testing.TB, config *tls.Config, implicit bool) *Server {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &Server{URL: "smtp://" + listener.Addr().String()}
	if implicit {
		s.URL = "smtps://" + listener.Addr().String()
		listener = tls.NewListener(listener, config)
	}
	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) {
		return &session{server: s, conn: conn}, nil
	}))
	server.Domain = "localhost"
	server.TLSConfig = config
	server.AllowInsecureAuth = true
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() {
		_ = server.Close()
		_ = listener.Close()
	})
	return s
}

func (s *Server) variables() map[string]string {
	return map[string]string{
		"INDEXFLOW_SMTP_URL":      s.URL,
		"INDEXFLOW_SMTP_FROM":     From,
		"INDEXFLOW_SMTP_USER":     User,
		"INDEXFLOW_SMTP_PASSWORD": Password,
	}
}

// Getenv stands in for os.Getenv, and names this server.
func (s *Server) Getenv(name string) string { return s.variables()[name] }

// Environ returns the variables by which another process reaches this server.
func (s *Server) Environ() []string {
	var environ []string
	for name, value := range s.variables() {
		environ = append(environ, name+"="+value)
	}
	return environ
}

// Refuse has the server turn every message away for now, or accept them again.
func (s *Server) Refuse(refusing bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.refusing = refusing
}

// Messages returns those accepted so far, oldest first.
func (s *Server) Messages() []Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.messages)
}

// Await returns the messages once there are at least so many.
func (s *Server) Await(t testing.TB, count int) []Message {
	t.Helper()
	deadline := time.Now().Add(2 * time.Minute)
	for len(s.Messages()) < count {
		if time.Now().After(deadline) {
			t.Fatalf("%d messages arrived, want %d", len(s.Messages()), count)
		}
		time.Sleep(20 * time.Millisecond)
	}
	return s.Messages()
}

type session struct {
	server   *Server
	conn     *smtp.Conn
	signedIn bool
	to       []string
}

func (s *session) AuthMechanisms() []string { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if user != User || password != Password {
			return smtp.ErrAuthFailed
		}
		s.signedIn = true
		return nil
	}), nil
}

func (s *session) Mail(string, *smtp.MailOptions) error {
	if !s.signedIn {
		return smtp.ErrAuthRequired
	}
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	if s.server.refusing {
		return &smtp.SMTPError{Code: 451, Message: "try again later"}
	}
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	raw, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	message, err := decode(raw)
	if err != nil {
		return err
	}
	message.To = s.to
	_, message.Encrypted = s.conn.TLSConnectionState()
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	s.server.messages = append(s.server.messages, message)
	return nil
}

func (s *session) Reset() { s.to = nil }

func (s *session) Logout() error { return nil }
