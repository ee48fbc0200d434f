package pgcluster

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"time"
)

const (
	// orphanGrace is how long the watchdog of a killed run gets to do its job.
	orphanGrace   = time.Second
	orphanTimeout = 30 * time.Second
)

// outlastOrphans returns once no PostgreSQL process of an earlier run is left,
// and then removes the pid file, whose number may since have been reused.
func (f *folder) outlastOrphans(ctx context.Context) error {
	for began, signalled := time.Now(), false; ; {
		err := syscall.Flock(int(f.handle.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
		if err == nil {
			break
		}
		switch waited := time.Since(began); {
		case !errors.Is(err, syscall.EWOULDBLOCK):
			return fmt.Errorf("locking %s: %w", f.dir, err)
		case waited > orphanTimeout:
			return fmt.Errorf("postgres processes of an earlier run still use %s: end them and start again", f.dir)
		case waited > orphanGrace && !signalled:
			signalled = true
			if pid, _ := f.serverStatus(); pid > 1 && mayBePostgres(pid) {
				_ = syscall.Kill(pid, syscall.SIGQUIT)
			}
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollInterval):
		}
	}
	if pid, _ := f.serverStatus(); pid > 0 && f.servedBy(pid) {
		return fmt.Errorf("process %d, started by something else, serves %s: stop it and start again",
			pid, f.path(dataName))
	}
	if err := os.Remove(f.path(dataName, "postmaster.pid")); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func mayBePostgres(pid int) bool {
	name, err := os.ReadFile(fmt.Sprintf("/proc/%d/comm", pid))
	if err != nil {
		_, err := os.Stat("/proc/self")
		return err != nil // without /proc, the pid file is all there is to go by
	}
	return strings.TrimSpace(string(name)) == "postgres"
}

// servedBy recognises a server that someone started by hand, which holds no lock of ours.
func (f *folder) servedBy(pid int) bool {
	working, err := os.Stat(fmt.Sprintf("/proc/%d/cwd", pid))
	data, dataErr := os.Stat(f.path(dataName))
	return err == nil && dataErr == nil && os.SameFile(working, data)
}
