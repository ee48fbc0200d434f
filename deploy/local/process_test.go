package local

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/indexflow/internal/settings"
)

// With stackDirVariable set, the test binary runs a stack the way `up` does.
const stackDirVariable = "LOCAL_TEST_STACK_DIR"

func TestMain(m *testing.M) {
	dir := os.Getenv(stackDirVariable)
	if dir == "" {
		os.Exit(m.Run())
	}
	if err := serve(dir, os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func serve(dir string, keywords []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	go func() { // ends with the test process, however that ends
		_, _ = io.Copy(io.Discard, os.Stdin)
		stop()
	}()
	stack, err := Start(ctx, Options{Dir: dir, KeywordAttributes: keywords})
	if err != nil {
		return err
	}
	fmt.Println("ready")
	select {
	case <-ctx.Done():
		return stack.Stop()
	case err := <-stack.Failed():
		_ = stack.Stop()
		return err
	}
}

type stackProcess struct {
	dir    string
	cmd    *exec.Cmd
	stdout *bufio.Reader
	stderr bytes.Buffer
}

// launch starts a stack as account, or as the current user if that is nil.
func launch(t *testing.T, dir string, account *syscall.Credential, keywords ...string) *stackProcess {
	t.Helper()
	program, err := os.Executable()
	must(t, err)
	if account != nil {
		program = publicCopy(t, program)
	}
	p := &stackProcess{dir: dir, cmd: exec.Command(program, keywords...)}
	p.cmd.Dir = "/"
	p.cmd.Env = append(os.Environ(), stackDirVariable+"="+dir)
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Credential: account, Setpgid: true}
	p.cmd.Stderr = &p.stderr
	stdout, err := p.cmd.StdoutPipe()
	must(t, err)
	p.stdout = bufio.NewReader(stdout)
	stdin, err := p.cmd.StdinPipe()
	must(t, err)
	must(t, p.cmd.Start())
	t.Cleanup(func() {
		_ = stdin.Close()
		_ = p.cmd.Wait()
	})
	return p
}

// publicCopy lets another user run the test binary, whose own folder is private.
func publicCopy(t *testing.T, program string) string {
	dir := t.TempDir()
	must(t, errors.Join(os.Chmod(filepath.Dir(dir), 0o711), os.Chmod(dir, 0o711)))
	public := filepath.Join(dir, "stack")
	if os.Link(program, public) != nil {
		must(t, exec.Command("cp", program, public).Run())
	}
	must(t, os.Chmod(public, 0o755))
	return public
}

func (p *stackProcess) ready(t *testing.T) settings.Settings {
	t.Helper()
	if line, _ := p.stdout.ReadString('\n'); line != "ready\n" {
		_ = p.cmd.Process.Kill()
		t.Fatalf("the stack printed %q and ended with %v: %s", line, p.cmd.Wait(), &p.stderr)
	}
	s, err := settings.Resolve(p.dir, true)
	must(t, err)
	return s
}

// signal reaches the whole process group, as Ctrl-C does.
func (p *stackProcess) signal(t *testing.T, signal syscall.Signal) {
	t.Helper()
	must(t, syscall.Kill(-p.cmd.Process.Pid, signal))
}

func (p *stackProcess) wantCleanExit(t *testing.T) {
	t.Helper()
	rest, _ := io.ReadAll(p.stdout)
	if err := p.cmd.Wait(); err != nil || len(rest) > 0 || p.stderr.Len() > 0 {
		t.Errorf("the stack ended with %v and printed %s%s", err, rest, &p.stderr)
	}
	if _, err := os.Stat(p.postgresPIDFile()); err == nil {
		t.Error("PostgreSQL was not shut down")
	}
}

func (p *stackProcess) wantFailure(t *testing.T, message string) {
	t.Helper()
	if err := p.cmd.Wait(); err == nil || !strings.Contains(p.stderr.String(), message) {
		t.Errorf("the stack ended with %v and printed %q, want %q", err, &p.stderr, message)
	}
}

func (p *stackProcess) postgresPIDFile() string {
	return filepath.Join(p.dir, "postgres", "data", "postmaster.pid")
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("still waiting until %s", what)
		}
	}
}
