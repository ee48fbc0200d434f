package objectstore_test

import (
	"errors"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/objectstore/objectstoretest"
)

// probed returns a bucket whose server first passes each request to fault, which returns a status to answer with, or 0.
func probed(t *testing.T, fault func(*http.Request) int) objectstore.Bucket {
	options := objectstoretest.Serve(t, func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if status := fault(r); status != 0 {
				w.WriteHeader(status)
				return
			}
			next.ServeHTTP(w, r)
		})
	})
	options.ProbeWrites = true
	options.Timeout = 30 * time.Second
	bucket, err := objectstore.Open(t.Context(), "s3://"+objectstoretest.Name+"/published", options)
	if err != nil {
		t.Fatal(err)
	}
	return bucket
}

func TestNothingIsPublishedToAStoreThatIgnoresACondition(t *testing.T) {
	for _, c := range []struct {
		header string
		status int
	}{
		{"If-None-Match", 0},
		{"If-Match", 0},
		{"If-Match", http.StatusNotImplemented},
		// Some stores refuse even the right ETag, because of its quotes.
		{"If-Match", http.StatusPreconditionFailed},
	} {
		var fixed atomic.Bool
		bucket := probed(t, func(r *http.Request) int {
			if fixed.Load() || r.Header.Get(c.header) == "" {
				return 0
			}
			r.Header.Del(c.header)
			return c.status
		})
		ctx := t.Context()
		for _, err := range []error{
			bucket.CheckWrites(ctx),
			bucket.Create(ctx, "a/levels.csv", strings.NewReader("1")),
			bucket.Advance(ctx, "a/latest.json", []byte("1"), func([]byte) bool { return false }),
		} {
			if !errors.Is(err, objectstore.ErrUnconditional) || !strings.Contains(err.Error(), "("+c.header+")") {
				t.Errorf("%+v: got %v", c, err)
			}
		}
		if objects, err := bucket.List(ctx, ""); err != nil || len(objects) > 0 {
			t.Errorf("%+v: the bucket lists %v, %v", c, objects, err)
		}
		fixed.Store(true)
		if err := bucket.Create(ctx, "a/levels.csv", strings.NewReader("1")); err != nil {
			t.Errorf("%+v: once the store is fixed: %v", c, err)
		}
	}
}

func TestASoundStoreIsProbedOnceAndAnOutageIsNoVerdict(t *testing.T) {
	var status, probes atomic.Int32
	bucket := probed(t, func(r *http.Request) int {
		if status.Load() == 0 && strings.HasSuffix(r.URL.Path, "/published/.indexflow-probe") {
			probes.Add(1)
		}
		return int(status.Load())
	})
	ctx := t.Context()
	for code, down := range map[int32]bool{http.StatusInsufficientStorage: true, http.StatusForbidden: false} {
		status.Store(code)
		if err := bucket.Check(ctx); err == nil || errors.Is(err, objectstore.ErrDown) != down {
			t.Errorf("on status %d, Check gives %v", code, err)
		}
		if err := bucket.CheckWrites(ctx); err == nil || errors.Is(err, objectstore.ErrUnconditional) {
			t.Errorf("on status %d, CheckWrites gives %v", code, err)
		}
	}
	status.Store(0)
	for _, key := range []string{"a/1.csv", "a/2.csv"} {
		if err := bucket.Create(ctx, key, strings.NewReader("1")); err != nil {
			t.Fatal(err)
		}
	}
	if objects, err := bucket.List(ctx, ""); err != nil || len(objects) != 2 || probes.Load() != 5 {
		t.Errorf("after %d requests for the probe, the bucket lists %v, %v", probes.Load(), objects, err)
	}
}

func TestAnotherWorkersProbeIsNoVerdict(t *testing.T) {
	for _, status := range []int{http.StatusPreconditionFailed, http.StatusConflict} {
		var bucket objectstore.Bucket
		var overtaken atomic.Bool
		options := objectstoretest.Serve(t, func(next http.Handler) http.Handler {
			return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if strings.Trim(r.Header.Get("If-Match"), `"0`) == "" || overtaken.Swap(true) {
					next.ServeHTTP(w, r)
					return
				}
				// Under SSE-KMS the same bytes get a new ETag. Here that takes other bytes.
				if err := bucket.Replace(r.Context(), ".indexflow-probe", []byte("other")); err != nil {
					t.Error(err)
				}
				w.WriteHeader(status)
			})
		})
		bucket, err := objectstore.Open(t.Context(), "s3://"+objectstoretest.Name, options)
		if err != nil {
			t.Fatal(err)
		}
		options.ProbeWrites = true
		probing, err := objectstore.Open(t.Context(), "s3://"+objectstoretest.Name, options)
		if err != nil {
			t.Fatal(err)
		}
		if err := probing.CheckWrites(t.Context()); err != nil || !overtaken.Load() {
			t.Errorf("on status %d: overtaken %t, and %v", status, overtaken.Load(), err)
		}
	}
}
