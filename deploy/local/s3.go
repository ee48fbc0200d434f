package local

import (
	"crypto/rand"
	"errors"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/johannesboyne/gofakes3"

	"example.com/indexflow/internal/objectstore"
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
	backend := &objectStore{folder: objectstore.NewFolder(filepath.Join(dir, bucketName))}
	if err := backend.folder.Sweep(); err != nil {
		return err
	}
	listener, err := net.Listen("tcp", s.ports.address(s3Port))
	if err != nil {
		return err
	}
	server := &http.Server{
		Handler:           requireKey(key, backend.withLargeCreates(gofakes3.New(backend).Server())),
		ReadHeaderTimeout: 10 * time.Second,
	}
	go func() {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			s.fail(explain("the local S3 endpoint failed", err))
		}
	}()
	s.onStop(server.Close)
	s.record.PublishURL = "s3://" + bucketName
	s.record.S3Endpoint = "http://" + s.ports.address(s3Port)
	s.record.S3AccessKeyID = key
	s.record.S3SecretAccessKey = "unused"
	return nil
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

// requireKey makes the access key id serve as the password that keeps other
// users and web pages out, since gofakes3 checks no signature.
func requireKey(key string, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.Contains(r.Header.Get("Authorization"), "Credential="+key+"/") {
			w.WriteHeader(http.StatusForbidden)
			_, _ = io.WriteString(w, "<Error><Code>InvalidAccessKeyId</Code><Message>Use the access key in the "+
				"stack's stack.json.</Message></Error>")
			return
		}
		next.ServeHTTP(w, r)
	})
}
