// Package pgtest gives each test an empty database on a real PostgreSQL server,
// one server per test binary:
//
//	func TestMain(m *testing.M) { pgtest.Main(m) }
package pgtest

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"example.com/indexflow/internal/pgcluster"
)

var (
	dir       string
	running   atomic.Pointer[pgcluster.Cluster]
	databases atomic.Int64

	// shared starts the server at first use, so tests that need none wait for none.
	shared = sync.OnceValues(func() (*pgcluster.Cluster, error) {
		if dir == "" {
			return nil, errors.New("call pgtest.Main from TestMain")
		}
		cluster, err := pgcluster.Start(context.Background(), pgcluster.Options{Dir: dir, Disposable: true})
		running.Store(cluster)
		return cluster, err
	})
)

// Main runs the tests, removes the server and exits.
func Main(m *testing.M) {
	dir = filepath.Join(os.TempDir(), "pgtest-"+rand.Text())
	code := m.Run()
	var err error
	if cluster := running.Load(); cluster != nil {
		err = cluster.Stop()
	}
	if err := errors.Join(err, os.RemoveAll(dir)); err != nil {
		fmt.Fprintln(os.Stderr, "pgtest:", err)
		code = 1
	}
	os.Exit(code)
}

// URL returns the address of a new, empty database, which is dropped when the test ends.
func URL(t testing.TB) string {
	t.Helper()
	cluster, err := shared()
	if err != nil {
		t.Fatal(err)
	}
	name := fmt.Sprintf("test_%d", databases.Add(1))
	if err := cluster.EnsureDatabase(t.Context(), name); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := cluster.DropDatabase(context.Background(), name); err != nil {
			t.Error(err)
		}
	})
	return cluster.URL(name)
}
