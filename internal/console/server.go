// Package console is the operations web console: server-rendered pages and a
// JSON API over package operator, with everything they need embedded.
package console

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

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
	handler  http.Handler
	url      string
}

// Listen checks the settings and takes the port.
func Listen(ctx context.Context, op *operator.Operator, o Options) (*Server, error) {
	listener, err := listen(ctx, cmp.Or(o.Address, DefaultAddress), o.AnyPort)
	if err != nil {
		return nil, err
	}
	return &Server{listener, cmp.Or(o.Monitor, http.NotFoundHandler()), "http://" + listener.Addr().String()}, nil
}

func listen(ctx context.Context, address string, anyPort bool) (net.Listener, error) {
	var config net.ListenConfig
	listener, err := config.Listen(ctx, "tcp", address)
	if host, _, bad := net.SplitHostPort(address); err != nil && anyPort && bad == nil {
		listener, err = config.Listen(ctx, "tcp", net.JoinHostPort(host, "0"))
	}
	if err != nil {
		return nil, fmt.Errorf("the console cannot listen on %s; choose another address: %w", address, err)
	}
	return listener, nil
}

// URL returns the address to open in a browser.
func (s *Server) URL() string { return s.url }

// Serve answers requests until ctx ends, and then lets those under way finish.
func (s *Server) Serve(ctx context.Context) error {
	server := &http.Server{Handler: s.handler, ReadHeaderTimeout: 10 * time.Second, IdleTimeout: 2 * time.Minute}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(s.listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	if err := server.Shutdown(grace); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return server.Close()
}
