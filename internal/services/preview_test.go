package services_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/preview"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

const follower = `id: follower
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - {id: less-fee, decrement: {of: top.PR.USD, percent: 1}}
  - {id: bystander, cash: {rate: CASH}}
`

func (s *site) preview(source string) *preview.Preview {
	return must(s.Definitions.Preview(ctx, []*rulebook.Rulebook{must(rulebook.Parse("book.yaml", []byte(source)))}))
}

func TestAPreviewRunsBothRulesAndTakesNoLock(t *testing.T) {
	w := newWorld(t, "2024-01-02", guarded, follower)
	last := day("2024-01-19")
	w.backfill(last)
	var previewed *preview.Preview
	w.ok(w.Store.Tx(ctx, func(tx *store.Store) error {
		w.ok(tx.LockDefinitions(ctx))
		w.ok(tx.LockRulebooks(ctx, "guarded", "follower"))
		previewed = w.preview(strings.Replace(guarded, "top: 2", "top: 3", 1) + "restatement: {window: 5}\n")
		return nil
	}))
	w.isAtVersion(1)
	want := []preview.Setting{
		{Rulebook: "guarded", Key: "restatement.window", Old: "2", New: "5", Effective: day("2024-01-22")},
		{
			Rulebook: "guarded", Index: "top", Key: "basket.select.top", Old: "2", New: "3",
			Effective: day("2024-01-22"), FirstReview: day("2024-01-31"),
		},
	}
	if !slices.Equal(previewed.Settings, want) || previewed.Rulebooks[0].Result != preview.NeedsApproval {
		t.Errorf("got %+v", previewed)
	}
	history := previewed.History
	if len(history.Series) != 2 || history.Series[1].ID != "less-fee" || history.Through != last {
		t.Fatalf("got %+v", history)
	}
	// With no review since the base date, an equally weighted index returns the mean of its stocks' returns.
	gain := func(id string) float64 { return closeOf(id, last)/closeOf(id, day("2024-01-02")) - 1 }
	two, three := (gain("A")+gain("D"))/2, (gain("A")+gain("D")+gain("E"))/3
	top := history.Series[0]
	if math.Abs(top.Old.Return-two)+math.Abs(top.New.Return-three)+math.Abs(top.TrackingDifference-three+two) > 1e-12 {
		t.Errorf("got %g, %g and %g, want %g and %g",
			top.Old.Return, top.New.Return, top.TrackingDifference, two, three)
	}
	if held := history.Holdings; len(held) != 1 || !slices.Equal(held[0].Additions, []market.ID{"E"}) {
		t.Errorf("got %+v", held)
	}
}

func TestAPreviewShowsAChangeDatedAhead(t *testing.T) {
	w := newWorld(t, "2024-01-02", guarded)
	w.backfill(day("2024-02-09"))
	previewed := w.preview(guarded + "    changes: [{from: 2024-03-02, basket: {select: {top: 1}}}]\n")
	want := preview.Setting{
		Rulebook: "guarded", Index: "top", Key: "basket.select.top", Old: "2", New: "1",
		Effective: day("2024-03-04"), FirstReview: day("2024-03-29"),
	}
	if !slices.Equal(previewed.Settings, []preview.Setting{want}) || len(previewed.History.Series) != 0 {
		t.Errorf("got %+v and %+v", previewed.Settings, previewed.History)
	}
	// January's review brings two stocks back to halves, and leaves a single one as it is.
	growth := func(id string) float64 { return closeOf(id, day("2024-01-31")) / closeOf(id, day("2024-01-02")) }
	turnover := math.Abs(growth("A")/(growth("A")+growth("D")) - 0.5)
	top := previewed.Ahead.Series[0]
	if math.Abs(top.Old.Turnover-turnover) > 1e-12 || top.New.Turnover > 1e-12 {
		t.Errorf("the turnovers are %g and %g, want %g and 0", top.Old.Turnover, top.New.Turnover, turnover)
	}
	if gone := previewed.Ahead.Holdings[0].Deletions; !slices.Equal(gone, []market.ID{"D"}) {
		t.Errorf("the deletions are %v", gone)
	}

	past := w.preview(guarded + `    changes:
      - {from: 2024-01-10, basket: {select: {top: 1}}}
      - {from: 2024-02-05, basket: {select: {top: 2}}}
`)
	if len(past.Settings) != 1 || !past.Settings[0].Effective.IsZero() {
		t.Errorf("a change of the past alone takes effect: %+v", past.Settings)
	}
	broken := w.preview(strings.Replace(guarded, "E, Z]", "E, TYPO]", 1))
	if problems := broken.History.Problems; len(problems) != 1 || !strings.Contains(problems[0], "TYPO") {
		t.Errorf("the problems are %q", problems)
	}
	if same := w.preview("# Only a comment.\n" + guarded); len(same.Settings) > 0 || same.History != nil {
		t.Errorf("a comment changes %+v", same)
	}
}
