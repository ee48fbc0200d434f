package local

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/internal/settings"
)

func nap(ctx workflow.Context, length time.Duration) (string, error) {
	return "rested", workflow.Sleep(ctx, length)
}

// connect returns a client, with a worker that runs until stop is called.
func connect(t *testing.T, s settings.Settings) (c client.Client, stop func()) {
	t.Helper()
	c, err := s.DialTemporal(t.Context(), nil)
	must(t, err)
	w := worker.New(c, s.TaskQueue, worker.Options{})
	w.RegisterWorkflow(nap)
	must(t, w.Start())
	return c, func() {
		w.Stop()
		c.Close()
	}
}

func startNap(t *testing.T, c client.Client, keyword string, length time.Duration) {
	t.Helper()
	_, err := c.ExecuteWorkflow(t.Context(), client.StartWorkflowOptions{
		ID:        keyword,
		TaskQueue: settings.DefaultTaskQueue,
		TypedSearchAttributes: temporal.NewSearchAttributes(
			temporal.NewSearchAttributeKeyKeyword(keyword).ValueSet("dow")),
	}, nap, length)
	must(t, err)
}

func wantCompleted(t *testing.T, c client.Client, query string) {
	t.Helper()
	eventually(t, "a workflow with "+query+" is complete", func() bool {
		found, err := c.CountWorkflow(t.Context(), &workflowservice.CountWorkflowExecutionsRequest{
			Query: query + " AND ExecutionStatus = 'Completed'",
		})
		must(t, err)
		return found.GetCount() > 0
	})
}

func execute(t *testing.T, s settings.Settings, statement string) int64 {
	t.Helper()
	conn, err := pgx.Connect(t.Context(), s.DatabaseURL)
	must(t, err)
	tag, err := conn.Exec(t.Context(), statement)
	must(t, errors.Join(err, conn.Close(t.Context())))
	return tag.RowsAffected()
}

func TestEverythingOutlivesSIGKILL(t *testing.T) {
	t.Parallel()
	home := filepath.Join(t.TempDir(), "a private home?#%")
	must(t, os.Mkdir(home, 0o700))
	first := launch(t, filepath.Join(home, "stack"), nil, "Rulebook")
	before := first.ready(t)
	launch(t, first.dir, nil).wantFailure(t, "already running")

	execute(t, before, "CREATE TABLE kept AS SELECT 1")
	files, err := before.OpenBucket(t.Context())
	must(t, err)
	must(t, files.Create(t.Context(), "kept.csv", strings.NewReader("kept")))
	c, stop := connect(t, before)
	_, err = c.ScheduleClient().Create(t.Context(), client.ScheduleOptions{
		ID: "often", Paused: true,
		Spec: client.ScheduleSpec{Intervals: []client.ScheduleIntervalSpec{{Every: time.Second}}},
		Action: &client.ScheduleWorkflowAction{
			Workflow:  nap,
			Args:      []any{time.Duration(0)},
			TaskQueue: before.TaskQueue,
		},
	})
	must(t, err)
	_, err = c.ScheduleClient().GetHandle(t.Context(), "often").Describe(t.Context())
	must(t, err)
	startNap(t, c, "Rulebook", 3*time.Second)
	eventually(t, "the timer runs", func() bool {
		described, err := c.DescribeWorkflowExecution(t.Context(), "Rulebook", "")
		return err == nil && described.GetWorkflowExecutionInfo().GetHistoryLength() >= 5
	})
	stop()

	first.signal(t, syscall.SIGKILL)
	_ = first.cmd.Wait()
	eventually(t, "PostgreSQL has followed its parent", func() bool {
		_, err := os.Stat(first.postgresPIDFile())
		return errors.Is(err, fs.ErrNotExist)
	})
	if _, err := settings.Resolve(first.dir, true); err == nil || !strings.Contains(err.Error(), "not running") {
		t.Errorf("Resolve after the kill: %v", err)
	}

	// It comes back in another folder, on other ports, with one more attribute.
	moved := filepath.Join(home, "moved")
	must(t, os.Rename(first.dir, moved))
	occupied, err := claimPorts(filepath.Join(moved, "ports.json"))
	must(t, err)
	defer occupied.release()
	second := launch(t, moved, nil, "Day", "Rulebook")
	after := second.ready(t)

	if rows := execute(t, after, "SELECT FROM kept"); rows != 1 {
		t.Errorf("%d rows are left", rows)
	}
	files, err = after.OpenBucket(t.Context())
	must(t, err)
	if body, err := files.Get(t.Context(), "kept.csv"); err != nil || string(body) != "kept" {
		t.Errorf("the file holds %q, %v", body, err)
	}
	c, stop = connect(t, after)
	startNap(t, c, "Day", 0)
	must(t, c.ScheduleClient().GetHandle(t.Context(), "often").Unpause(t.Context(), client.ScheduleUnpauseOptions{}))
	for _, query := range []string{"Rulebook = 'dow'", "Day = 'dow'", "TemporalScheduledById = 'often'"} {
		wantCompleted(t, c, query)
	}
	wantPage(t, after.TemporalUIURL, "<html")
	wantPage(t, after.TemporalUIURL+"/api/v1/namespaces/default/workflows/Rulebook",
		"WORKFLOW_EXECUTION_STATUS_COMPLETED")
	stop()

	second.signal(t, syscall.SIGINT)
	second.wantCleanExit(t)
	if info, err := os.Stat(home); err != nil || info.Mode().Perm() != 0o700 {
		t.Errorf("the home folder: %v, %v", info, err)
	}
}

