// Package objectstoretest gives tests an in-memory S3 server on loopback.
package objectstoretest

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"example.com/indexflow/internal/objectstore"
)

// Name is the one bucket that a server starts with.
const Name = "indexflow"

// Middleware stands before the server, to watch requests or to inject faults.
type Middleware func(next http.Handler) http.Handler

// Serve starts a server that ends with the test, and returns the options that reach it.
func Serve(t testing.TB, middleware ...Middleware) objectstore.S3Options {
	t.Helper()
	backend := s3mem.New()
	if err := backend.CreateBucket(Name); err != nil {
		t.Fatal(err)
	}
	handler := gofakes3.New(backend).Server()
	for _, wrap := range middleware {
		handler = wrap(handler)
	}
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return objectstore.S3Options{Endpoint: server.URL, AccessKeyID: "test", SecretAccessKey: "test", PathStyle: true}
}

// New returns an empty bucket on a server of its own.
func New(t testing.TB, middleware ...Middleware) objectstore.Bucket {
	t.Helper()
	b, err := objectstore.Open(t.Context(), "s3://"+Name+"/published", Serve(t, middleware...))
	if err != nil {
		t.Fatal(err)
	}
	return b
}
