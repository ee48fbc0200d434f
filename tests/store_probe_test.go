package tests

import (
	"net/http"
	"sync/atomic"
	"testing"
)

func TestAWorkerRefusesAnUnsafeStoreButNotOneThatIsDown(t *testing.T) {
	t.Parallel()
	var ignoring, readOnly, down atomic.Bool
	s := newSite(t, func(store http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if down.Load() {
				w.WriteHeader(http.StatusServiceUnavailable)
				return
			}
			if readOnly.Load() && r.Method == http.MethodPut {
				w.WriteHeader(http.StatusForbidden)
				return
			}
			if ignoring.Load() {
				r.Header.Del("If-None-Match")
			}
			store.ServeHTTP(w, r)
		})
	})
	ignoring.Store(true)
	s.fails("does not honour conditional writes (If-None-Match)", "worker", "--listen", "127.0.0.1:0")

	ignoring.Store(false)
	readOnly.Store(true)
	s.fails("needs s3:PutObject", "worker", "--listen", "127.0.0.1:0")

	readOnly.Store(false)
	down.Store(true)
	s.startWorker("first")
	down.Store(false)
	s.launch("2024-01-25")
	s.must("backfill", "trio", "--to", "2024-01-25")
	s.must("verify")
}
