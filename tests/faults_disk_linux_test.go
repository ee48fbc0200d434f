package tests

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// limitFiles makes each write of a process fail that would take a file beyond a size, as on a disk that fills up.
func (p *process) limitFiles(t testing.TB, size uint64) {
	t.Helper()
	limit := unix.Rlimit{Cur: size, Max: unix.RLIM_INFINITY}
	if err := unix.Prlimit(p.cmd.Process.Pid, unix.RLIMIT_FSIZE, &limit, nil); err != nil {
		t.Fatal(err)
	}
}

func TestAFullFolderPublishesNothingInPartAndIsOutlasted(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	temporary, published := t.TempDir(), t.TempDir()
	s.env = append(s.env, "INDEXFLOW_PUBLISH_URL=file://"+published)
	// Their history is too large to be kept in memory, and a day of theirs is not.
	const last, next = "2024-06-27", "2024-06-28"
	book, _, _ := strings.Cut(trioRulebook, "  - id: abc\n")
	for i := range 100 {
		book += fmt.Sprintf("  - {id: %s%d, basket: {members: [A], weighting: equal}}\n", strings.Repeat("x", 50), i)
	}
	_, data := writeTrio(t, next)
	rulebook := writeFile(t, t.TempDir(), "trio.yaml", book)
	s.must("apply", rulebook)
	s.must("load", data)
	worker := s.with("TMPDIR=" + temporary).background("worker")

	for _, full := range []struct {
		folder  string
		room    uint64
		command []string
		cause   string
	}{
		{"the temporary folder", 100_000, []string{"backfill", "trio", "--to", last}, temporary},
		{"the folder published to", 1000, []string{"run", "trio", "--date", next}, ".partial-"},
	} {
		before := revisions(s.published())
		worker.limitFiles(t, full.room)
		ended := s.begin(full.command...)
		s.awaitAlert("failed", "keeps failing", full.cause)
		if during := revisions(s.published()); !slices.Equal(during, before) {
			t.Errorf("with %s full, the revisions went from %v to %v", full.folder, before, during)
		}
		worker.limitFiles(t, unix.RLIM_INFINITY)
		if r := <-ended; r.status != 0 {
			t.Fatalf("once %s had room: %s", full.folder, r)
		}
	}
	if left, err := os.ReadDir(temporary); err != nil || len(left) > 0 {
		t.Errorf("the temporary folder has %v: %v", left, err)
	}
	s.equalsCalc(data, next, rulebook)
	s.must("verify")
}
