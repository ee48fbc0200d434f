package pgcluster

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

func start(t *testing.T, dir string) *Cluster {
	t.Helper()
	c, err := Start(t.Context(), Options{Dir: dir, Disposable: true})
	must(t, err)
	t.Cleanup(func() { must(t, c.Stop()) })
	return c
}

func execute(t *testing.T, url, statement string) error {
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		return err
	}
	_, err = conn.Exec(t.Context(), statement)
	return errors.Join(err, conn.Close(t.Context()))
}

// The steps share one cluster, because making one is the slow part.
func TestLifeOfACluster(t *testing.T) {
	home := filepath.Join(t.TempDir(), "private home")
	dir := filepath.Join(home, "postgres")
	must(t, os.MkdirAll(filepath.Join(dir, newDataName, "left-by-a-killed-initdb"), 0o700))
	c := start(t, dir)
	must(t, c.EnsureDatabase(t.Context(), "kept"))
	must(t, execute(t, c.URL("kept"), "SET synchronous_commit = on; CREATE TABLE kept ()"))
	if info, err := os.Stat(home); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the folder above: %v, %v", info.Mode(), err)
	}
	wantError(t, execute(t, strings.Replace(c.URL("kept"), c.password, "wrong", 1), ""),
		"password authentication failed")
	_, err := Start(t.Context(), Options{Dir: dir})
	wantError(t, err, "another process is using")
	must(t, c.Stop())
	must(t, c.Wait())

	restart := func(t *testing.T) *Cluster {
		c := start(t, dir)
		must(t, c.EnsureDatabase(t.Context(), "kept"))
		must(t, execute(t, c.URL("kept"), "SELECT FROM kept"))
		return c
	}
	t.Run("a killed server is reported and recovers", func(t *testing.T) {
		c := restart(t)
		must(t, syscall.Kill(c.server.pid, syscall.SIGKILL))
		wantError(t, c.Wait(), "killed")
		must(t, c.Stop())
		restart(t)
	})
	t.Run("an orphan is ended", func(t *testing.T) {
		orphan := restart(t)
		orphan.folder.release()
		restart(t)
		wantError(t, orphan.Wait(), "postgres ended")
	})
	t.Run("a stale pid file names a living process", func(t *testing.T) {
		must(t, os.WriteFile(filepath.Join(dir, dataName, "postmaster.pid"), fmt.Appendln(nil, os.Getpid()), 0o600))
		restart(t)
	})
	t.Run("the port is taken", func(t *testing.T) {
		taken, err := net.Listen("tcp", "127.0.0.1:0")
		must(t, err)
		defer func() { _ = taken.Close() }()
		_, err = Start(t.Context(), Options{Dir: dir, Port: taken.Addr().(*net.TCPAddr).Port})
		wantError(t, err, "port is taken")
	})
	t.Run("root has copied the folder", func(t *testing.T) {
		if os.Geteuid() != 0 {
			t.Skip("needs root")
		}
		must(t, filepath.WalkDir(dir, func(path string, _ fs.DirEntry, _ error) error { return os.Lchown(path, 0, 0) }))
		restart(t)
	})
}