func wantPage(t *testing.T, url, text string) {
	t.Helper()
	reply, err := http.Get(url)
	must(t, err)
	body, err := io.ReadAll(reply.Body)
	must(t, errors.Join(err, reply.Body.Close()))
	if !strings.Contains(string(body), text) {
		t.Errorf("%s lacks %q: %.200s", url, text, body)
	}
}

// ordinaryUser returns an account other than root, and a folder that it owns.
func ordinaryUser(t *testing.T) (*syscall.Credential, string) {
	dir := t.TempDir()
	if os.Geteuid() != 0 || runtime.GOOS != "linux" {
		return nil, dir
	}
	const id = 65534 // nobody
	must(t, errors.Join(os.Chmod(filepath.Dir(dir), 0o711), os.Chown(dir, id, id)))
	return &syscall.Credential{Uid: id, Gid: id}, dir
}

func TestTwoStacksStartTogether(t *testing.T) {
	t.Parallel()
	account, dir := ordinaryUser(t)
	one, other := launch(t, dir, account, "Rulebook"), launch(t, t.TempDir(), nil)
	s := one.ready(t)
	if s.Temporal.HostPort == other.ready(t).Temporal.HostPort {
		t.Errorf("both stacks are at %s", s.Temporal.HostPort)
	}

	text, err := os.ReadFile(other.postgresPIDFile())
	must(t, err)
	var pid int
	_, err = fmt.Sscan(string(text), &pid)
	must(t, err)
	must(t, syscall.Kill(pid, syscall.SIGQUIT))

	execute(t, s, "SELECT 1")
	c, stop := connect(t, s)
	startNap(t, c, "Rulebook", 0)
	wantCompleted(t, c, "Rulebook = 'dow'")
	stop()
	one.signal(t, syscall.SIGTERM)
	one.wantCleanExit(t)
	other.wantFailure(t, "PostgreSQL server failed")
}

func TestAFailedStartFreesTheFolder(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must(t, os.Mkdir(filepath.Join(dir, "temporal"), 0o700))
	must(t, os.WriteFile(filepath.Join(dir, "temporal", "temporal.db"), []byte("not a database"), 0o600))
	for range 2 {
		if _, err := Start(context.Background(), Options{Dir: dir}); err == nil ||
			!strings.Contains(err.Error(), "temporal.db") {
			t.Fatalf("Start on a damaged database: %v", err)
		}
	}
}

func TestPortsAreRememberedUntilTaken(t *testing.T) {
	file := filepath.Join(t.TempDir(), "ports.json")
	claim := func() int {
		p, err := claimPorts(file)
		must(t, err)
		p.release()
		return p.of[uiPort]
	}
	listener, err := net.Listen("tcp", address(0))
	must(t, err)
	port := listener.Addr().(*net.TCPAddr).Port
	remember := func() { must(t, os.WriteFile(file, fmt.Appendf(nil, `{%q: %d}`, uiPort, port), 0o600)) }
	remember()
	if got := claim(); got == port {
		t.Errorf("claimed %d, which is taken", got)
	}
	must(t, listener.Close())
	remember()
	if got := claim(); got != port {
		t.Errorf("claimed %d, want %d again", got, port)
	}
}

func TestKeywordsKeepTheirColumns(t *testing.T) {
	got, err := assignColumns(map[string]string{"Keyword01": "B"}, []string{"A", "B", "A"})
	if err != nil || len(got) != 2 || got["Keyword01"] != "B" || got["Keyword02"] != "A" {
		t.Errorf("got %v, %v", got, err)
	}
	for _, keywords := range [][]string{{"WorkflowId"}, strings.Split("abcdefghijk", "")} {
		if _, err := assignColumns(nil, keywords); err == nil {
			t.Errorf("%v was accepted", keywords)
		}
	}
}
