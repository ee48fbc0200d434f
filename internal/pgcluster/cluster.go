// Package pgcluster runs a private PostgreSQL cluster in a folder: on loopback,
// behind a generated password, and for no longer than the calling process lives.
package pgcluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"sync"
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	superuser    = "indexflow"
	pollInterval = 20 * time.Millisecond
	// startTimeout leaves room for replaying the log after a crash.
	startTimeout = 5 * time.Minute
	stopTimeout  = 30 * time.Second
	portAttempts = 5
)

// Options describe a cluster.
type Options struct {
	// Dir holds all of the cluster's state. It is made if it is missing.
	Dir string
	// Port is the port to listen on; zero picks a free one.
	Port int
	// Disposable gives up safety in a power cut for speed.
	Disposable bool
	// Progress, if set, hears of the slow steps.
	Progress func(string)
}

// Cluster is a running PostgreSQL server.
type Cluster struct {
	folder   *folder
	binaries installation
	password string
	port     int
	server   *process
	stopOnce sync.Once
	stopErr  error
}

// Start creates the cluster if need be, clears away what a killed run left
// behind, and returns once the server takes connections. ctx bounds the start only.
func Start(ctx context.Context, options Options) (*Cluster, error) {
	if options.Progress == nil {
		options.Progress = func(string) {}
	}
	folder, err := claimFolder(ctx, options.Dir)
	if err != nil {
		return nil, fmt.Errorf("starting PostgreSQL: %w", err)
	}
	c := &Cluster{folder: folder}
	if err := c.start(ctx, options); err != nil {
		_ = c.Stop()
		return nil, fmt.Errorf("starting PostgreSQL: %w", err)
	}
	return c, nil
}

func (c *Cluster) start(ctx context.Context, options Options) error {
	major, err := c.folder.majorVersion()
	if err != nil {
		return err
	}
	c.binaries, err = machineFinder(c.folder.account, options.Progress).find(ctx, major)
	if err != nil {
		return err
	}
	c.password, err = c.folder.password(major == anyMajor)
	if err != nil {
		return err
	}
	if major == anyMajor {
		options.Progress("Creating the PostgreSQL cluster")
		if err := c.folder.initialise(ctx, c.binaries, options.Disposable); err != nil {
			return err
		}
	}
	for attempt := 1; ; attempt++ {
		err := c.serve(ctx, options)
		// Another program can take a free port before the server binds it.
		if !errors.Is(err, errPortTaken) || options.Port != 0 || attempt == portAttempts {
			return err
		}
	}
}

func (c *Cluster) serve(ctx context.Context, options Options) (err error) {
	c.port = options.Port
	if c.port == 0 {
		c.port, err = freePort()
		if err != nil {
			return err
		}
	}
	args := []string{
		"-D", c.folder.childPath(dataName), "-p", strconv.Itoa(c.port),
		"--listen_addresses=127.0.0.1", "--unix_socket_directories=",
	}
	if options.Disposable {
		args = append(args, "--fsync=off", "--full_page_writes=off", "--synchronous_commit=off",
			"--max_connections=300")
	}
	c.server, err = c.folder.run(c.binaries.program("postgres"), args...)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	for !c.folder.serverReady(c.server.pid) {
		select {
		case <-c.server.done:
			return c.server.failure()
		case <-ctx.Done():
			return fmt.Errorf("%w; see %s", ctx.Err(), c.folder.path(logName))
		case <-time.After(pollInterval):
		}
	}
	return nil
}

func freePort() (int, error) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		return 0, err
	}
	return int(listener.Addr().(*net.TCPAddr).AddrPort().Port()), listener.Close()
}

// URL connects to a database as the superuser. It holds the password.
func (c *Cluster) URL(database string) string {
	u := url.URL{
		Scheme:   "postgres",
		User:     url.UserPassword(superuser, c.password),
		Host:     net.JoinHostPort("127.0.0.1", strconv.Itoa(c.port)),
		Path:     "/" + database,
		RawQuery: "sslmode=disable",
	}
	return u.String()
}

// EnsureDatabase creates an empty database unless one of that name exists.
func (c *Cluster) EnsureDatabase(ctx context.Context, name string) error {
	return c.administer(ctx, "creating the database "+name, func(conn *pgx.Conn) error {
		var exists bool
		err := conn.QueryRow(ctx, "SELECT EXISTS (SELECT FROM pg_database WHERE datname = $1)", name).Scan(&exists)
		if err == nil && !exists {
			_, err = conn.Exec(ctx, "CREATE DATABASE "+pgx.Identifier{name}.Sanitize()+" TEMPLATE template0")
		}
		return err
	})
}

// DropDatabase removes a database and ends its connections.
func (c *Cluster) DropDatabase(ctx context.Context, name string) error {
	return c.administer(ctx, "dropping the database "+name, func(conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, "DROP DATABASE IF EXISTS "+pgx.Identifier{name}.Sanitize()+" WITH (FORCE)")
		return err
	})
}

func (c *Cluster) administer(ctx context.Context, doing string, do func(*pgx.Conn) error) error {
	conn, err := pgx.Connect(ctx, c.URL("postgres"))
	if err == nil {
		err = cmp.Or(do(conn), conn.Close(ctx))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", doing, err)
	}
	return nil
}

// Wait blocks until the server ends. It returns nil if Stop ended it, and the reason otherwise.
func (c *Cluster) Wait() error {
	<-c.server.done
	if c.server.told.Load() {
		return nil
	}
	return c.server.failure()
}

// Stop ends open connections, shuts the server down and frees the folder.
func (c *Cluster) Stop() error {
	c.stopOnce.Do(func() {
		if c.server != nil {
			c.stopErr = c.server.end(syscall.SIGINT, stopTimeout)
		}
		c.folder.release()
		if c.binaries.release != nil {
			c.stopErr = errors.Join(c.stopErr, c.binaries.release())
		}
	})
	return c.stopErr
}
