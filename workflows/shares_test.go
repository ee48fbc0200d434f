package workflows_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

// publishThreeIndexes backfills, produces and restates a rulebook in parts, and lists the activities that publish.
func publishThreeIndexes(t *testing.T, shareSize int) (w *world, names []string) {
	source := book(newYork, "", inMarch)
	for _, id := range []string{"a2", "a3"} {
		source += fmt.Sprintf("  - {id: %s, basket: {members: [A], weighting: equal}}\n", id)
	}
	w = marchWorld(t, source+"publishing: {layout: parts, indexes_per_part: 1}\n")
	w.Delivery.ShareSize = shareSize
	var noting sync.Mutex
	w.before = func(name string, _ any) error {
		noting.Lock()
		defer noting.Unlock()
		if slices.Contains([]string{"FinaliseHistory", "FinaliseDay", "UploadShare"}, name) ||
			strings.HasPrefix(name, "Publish") && name != "PublishPendingRevisions" {
			names = append(names, name)
		}
		return nil
	}
	w.play("2024-02-27 09:00", func(s scene) {
		history := workflows.BackfillInput{Rulebook: "book", To: calendar.MustParseDate("2024-02-26")}
		s.ok(s.start("book/backfill", workflows.Backfill, history).Get(s.ctx, nil))
		s.produce("2024-02-27 18:00")
		s.load("prices", "date,id,close\n2024-02-27,A,103.5\n")
		id, err := s.Restatements.Open(t.Context(), model.RestatementRequest{Actor: "tester", Reason: "wrong"})
		s.ok(err)
		s.ok(s.start(id.Label(), workflows.Restatement, workflows.RestatementInput{ID: id}).Get(s.ctx, nil))
	})
	for _, revision := range []string{"history/r1", "2024-02-27/r1", "2024-02-27/r2"} {
		_, err := os.Stat(filepath.Join(w.published, "book", revision, "manifest.json"))
		w.ok(err)
	}
	return w, names
}

func TestLargeRevisionsAreUploadedInShares(t *testing.T) {
	w, names := publishThreeIndexes(t, 1)
	shares := slices.Repeat([]string{"UploadShare"}, 3)
	w.want("activities", names, slices.Concat([]string{"FinaliseHistory"}, shares,
		[]string{"PublishHistory", "FinaliseDay"}, shares, []string{"PublishDay"},
		shares, []string{"PublishRestatement"})...)
}

func TestSmallRevisionsTakeOneActivity(t *testing.T) {
	w, names := publishThreeIndexes(t, 0)
	w.want("activities", names, "PublishHistory", "PublishDay", "PublishRestatement")
}
