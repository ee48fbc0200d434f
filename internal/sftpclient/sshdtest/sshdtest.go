// Package sshdtest runs OpenSSH's server on loopback, for tests. It has its own configuration
// and keys in a temporary folder, and admits the user who runs the test, to SFTP alone.
package sshdtest

import (
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/crypto/ssh"
)

const program = "/usr/sbin/sshd"

// KeySecret names the variable that tests put a server's Key in.
const KeySecret = "INDEXFLOW_SECRET_SFTP_KEY"

// Server starts one sshd for each connection, as inetd would, and so can play an outage or a hang.
type Server struct {
	// Root is an empty folder on this machine, and URL is that folder through the server.
	Root, URL string
	// HostKey is one of the server's two public keys. Key is the private key that it admits.
	HostKey, Key string

	config  string
	account *user.User
	down    atomic.Bool
	// stallAfter is the bytes of a connection after which the server hears no more, or zero.
	stallAfter atomic.Int64
	stalled    atomic.Int64
}

// Start runs a server until the test ends. Flags are for its SFTP service, as in "-P posix-rename".
func Start(t testing.TB, flags ...string) *Server {
	t.Helper()
	if _, err := os.Stat(program); err != nil {
		t.Skipf("OpenSSH's server is not installed: %v", err)
	}
	s := &Server{Root: t.TempDir(), account: must(user.Current())}
	s.configure(t.TempDir(), flags)
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	s.URL = fmt.Sprintf("sftp://%s@%s%s", s.account.Username, listener.Addr(), s.Root)
	var sessions sync.WaitGroup
	sessions.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			sessions.Go(func() { s.serve(t, conn) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		sessions.Wait()
		if t.Failed() {
			log, _ := os.ReadFile(s.config + ".log")
			t.Logf("sshd's log:\n%s", log)
		}
	})
	return s
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// NewKey returns a private key as a file holds it, and its public key as a rulebook does.
func NewKey() (private, public string) {
	_, key, _ := ed25519.GenerateKey(nil)
	return encodeKey(must(ssh.MarshalPrivateKey(key, "")))
}

func encodeKey(block *pem.Block) (private, public string) {
	text := pem.EncodeToMemory(block)
	signer := must(ssh.ParsePrivateKey(text))
	return string(text), strings.TrimSpace(string(ssh.MarshalAuthorizedKey(signer.PublicKey())))
}

func (s *Server) configure(dir string, flags []string) {
	write := func(name, content string) string {
		path := filepath.Join(dir, name)
		must(0, os.WriteFile(path, []byte(content+"\n"), 0o600))
		return path
	}
	var hostKey, admitted string
	hostKey, s.HostKey = NewKey()
	s.Key, admitted = NewKey()
	// A client would choose this kind of key, unless it asks for the kind that is pinned.
	otherHostKey, _ := encodeKey(must(ssh.MarshalPrivateKey(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)), "")))
	s.config = write("sshd_config", strings.Join([]string{
		"HostKey " + write("other_host_key", otherHostKey),
		"HostKey " + write("host_key", hostKey),
		"AuthorizedKeysFile " + write("authorized_keys", admitted),
		"AllowUsers " + s.account.Username,
		"StrictModes no",
		"PasswordAuthentication no",
		"KbdInteractiveAuthentication no",
		"DisableForwarding yes",
		"Subsystem sftp internal-sftp",
		"ForceCommand internal-sftp -d " + s.Root + " " + strings.Join(flags, " "),
	}, "\n"))
	if os.Geteuid() == 0 {
		// Run as root, sshd needs this empty folder, which its service would make at boot.
		must(0, os.MkdirAll("/run/sshd", 0o755))
	}
}

// SetDown has the server drop every new connection, or serve them again.
func (s *Server) SetDown(down bool) { s.down.Store(down) }

// StallAfter has each new connection hang once it has sent so many bytes. Zero ends that.
func (s *Server) StallAfter(bytes int64) { s.stallAfter.Store(bytes) }

// Stalled counts the connections that have hung.
func (s *Server) Stalled() int { return int(s.stalled.Load()) }

func (s *Server) serve(t testing.TB, conn net.Conn) {
	defer conn.Close()
	if s.down.Load() {
		return
	}
	defer context.AfterFunc(t.Context(), func() { _ = conn.Close() })()
	sshd := exec.Command(program, "-i", "-f", s.config, "-E", s.config+".log")
	sshd.Stdout = conn
	input := must(sshd.StdinPipe())
	if err := sshd.Start(); err != nil {
		t.Errorf("starting sshd: %v", err)
		return
	}
	go s.forward(conn, input)
	_ = sshd.Wait()
}

// forward passes on what the client sends, and closes the server's input when the client has gone.
func (s *Server) forward(conn net.Conn, input io.WriteCloser) {
	defer input.Close()
	limit := s.stallAfter.Load()
	if limit == 0 {
		_, _ = io.Copy(input, conn)
		return
	}
	if _, err := io.CopyN(input, conn, limit); err == nil {
		s.stalled.Add(1)
		_, _ = io.Copy(io.Discard, conn)
	}
}
