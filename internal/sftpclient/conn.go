// Package sftpclient connects to SFTP servers whose host keys are pinned. It reads no
// SSH configuration, agent or known_hosts file, and gives up on a server that falls silent.
package sftpclient

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"net"
	"sync/atomic"
	"time"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"example.com/indexflow/internal/secret"
	"example.com/indexflow/internal/txguard"
)

const (
	dialTimeout = 10 * time.Second
	// silenceLimit is how long a server may owe an answer.
	silenceLimit = time.Minute
)

// SettingsError is a failure that lasts until a person changes a key, a secret or the server's account.
type SettingsError struct{ error }

func (e SettingsError) Unwrap() error { return e.error }

// Conn is one session. It ends with the context that it was dialled with.
type Conn struct {
	client *sftp.Client
	ctx    context.Context
	hangUp context.CancelCauseFunc
	// watchdog hangs up. It runs only while an answer is awaited.
	watchdog     atomic.Pointer[time.Timer]
	silenceLimit time.Duration
}

// Dial connects and signs in. The caller closes the session.
func Dial(ctx context.Context, address Address, login Login, secrets *secret.Reader) (*Conn, error) {
	if err := txguard.Check(); err != nil {
		return nil, err
	}
	handshake, err := newHandshake(address.User, login, secrets)
	if err != nil {
		return nil, SettingsError{err}
	}
	dialer := net.Dialer{Timeout: dialTimeout}
	socket, err := dialer.DialContext(ctx, "tcp", address.Server)
	if err != nil {
		return nil, fmt.Errorf("connecting: %w", err)
	}
	c := &Conn{silenceLimit: silenceLimit}
	c.ctx, c.hangUp = context.WithCancelCause(ctx)
	context.AfterFunc(c.ctx, func() { _ = socket.Close() })
	err = c.watch(func() error {
		client, err := handshake.run(socket, address.Server)
		if err != nil {
			return err
		}
		return c.startSFTP(client)
	})
	if err != nil {
		c.hangUp(err)
		return nil, err
	}
	return c, nil
}

func (c *Conn) startSFTP(client *ssh.Client) error {
	session, err := client.NewSession()
	if err != nil {
		return fmt.Errorf("opening a session: %w", err)
	}
	requests, err := session.StdinPipe()
	if err != nil {
		return err
	}
	answers, err := session.StdoutPipe()
	if err != nil {
		return err
	}
	if err := session.RequestSubsystem("sftp"); err != nil {
		return fmt.Errorf("the server does not offer SFTP to this user: %w", err)
	}
	c.client, err = sftp.NewClientPipe(watchedReader{answers, c}, requests, sftp.UseConcurrentWrites(true))
	if err != nil {
		return fmt.Errorf("starting SFTP: %w", err)
	}
	return nil
}

// watchedReader puts off the watchdog whenever the SFTP server says something. The
// keep-alive messages of SSH do not pass through it, so they cannot hide a hang.
type watchedReader struct {
	io.Reader
	conn *Conn
}

func (r watchedReader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	// A timer that has been stopped must stay so.
	if timer := r.conn.watchdog.Load(); timer != nil && timer.Stop() {
		timer.Reset(r.conn.silenceLimit)
	}
	return n, err
}

// Do runs some requests, and ends the session if the server stops answering them.
func (c *Conn) Do(requests func(*sftp.Client) error) error {
	return c.watch(func() error { return requests(c.client) })
}

func (c *Conn) watch(work func() error) error {
	var finished atomic.Bool
	timer := time.AfterFunc(c.silenceLimit, func() {
		if !finished.Load() {
			c.hangUp(fmt.Errorf("the server did not answer for %s", c.silenceLimit))
		}
	})
	c.watchdog.Store(timer)
	err := work()
	finished.Store(true)
	timer.Stop()
	if err == nil {
		return nil
	}
	return cmp.Or(context.Cause(c.ctx), err)
}

// Close ends the session without waiting for the server.
func (c *Conn) Close() { c.hangUp(nil) }
