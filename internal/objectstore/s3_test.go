package objectstore_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/objectstore/objectstoretest"
)

func intercept(handle func(w http.ResponseWriter, r *http.Request, next http.Handler)) objectstoretest.Middleware {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { handle(w, r, next) })
	}
}

func TestCreateSurvivesAConflictAndALostReply(t *testing.T) {
	var requests atomic.Int32
	b := objectstoretest.New(t, intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		switch requests.Add(1) {
		case 1:
			w.WriteHeader(http.StatusConflict)
		case 2:
			next.ServeHTTP(httptest.NewRecorder(), r)
			w.WriteHeader(http.StatusInternalServerError)
		default:
			next.ServeHTTP(w, r)
		}
	}))
	must(t, b.Create(t.Context(), "key", strings.NewReader("body")))
	if got := requests.Load(); got != 4 {
		t.Errorf("%d requests, want 409, 500, 412 and the comparison", got)
	}
	wantBody(t, b, "key", "body")
}

func TestListReadsEveryPage(t *testing.T) {
	b := objectstoretest.New(t, intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		r.URL.RawQuery += "&max-keys=2"
		next.ServeHTTP(w, r)
	}))
	for i := range 5 {
		must(t, b.Create(t.Context(), fmt.Sprint(i), strings.NewReader("")))
	}
	if got, err := b.List(t.Context(), ""); err != nil || len(got) != 5 {
		t.Errorf("List = %v, %v", got, err)
	}
}

func TestAHungStoreTimesOut(t *testing.T) {
	options := objectstoretest.Serve(t, intercept(func(http.ResponseWriter, *http.Request, http.Handler) {
		<-t.Context().Done()
	}))
	options.Timeout = 50 * time.Millisecond
	b := open(t, "s3://"+objectstoretest.Name, options)
	_, getErr := b.Get(t.Context(), "key")
	_, listErr := b.List(t.Context(), "")
	for i, err := range []error{
		getErr, listErr, b.Create(t.Context(), "key", strings.NewReader("")), b.Check(t.Context()),
	} {
		if !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("call %d: %v", i, err)
		}
	}
}

func TestAMissingBucketIsNotAMissingKey(t *testing.T) {
	b := open(t, "s3://absent", objectstoretest.Serve(t))
	if _, err := b.Get(t.Context(), "key"); err == nil || errors.Is(err, objectstore.ErrNotFound) {
		t.Errorf("Get: %v", err)
	}
	if err := b.Check(t.Context()); err == nil || !strings.Contains(err.Error(), "does not exist") {
		t.Errorf("Check: %v", err)
	}
}

func TestRequestHeaders(t *testing.T) {
	t.Setenv("AWS_PROFILE", "absent") // static keys make the environment irrelevant
	headers := make(chan http.Header, 1)
	options := objectstoretest.Serve(t, intercept(func(w http.ResponseWriter, r *http.Request, next http.Handler) {
		headers <- r.Header.Clone()
		next.ServeHTTP(w, r)
	}))
	for _, options.MinimalChecksums = range []bool{false, true} {
		must(t, open(t, "s3://"+objectstoretest.Name, options).Replace(t.Context(), "levels.csv", []byte("x")))
		header := <-headers
		if sent := header.Get("X-Amz-Checksum-Crc32") != ""; sent == options.MinimalChecksums {
			t.Errorf("MinimalChecksums %v, checksum sent %v", options.MinimalChecksums, sent)
		}
		if got := header.Get("Content-Type"); got != "text/csv; charset=utf-8" {
			t.Errorf("Content-Type %q", got)
		}
	}
}
