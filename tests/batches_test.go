package tests

import (
	"net/http"
	"strings"
	"testing"
)

// byValue is reviewed on 19 January. With equal share counts it holds five shares each of A and B.
const byValue = `id: desk
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - {id: pair, basket: {members: [A, B], weighting: market-cap, review: {day: third-friday}}}
`

func expectTexts(t *testing.T, what, got string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(got, text) {
			t.Errorf("%s lacks %q:\n%s", what, text, got)
		}
	}
}

// The steps follow one index through January, so each needs those before it.
func TestOperatorsControlTheirBatches(t *testing.T) {
	t.Parallel()
	s := startStack(t)
	s.must("apply", writeFile(t, t.TempDir(), "desk.yaml", byValue))
	s.loadRows("securities", "id,currency\nA,USD\nB,USD\n")
	s.loadRows("shares", "date,id,shares\n2024-01-02,A,1000\n2024-01-02,B,1000\n")
	s.loadRows("prices", flatPrices(100, 100, 2, 3, 4, 5, 8, 9, 10))
	s.must("run", "desk", "--date", "2024-01-10")
	levelOn := func(date string) string { return levelsOf(s.table("levels"))[date+" pair.PR.USD"] }

	// Two people each load a correction, and only one of them is restated.
	s.loadRows("prices", "date,id,close\n2024-01-09,A,101\n")
	s.loadRows("prices", "date,id,close\n2024-01-10,B,102\n")
	if newest := s.table("batches")[0]; newest["id"] != "batch-5" || newest["state"] != "not restated" {
		t.Errorf("the newest batch is %v", newest)
	}
	expectTexts(t, "show", s.must("show", "batch-4"), "2024-01-09", "close 100", "close 101")
	s.fails("there is no batch-44", "restate", "--batch", "batch-44", "--reason", "a slip")
	expectTexts(t, "restate", s.must("restate", "--batch", "batch-4", "--reason", "a late trade"), "close 101")
	if levelOn("2024-01-09") != "1005" || levelOn("2024-01-10") != "1000" {
		t.Errorf("the levels are %s and %s", levelOn("2024-01-09"), levelOn("2024-01-10"))
	}
	expectTexts(t, "the notice", s.published()["desk/2024-01-09/r2/notice.md"], "| close 100 | close 101 |")

	// Both are reverted, which takes history back to where it was.
	s.must("revert", "batch-4", "--reason", "the trade was cancelled")
	s.must("revert", "batch-5", "--reason", "the wrong file")
	s.must("restate", "--reason", "both were wrong")
	if levelOn("2024-01-09") != "1000" || levelOn("2024-01-10") != "1000" {
		t.Errorf("the levels are %s and %s", levelOn("2024-01-09"), levelOn("2024-01-10"))
	}

	// A share count in the wrong unit is discarded, reopened, and discarded again in the console.
	s.loadRows("shares", "date,id,shares\n2024-01-02,A,1000000\n")
	waiting := parseJSON[struct{ ID string }](t, s.must("restate", "--reason", "new shares", "--format", "json")).ID
	s.must("reject", waiting, "--discard", "--reason", "it is in the wrong unit")
	expectTexts(t, "reopen", s.must("reopen", waiting, "--reason", "the vendor insists"), "awaiting-approval")
	response, err := http.Post(s.url+"/api/v1/decisions/"+waiting, "application/json",
		strings.NewReader(`{"decision": "discard", "reason": "the vendor gives in"}`))
	noError(t, "discarding", err)
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		t.Fatalf("discarding through the API: %s", response.Status)
	}

	// After the review A is still half of the index, so a rise of 2% in it adds 1%.
	s.loadRows("prices", flatPrices(100, 100, 11, 12, 15, 16, 17, 18, 19)+"2024-01-22,A,102\n2024-01-22,B,100\n")
	s.must("run", "desk", "--date", "2024-01-22")
	if level := levelOn("2024-01-22"); level != "1010" {
		t.Errorf("after the review the level is %s", level)
	}

	// A correction is itself corrected before anyone restates it. Subscribers never saw the first.
	s.loadRows("prices", "date,id,close\n2024-01-22,B,103\n")
	s.loadRows("prices", "date,id,close\n2024-01-22,B,101\n")
	s.must("restate", "--reason", "a late trade")
	expectTexts(t, "the notice", s.published()["desk/2024-01-22/r2/notice.md"], "| close 100 | close 101 |")
	expectTexts(t, "the audit trail", s.must("audit"), "revert", "discard", "reopen")
	s.must("verify")
}
