package local

import (
	"bytes"
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3bolt"
	bolt "go.etcd.io/bbolt"
)

const bucketName = "indexflow"

func (s *Stack) startS3() error {
	dir, err := s.subfolder("s3")
	if err != nil {
		return err
	}
	key, err := accessKey(filepath.Join(dir, "access-key"))
	if err != nil {
		return err
	}
	listener, err := net.Listen("tcp", s.ports.address(s3Port))
	if err != nil {
		return err
	}
	db, err := bolt.Open(filepath.Join(dir, "objects.db"), 0o600, &bolt.Options{Timeout: 5 * time.Second, FreelistType: bolt.FreelistMapType})
	if err != nil {
		return errors.Join(err, listener.Close())
	}
	backend := s3bolt.New(db)
	endpoint := &s3Endpoint{key: key, store: gofakes3.New(backend).Server()}
	server := &http.Server{Handler: endpoint, ReadHeaderTimeout: 10 * time.Second}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.fail(explain("the local S3 endpoint failed", err))
		}
	}()
	s.onStop(func() error {
		closed := server.Close()
		endpoint.mu.Lock()
		defer endpoint.mu.Unlock()
		return errors.Join(closed, db.Close())
	})
	s.record.PublishURL, s.record.S3Endpoint = "s3://"+bucketName, "http://"+s.ports.address(s3Port)
	s.record.S3AccessKeyID, s.record.S3SecretAccessKey = key, "unused"
	if exists, err := backend.BucketExists(bucketName); exists || err != nil {
		return err
	}
	return backend.CreateBucket(bucketName)
}

// accessKey is made once, so that running workers outlast a restart of the stack.
func accessKey(file string) (string, error) {
	text, err := os.ReadFile(file)
	if key := strings.TrimSpace(string(text)); key != "" || (err != nil && !errors.Is(err, fs.ErrNotExist)) {
		return key, err
	}
	key := rand.Text()
	return key, os.WriteFile(file, []byte(key+"\n"), 0o600)
}

// s3Endpoint makes up for two gaps in gofakes3.
//
// It checks no signature, so the access key id serves as the password that
// keeps other users and web pages out.
//
// Its bolt backend serves an object from the database's memory map after the
// transaction has ended, when a write may reuse or unmap those pages. So reads
// and writes take turns, with bodies buffered so that no client holds up the rest.
type s3Endpoint struct {
	key   string
	store http.Handler
	mu    sync.RWMutex
}

func (e *s3Endpoint) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !strings.Contains(r.Header.Get("Authorization"), "Credential="+e.key+"/") {
		w.WriteHeader(http.StatusForbidden)
		_, _ = io.WriteString(w, "<Error><Code>InvalidAccessKeyId</Code><Message>Use the access key in the stack's stack.json.</Message></Error>")
		return
	}
	body, err := io.ReadAll(r.Body)
	if err != nil {
		w.WriteHeader(http.StatusBadRequest)
		return
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	reply := &bufferedReply{ResponseWriter: w}
	e.serveInTurn(reply, r)
	_, _ = reply.body.WriteTo(w)
}

func (e *s3Endpoint) serveInTurn(w http.ResponseWriter, r *http.Request) {
	var turn sync.Locker = &e.mu
	if r.Method == http.MethodGet || r.Method == http.MethodHead {
		turn = e.mu.RLocker()
	}
	turn.Lock()
	defer turn.Unlock()
	e.store.ServeHTTP(w, r)
}

type bufferedReply struct {
	http.ResponseWriter
	body bytes.Buffer
}

func (b *bufferedReply) Write(p []byte) (int, error) { return b.body.Write(p) }
