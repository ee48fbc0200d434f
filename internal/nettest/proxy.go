// Package nettest gives tests a network on loopback that can lose every packet and close nothing.
package nettest

import (
	"net"
	"sync"
	"sync/atomic"
	"testing"
)

// Proxy passes connections on to one address.
type Proxy struct {
	listener net.Listener
	target   string
	running  sync.WaitGroup

	mu     sync.Mutex
	paths  map[*path]struct{}
	silent bool
	closed bool
}

// path is one connection through the proxy.
type path struct {
	client net.Conn
	// server is nil for a connection that was made while the proxy was silent.
	server net.Conn
	// lost is set for good. Neither end hears any more of the other, not even that it has closed.
	lost atomic.Bool
}

// NewProxy returns one that listens on loopback until the test ends.
func NewProxy(t testing.TB, target string) *Proxy {
	t.Helper()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	p := &Proxy{listener: listener, target: target, paths: map[*path]struct{}{}}
	p.running.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			p.admit(client)
		}
	})
	t.Cleanup(p.Close)
	return p
}

// Address returns the host and port to connect to.
func (p *Proxy) Address() string { return p.listener.Addr().String() }

// Silence loses every open connection, and those that are made from now on.
func (p *Proxy) Silence() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.silent = true
	for open := range p.paths {
		open.lost.Store(true)
	}
}

// Admit lets new connections through again. The lost ones stay so, as behind a firewall that has forgotten them.
func (p *Proxy) Admit() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.silent = false
}

// Forget closes the lost connections, as TCP's keepalives would in the end.
func (p *Proxy) Forget() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for open := range p.paths {
		if open.lost.Load() {
			open.close()
			delete(p.paths, open)
		}
	}
}

// Close ends every connection.
func (p *Proxy) Close() {
	_ = p.listener.Close()
	p.mu.Lock()
	p.closed = true
	for open := range p.paths {
		open.close()
	}
	p.mu.Unlock()
	p.running.Wait()
}

func (p *Proxy) admit(client net.Conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	opened := &path{client: client}
	if p.closed {
		opened.close()
		return
	}
	if p.silent {
		opened.lost.Store(true)
		p.paths[opened] = struct{}{}
		return
	}
	server, err := net.Dial("tcp", p.target)
	if err != nil {
		opened.close()
		return
	}
	opened.server = server
	p.paths[opened] = struct{}{}
	p.running.Go(func() { p.pass(opened, client, server) })
	p.running.Go(func() { p.pass(opened, server, client) })
}

// pass stops reading once the path is lost, so that the sender's buffers fill up.
func (p *Proxy) pass(through *path, from, to net.Conn) {
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		if through.lost.Load() {
			return
		}
		if err == nil {
			_, err = to.Write(buffer[:n])
		}
		if err != nil {
			break
		}
	}
	through.close()
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.paths, through)
}

func (p *path) close() {
	_ = p.client.Close()
	if p.server != nil {
		_ = p.server.Close()
	}
}
