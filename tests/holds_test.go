package tests

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

// wideRulebook has forty indexes that hold A, one that follows an index of trio, and one that holds only D.
func wideRulebook() string {
	source := "id: wide\ncalendar: weekdays\ncurrency: USD\nbase: {date: 2024-01-02, value: 1000}\nindexes:\n"
	for i := range 40 {
		source += fmt.Sprintf(
			"  - {id: mix-%02d, basket: {members: [A, B], weighting: fixed, weights: {A: %g, B: %g}}}\n",
			i, float64(10+i)/100, float64(90-i)/100)
	}
	return source + "  - {id: after-abc, decrement: {of: abc.PR.USD, percent: 2}}\n" +
		"  - {id: only-d, basket: {members: [D], weighting: equal}}\n"
}

func TestOneCauseAcrossTwoRulebooksTakesOneDecision(t *testing.T) {
	t.Parallel()
	trio, data := writeTrio(t, "2024-01-19")
	wide := writeFile(t, t.TempDir(), "wide.yaml", wideRulebook())
	s := startStack(t)
	s.must("load", data)
	s.must("apply", trio, wide)
	s.must("backfill", "trio", "--to", "2024-01-12")
	s.must("backfill", "wide", "--to", "2024-01-12")
	heldBy := func(date string, price float64) string {
		t.Helper()
		s.setClose(data, date, "A", price)
		s.fails("held", "run", "trio", "--date", date)
		s.fails("held", "run", "wide", "--date", date)
		holds := s.table("holds")
		if len(holds) != 1 || holds[0]["indexes"] != "41" || holds[0]["rulebooks"] != "trio wide" ||
			!strings.Contains(holds[0]["source"], "prices.csv:2 in batch-") || len(s.attention("held")) != 1 {
			t.Fatalf("the holds of %s: %v", date, holds)
		}
		return holds[0]["id"]
	}

	s.must("correct", heldBy("2024-01-15", 9999), "--value", "99.5", "--reason", "the exchange confirms")
	s.setClose(data, "2024-01-15", "A", 99.5)
	s.must("approve", heldBy("2024-01-16", 9), "--reason", "the fall is real")

	if holds, alerts := s.table("holds"), s.table("alerts"); len(holds) != 0 || len(alerts) != 2 {
		t.Errorf("at the end there are holds %v and alerts %v", holds, alerts)
	}
	folders := []string{"2024-01-15/r1", "2024-01-15/r2", "2024-01-16/r1", "2024-01-16/r2", "history/r1"}
	var want []string
	for _, id := range []string{"trio", "wide"} {
		for _, folder := range folders {
			want = append(want, id+"/"+folder)
		}
	}
	if got := revisions(s.published()); !slices.Equal(got, want) {
		t.Errorf("published %v, want %v", got, want)
	}
	if accepted := s.table("findings", "--severity", "hold", "--from", "2024-01-16"); len(accepted) != 41 {
		t.Errorf("%d findings were accepted", len(accepted))
	}
	s.equalsCalc(data, "2024-01-16", trio, wide)
	s.must("verify")
}
