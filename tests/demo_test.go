package tests

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestDemo(t *testing.T) {
	t.Parallel()
	s := newStack(t)
	s.start("demo")
	if !strings.HasPrefix(s.url, "http://127.0.0.1:") || !strings.Contains(s.before, "made-up data") {
		t.Errorf("it printed:\n%s\nready %s", s.before, s.url)
	}
	var statuses []string
	for _, row := range s.table("restatements") {
		statuses = append(statuses, row["status"])
	}
	if !slices.Equal(statuses, []string{"awaiting-approval", "published"}) {
		t.Errorf("restatements: %v", statuses)
	}
	if indexes := s.table("indexes"); len(indexes) < 28 ||
		slices.ContainsFunc(indexes, func(row map[string]string) bool { return row["through"] == "" }) {
		t.Errorf("not every index was produced: %v", indexes)
	}
	if paused := s.pausedRulebooks(); paused != 0 {
		t.Errorf("%d rulebooks are paused while the demo runs", paused)
	}
	s.watchTheShow()
	s.must("verify")

	s.signal(syscall.SIGTERM)
	for _, want := range []string{"live-late-file: waiting-for-data", "live-bad-price: held", "awaits approval"} {
		if !strings.Contains(s.stderr.String(), want) {
			t.Errorf("the demo did not tell of %q:\n%s", want, &s.stderr)
		}
	}
	s.start("up")
	if paused := s.pausedRulebooks(); paused != 10 {
		t.Errorf("%d rulebooks are paused without the vendor, want all ten", paused)
	}
	before := s.published()

	// A second demo in the same folder goes on where the first stopped.
	s.signal(syscall.SIGTERM)
	s.start("demo")
	again := s.published()
	for key, content := range before {
		if again[key] != content {
			t.Errorf("the second demo changed %s", key)
		}
	}
	if restatements := s.table("restatements"); len(restatements) != 2 || s.pausedRulebooks() != 0 {
		t.Errorf("the second demo has %d paused rulebooks, and restatements %v", s.pausedRulebooks(), restatements)
	}
}

func (s *stack) pausedRulebooks() (count int) {
	type status struct{ Rulebooks []struct{ Paused bool } }
	for _, rulebook := range parseJSON[status](s.t, s.must("status", "--format", "json")).Rulebooks {
		if rulebook.Paused {
			count++
		}
	}
	return count
}

// watchTheShow waits for what the demo promises a newcomer, with no command that would bring it about.
func (s *stack) watchTheShow() {
	eventually(s.t, "the late file to be delivered", func() bool {
		time.Sleep(time.Second)
		manifests, _ := filepath.Glob(filepath.Join(s.dir, "subscriber/live-late-file/2*/r1/manifest.json"))
		if len(manifests) == 0 {
			return false
		}
		levels, err := os.ReadFile(filepath.Join(filepath.Dir(manifests[0]), "levels.csv"))
		if err != nil || !strings.Contains(string(levels), "live-eight.PR.GBP") ||
			strings.Contains(string(levels), "less-5") {
			s.t.Errorf("the subscriber got %s: %v", levels, err)
		}
		return true
	})
	var hold string
	eventually(s.t, "the bad price to be held, and the review to await approval", func() bool {
		for _, row := range s.table("holds") {
			if row["rulebooks"] == "live-bad-price" {
				hold = row["id"]
			}
		}
		return hold != "" && slices.ContainsFunc(s.table("reviews", "live-review"), func(row map[string]string) bool {
			return row["status"] == "awaiting-approval"
		})
	})
	evidence := s.must("show", hold)
	if !strings.Contains(evidence, "LIVE-B3") || !strings.Contains(evidence, ".csv:4") {
		s.t.Errorf("the hold's evidence is:\n%s", evidence)
	}
}
