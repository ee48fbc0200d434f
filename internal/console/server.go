// Package console is the operations web console: server-rendered pages and a
// JSON API over package operator, with everything they need embedded. One table
// of routes gives the pages, the API and its OpenAPI description.
package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"time"

	"example.com/indexflow/internal/console/access"
	"example.com/indexflow/internal/operator"
)

// DefaultAddress is where the console listens unless told otherwise.
const DefaultAddress = "127.0.0.1:8080"

// Options say where the console listens and who may use it.
type Options struct {
	Address string
	// AnyPort takes a free port if that of Address is taken.
	AnyPort bool
	// Actor is who acts on loopback without authentication, until a person types another name.
	Actor string
	// Getenv reads the INDEXFLOW_CONSOLE_* settings. Nil means that none is set.
	Getenv func(string) string
	Logger *slog.Logger
	// Monitor, which may be nil, answers /metrics, /healthz and /readyz.
	Monitor http.Handler
}

// Server is a console that holds its port.
type Server struct {
	listener net.Listener
	console  *console
}

// Listen checks the settings and takes the port. It refuses an address other
// than loopback unless authentication is configured.
func Listen(ctx context.Context, op *operator.Operator, o Options) (*Server, error) {
	if o.Getenv == nil {
		o.Getenv = func(string) string { return "" }
	}
	address := cmp.Or(o.Address, DefaultAddress)
	gate, err := access.New(address, o.Actor, o.Getenv)
	if err != nil {
		return nil, err
	}
	feedKey, err := readFeedKey(o.Getenv)
	if err != nil {
		return nil, err
	}
	listener, err := listen(ctx, address, o.AnyPort)
	if err != nil {
		return nil, err
	}
	logger := cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	server := &Server{listener: listener, console: newConsole(op, gate, logger, o.Monitor)}
	server.console.feedKey = feedKey
	return server, nil
}

func listen(ctx context.Context, address string, anyPort bool) (net.Listener, error) {
	var config net.ListenConfig
	listener, err := config.Listen(ctx, "tcp", address)
	if err != nil && anyPort {
		host, _, _ := net.SplitHostPort(address)
		listener, err = config.Listen(ctx, "tcp", net.JoinHostPort(host, "0"))
	}
	if err != nil {
		return nil, fmt.Errorf("the console cannot listen on %s; choose another address: %w", address, err)
	}
	return listener, nil
}

// URL returns the address to open in a browser.
func (s *Server) URL() string {
	address := s.listener.Addr().String()
	if tcp, ok := s.listener.Addr().(*net.TCPAddr); ok && tcp.IP.IsUnspecified() {
		address = net.JoinHostPort("localhost", strconv.Itoa(tcp.Port))
	}
	return cmp.Or(s.console.gate.PublicURL(), "http://"+address)
}

// Serve answers requests until ctx ends, and then lets those under way finish.
func (s *Server) Serve(ctx context.Context) error {
	defer s.console.actions.stop()
	server := &http.Server{
		Handler: s.console, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute,
		ErrorLog: slog.NewLogLogger(s.console.logger.Handler(), slog.LevelWarn),
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 3*time.Second)
	defer cancel()
	if err := server.Shutdown(grace); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return server.Close()
}
