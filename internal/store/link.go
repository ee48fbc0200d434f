package store

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"
)

// linkKey finds a connection's link among its custom data.
const linkKey = "indexflow.link"

// link watches one connection, to tell how long it has waited for the server with no sign of life.
type link struct {
	// name is the connection's application_name, which no other has.
	name string
	conn *pgconn.PgConn

	mu      sync.Mutex
	reading int
	writing int
	// producing is set while a COPY waits for our own rows, when the server has nothing to say.
	producing bool
	lastSign  time.Time
	// cause is set once the link has been cut.
	cause error
}

// newLink makes config that of a watched connection, and calls opened once it is made.
func newLink(config *pgconn.Config, name string, opened func(*link)) {
	l := &link{name: name}
	config.RuntimeParams["application_name"] = name
	// The socket itself would mislead: pgx can leave a read pending on it while nothing is awaited.
	build := config.BuildFrontend
	config.BuildFrontend = func(r io.Reader, w io.Writer) *pgproto3.Frontend {
		return build(linkReader{l, r}, linkWriter{l, w})
	}
	config.AfterConnect = func(_ context.Context, conn *pgconn.PgConn) error {
		l.conn = conn
		conn.CustomData()[linkKey] = l
		opened(l)
		return nil
	}
}

type linkReader struct {
	link *link
	from io.Reader
}

func (r linkReader) Read(p []byte) (int, error) {
	r.link.begin(&r.link.reading)
	n, err := r.from.Read(p)
	return n, r.link.end(&r.link.reading, err)
}

type linkWriter struct {
	link *link
	to   io.Writer
}

// Write goes in pieces, so that a long message shows its progress.
func (w linkWriter) Write(p []byte) (written int, err error) {
	const piece = 256 << 10
	for written < len(p) && err == nil {
		var n int
		w.link.begin(&w.link.writing)
		n, err = w.to.Write(p[written:min(written+piece, len(p))])
		err = w.link.end(&w.link.writing, err)
		written += n
	}
	return written, err
}

func (l *link) begin(pending *int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	*pending++
	l.lastSign = time.Now()
}

// end returns the error to report for a read or a write.
func (l *link) end(pending *int, err error) error {
	l.mu.Lock()
	*pending--
	l.lastSign = time.Now()
	l.mu.Unlock()
	return l.explain(err)
}

// explain replaces an error that comes of cutting the link by the reason for that.
func (l *link) explain(err error) error {
	if err == nil {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return cmp.Or(l.cause, err)
}

func (l *link) setProducing(producing bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.producing = producing
	l.lastSign = time.Now()
}

// excuse notes that the server is at work on the connection's statement.
func (l *link) excuse() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.lastSign = time.Now()
}

// silence returns how long the connection has waited with no sign of life, or zero if it awaits nothing.
func (l *link) silence() time.Duration {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.writing == 0 && (l.reading == 0 || l.producing) {
		return 0
	}
	return time.Since(l.lastSign)
}

// cut fails whatever waits on the connection.
func (l *link) cut(limit time.Duration) {
	l.mu.Lock()
	l.cause = fmt.Errorf("PostgreSQL has been silent for %s; check it, and the network to it", limit)
	l.mu.Unlock()
	socket := l.conn.Conn()
	if secure, isTLS := socket.(*tls.Conn); isTLS {
		// Closing TLS would first wait to say goodbye.
		socket = secure.NetConn()
	}
	_ = socket.Close() // it may have closed meanwhile
}

func (l *link) isOver() bool {
	select {
	case <-l.conn.CleanupDone():
		return true
	default:
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.cause != nil
}

// link returns that of the transaction's connection.
func (s *Store) link() *link { return s.tx.Conn().PgConn().CustomData()[linkKey].(*link) }
