package pgcluster

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"time"
)

var (
	errPortTaken = errors.New("its port is taken")
	complaint    = regexp.MustCompile(
		`(?m)(?:FATAL|PANIC|error): +(.*)$|^(initdb: could not .*|.*error while loading.*)$`)
)

// process is a PostgreSQL program that ends when this process does.
type process struct {
	name string
	pid  int
	// The program's output is in log, from logStart on.
	log      string
	logStart int64
	// told is set once we have asked the program to end.
	told atomic.Bool
	// done is closed when the program has ended and err is set.
	done chan struct{}
	err  error
}

func (f *folder) run(program string, args ...string) (*process, error) {
	p := &process{name: filepath.Base(program), log: f.path(logName), done: make(chan struct{})}
	log, err := os.OpenFile(p.log, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	defer func() { _ = log.Close() }()
	p.logStart, err = log.Seek(0, io.SeekEnd)
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(program, args...)
	cmd.Dir = "/"
	cmd.Env = []string{"PATH=/usr/bin:/bin", "LC_ALL=C", "TZ=UTC"}
	if libraries, ok := os.LookupEnv("LD_LIBRARY_PATH"); ok {
		cmd.Env = append(cmd.Env, "LD_LIBRARY_PATH="+libraries)
	}
	cmd.Stdout = log
	cmd.Stderr = log
	cmd.ExtraFiles = []*os.File{f.handle}
	// A group of its own keeps Ctrl-C from it, so that its clients can finish first.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Credential: f.account}
	if err := cmd.Start(); err != nil {
		if f.account != nil {
			return nil, fmt.Errorf("PostgreSQL refuses root, and user %d cannot run it: %w", f.account.Uid, err)
		}
		return nil, err
	}
	p.pid = cmd.Process.Pid
	dismiss, err := watch(p.pid)
	if err != nil {
		_ = syscall.Kill(-p.pid, syscall.SIGKILL)
		_ = cmd.Wait()
		return nil, err
	}
	go func() {
		p.err = cmd.Wait()
		dismiss()
		close(p.done)
	}()
	return p, nil
}

// watch starts a shell that ends a process group once this process is gone,
// however it went: the shell then reads the end of a pipe that only we hold.
func watch(group int) (dismiss func(), err error) {
	cmd := exec.Command("/bin/sh", "-c", `read -r _; kill -s QUIT -- "-$1"`, "postgres-watchdog", strconv.Itoa(group))
	cmd.Dir = "/"
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	if _, err := cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	return func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	}, nil
}

// end asks the program to end, and insists after a while.
func (p *process) end(signal syscall.Signal, patience time.Duration) error {
	select {
	case <-p.done:
		return nil
	default:
	}
	p.told.Store(true)
	for _, signal := range []syscall.Signal{signal, syscall.SIGQUIT, syscall.SIGKILL} {
		_ = syscall.Kill(-p.pid, signal)
		select {
		case <-p.done:
			return nil
		case <-time.After(patience):
		}
	}
	return fmt.Errorf("%s (process %d) does not end", p.name, p.pid)
}

// failure says why the program ended, in its own words where it left some.
func (p *process) failure() error {
	const tailBytes = 4096
	log, _ := os.ReadFile(p.log)
	tail := string(log[max(min(int(p.logStart), len(log)), len(log)-tailBytes):])
	reason := errors.New("it was shut down")
	switch complaints := complaint.FindAllStringSubmatch(tail, -1); {
	case strings.Contains(tail, "could not create any TCP/IP sockets"):
		reason = errPortTaken
	case len(complaints) > 0 && p.err != nil:
		last := complaints[len(complaints)-1]
		reason = fmt.Errorf("%w: %s", p.err, last[1]+last[2])
	case p.err != nil:
		reason = p.err
	}
	return fmt.Errorf("%s ended: %w; see %s", p.name, reason, p.log)
}
