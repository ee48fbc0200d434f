package tests

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/indexflow/internal/settings"
	"example.com/indexflow/internal/system"
)

// patience bounds every wait, so that a hang fails a test. It measures nothing.
const patience = 3 * time.Minute

// program is the binary under test: $INDEXFLOW_TEST_BINARY, or else a fresh build.
var program = os.Getenv("INDEXFLOW_TEST_BINARY")

func TestMain(m *testing.M) {
	if program != "" {
		os.Exit(m.Run())
	}
	dir, err := os.MkdirTemp("", "indexflow-build-")
	if err != nil {
		panic(err)
	}
	program = filepath.Join(dir, "indexflow")
	status := 1
	if out, err := exec.Command("go", "build", "-ldflags=-s -w", "-o", program, "..").CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "building: %v\n%s", err, out)
	} else {
		status = m.Run()
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

// command prepares the program with none of the developer's own settings, so
// that no test can reach a real service.
func command(ctx context.Context, env []string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "INDEXFLOW_") || strings.HasPrefix(v, "TEMPORAL_") || strings.HasPrefix(v, "AWS_")
	}), append([]string{"AWS_EC2_METADATA_DISABLED=true", "INDEXFLOW_TEST_GUARD=1"}, env...)...)
	cmd.Dir = os.TempDir()
	return cmd
}

type result struct {
	stdout, stderr string
	status         int
}

func (r result) String() string { return fmt.Sprintf("exit %d\n%s%s", r.status, r.stdout, r.stderr) }

// cli runs commands with some settings.
type cli struct {
	t   testing.TB
	env []string
}

func (c cli) run(args ...string) result {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := command(ctx, c.env, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		return result{stderr: err.Error(), status: -1}
	}
	return result{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// must returns the output of a command that has to succeed.
func (c cli) must(args ...string) string {
	c.t.Helper()
	r := c.run(args...)
	if r.status != 0 {
		c.t.Fatalf("indexflow %s: %s", strings.Join(args, " "), r)
	}
	return r.stdout
}

// fails checks that a command exits 1 and says something.
func (c cli) fails(want string, args ...string) result {
	c.t.Helper()
	r := c.run(args...)
	if r.status != 1 || !strings.Contains(r.stdout+r.stderr, want) {
		c.t.Fatalf("indexflow %s: want exit 1 and %q, got %s", strings.Join(args, " "), want, r)
	}
	return r
}

// table returns a listing's rows by column name.
func (c cli) table(args ...string) []map[string]string {
	c.t.Helper()
	return parseCSV(c.t, c.must(append(args, "--format", "csv")...))
}

func parseCSV(t testing.TB, text string) []map[string]string {
	t.Helper()
	records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	if err != nil || len(records) == 0 {
		t.Fatalf("not CSV (%v):\n%s", err, text)
	}
	rows := make([]map[string]string, len(records)-1)
	for i, record := range records[1:] {
		rows[i] = map[string]string{}
		for j, name := range records[0] {
			rows[i][name] = record[j]
		}
	}
	return rows
}

func parseJSON[T any](t testing.TB, text string) (v T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &v); err != nil {
		t.Fatalf("%v:\n%s", err, text)
	}
	return v
}

// process is a command that stays up. It is stopped when the test ends.
type process struct {
	cmd    *exec.Cmd
	ended  chan struct{}
	stderr bytes.Buffer // to be read once it has ended
	// url is what follows "ready", and before is the output up to that line.
	url, before string
}

// background starts a command and waits for its line that says ready.
func (c cli) background(args ...string) *process {
	c.t.Helper()
	p := &process{cmd: command(context.Background(), c.env, args...), ended: make(chan struct{})}
	p.cmd.Stderr, p.cmd.WaitDelay = &p.stderr, 5*time.Second
	stdout, err := p.cmd.StdoutPipe()
	if err == nil {
		err = p.cmd.Start()
	}
	if err != nil {
		c.t.Fatal(err)
	}
	c.t.Cleanup(func() {
		// One that a test has killed gives -1.
		if status := p.signal(syscall.SIGTERM); status > 0 && c.t.Failed() {
			c.t.Logf("indexflow %s ended with %d:\n%s", strings.Join(args, " "), status, &p.stderr)
		}
	})
	ready := make(chan struct{})
	go func() {
		defer close(p.ended)
		for lines := bufio.NewScanner(stdout); lines.Scan(); p.before += lines.Text() + "\n" {
			if url, ok := strings.CutPrefix(lines.Text(), "ready"); ok {
				p.url = strings.TrimSpace(url)
				close(ready)
				break
			}
		}
		_ = p.cmd.Wait()
	}()
	select {
	case <-ready:
	case <-p.ended:
		c.t.Fatalf("indexflow %s ended before it was ready:\n%s", strings.Join(args, " "), &p.stderr)
	case <-time.After(patience):
		c.t.Fatalf("indexflow %s did not become ready", strings.Join(args, " "))
	}
	return p
}

// send sends a signal, and does not wait. A process that has ended needs none.
func (p *process) send(s syscall.Signal) { _ = p.cmd.Process.Signal(s) }

// signal sends a signal, waits for the end and returns the exit status.
func (p *process) signal(s syscall.Signal) int {
	p.send(s)
	p.send(syscall.SIGCONT) // in case it is frozen
	select {
	case <-p.ended:
	case <-time.After(patience):
		_ = p.cmd.Process.Kill()
		<-p.ended
	}
	return p.cmd.ProcessState.ExitCode()
}

// stack is `indexflow up` in a folder of its own, and commands that reach it.
type stack struct {
	cli
	*process
	dir string
}

// newStack returns one that is not yet running. env applies to it and its commands.
func newStack(t testing.TB, env ...string) *stack {
	dir := filepath.Join(t.TempDir(), "stack")
	return &stack{cli: cli{t, append(env, "INDEXFLOW_DIR="+dir)}, dir: dir}
}

func startStack(t testing.TB, env ...string) *stack {
	t.Helper()
	s := newStack(t, env...)
	s.start("up")
	return s
}

func (s *stack) start(args ...string) {
	s.t.Helper()
	s.process = s.background(args...)
}

// crash kills the whole stack and starts it again.
func (s *stack) crash() {
	s.t.Helper()
	s.signal(syscall.SIGKILL)
	s.start("up")
}

func (s *stack) settings() settings.Settings {
	s.t.Helper()
	found, err := settings.Resolve(s.dir, true)
	if err != nil {
		s.t.Fatal(err)
	}
	return found
}

// system reaches the stack's services directly. Get another after a restart.
func (s *stack) system() *system.System {
	s.t.Helper()
	sys, err := system.Open(context.Background(), s.settings(), nil)
	if err != nil {
		s.t.Fatal(err)
	}
	s.t.Cleanup(sys.Close)
	return sys
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Since(start) > patience {
			t.Fatalf("still waiting for %s", what)
		}
	}
}

// writeFile writes a file, with its folders, and returns its path.
func writeFile(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func readFile(t testing.TB, path ...string) string {
	t.Helper()
	body, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(body)
}

// sharedCase returns an acceptance case's folder, or skips the test.
func sharedCase(t testing.TB, name string) string {
	t.Helper()
	dir, _ := filepath.Abs(filepath.Join("..", "..", "shared", "cases", name))
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("the acceptance cases are not beside the repository: %v", err)
	}
	return dir
}
