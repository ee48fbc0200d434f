package pgcluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/gofrs/flock"
)

// The entries of a cluster's folder.
const (
	dataName     = "data"
	newDataName  = "data.new"
	lockName     = "lock"
	logName      = "postgres.log"
	passwordName = "password"
)

// folder is a cluster's folder, claimed by this process.
type folder struct {
	dir string
	// owner is locked for as long as this process uses the folder.
	owner *flock.Flock
	// handle is the folder itself, open and locked. Every PostgreSQL process
	// inherits it, so this lock lasts until the last of them has ended.
	handle *os.File
	// account runs PostgreSQL when we are root, and is nil otherwise.
	account *syscall.Credential
}

func claimFolder(ctx context.Context, dir string) (_ *folder, err error) {
	dir, err = filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	f := &folder{dir: dir, owner: flock.New(filepath.Join(dir, lockName))}
	if locked, err := f.owner.TryLock(); err != nil {
		return nil, err
	} else if !locked {
		return nil, fmt.Errorf("another process is using %s", dir)
	}
	defer func() {
		if err != nil {
			f.release()
		}
	}()
	f.handle, err = os.Open(dir)
	if err != nil {
		return nil, err
	}
	if err := f.outlastOrphans(ctx); err != nil {
		return nil, err
	}
	if os.Geteuid() == 0 {
		return f, f.admitAccount()
	}
	return f, nil
}

func (f *folder) release() {
	_ = f.handle.Close()
	_ = f.owner.Close()
}

func (f *folder) path(names ...string) string {
	return filepath.Join(f.dir, filepath.Join(names...))
}

// childPath is the path by which a child process reaches an entry. Root's
// children run as an account that may not enter the folders above ours, so
// they go through the inherited handle.
func (f *folder) childPath(name string) string {
	if f.account != nil && runtime.GOOS == "linux" {
		return "/proc/self/fd/3/" + name
	}
	return f.path(name)
}

// majorVersion is that of the PostgreSQL that made the data, or anyMajor if there is none yet.
func (f *folder) majorVersion() (int, error) {
	if _, err := os.Stat(f.path(dataName)); errors.Is(err, fs.ErrNotExist) {
		return anyMajor, nil
	}
	text, err := os.ReadFile(f.path(dataName, "PG_VERSION"))
	if err != nil {
		return 0, fmt.Errorf("the data is damaged, or belongs to another user: %w", err)
	}
	major, err := strconv.Atoi(strings.TrimSpace(string(text)))
	if err != nil || major < oldestMajor {
		return 0, fmt.Errorf("%s does not name a supported version", f.path(dataName, "PG_VERSION"))
	}
	return major, nil
}

func (f *folder) password(generate bool) (string, error) {
	if !generate {
		text, err := os.ReadFile(f.path(passwordName))
		return strings.TrimSpace(string(text)), err
	}
	file, err := os.OpenFile(f.path(passwordName), os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return "", err
	}
	password := rand.Text()
	_, err = file.WriteString(password + "\n")
	return password, errors.Join(err, file.Sync(), file.Close(), f.handOver(f.path(passwordName)))
}

// initialise runs initdb under another name, so that the data is whole or absent.
func (f *folder) initialise(ctx context.Context, binaries installation, disposable bool) error {
	fresh := f.path(newDataName)
	if err := errors.Join(os.RemoveAll(fresh), os.Mkdir(fresh, 0o700), f.handOver(fresh)); err != nil {
		return err
	}
	args := []string{
		"--pgdata", f.childPath(newDataName), "--username", superuser, "--pwfile", f.childPath(passwordName),
		"--auth", "scram-sha-256", "--encoding", "UTF8", "--locale", "C",
	}
	if disposable {
		args = append(args, "--no-sync")
	}
	initdb, err := f.run(binaries.program("initdb"), args...)
	if err != nil {
		return err
	}
	select {
	case <-initdb.done:
	case <-ctx.Done():
		return errors.Join(ctx.Err(), initdb.end(syscall.SIGTERM, 5*time.Second))
	}
	if initdb.err != nil {
		return initdb.failure()
	}
	if err := os.Rename(fresh, f.path(dataName)); err != nil {
		return err
	}
	return f.handle.Sync()
}

// serverStatus reads the server's pid file. Both results are zero without one.
func (f *folder) serverStatus() (pid int, status string) {
	const statusLine = 7
	text, _ := os.ReadFile(f.path(dataName, "postmaster.pid"))
	lines := strings.Split(string(text), "\n")
	pid, _ = strconv.Atoi(lines[0])
	if len(lines) > statusLine {
		status = strings.TrimSpace(lines[statusLine])
	}
	return pid, status
}

func (f *folder) serverReady(pid int) bool {
	recorded, status := f.serverStatus()
	return recorded == pid && status == "ready"
}
