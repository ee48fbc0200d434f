package tests

import (
	"math"
	"slices"
	"strings"
	"testing"
)

const (
	secondPerson = "approvals: {second_person: true}\n"
	// guardedRulebook holds A and B equally. In flatPrices they stand at 100.
	guardedRulebook = `id: guarded
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
production: {time: "18:00", time_zone: UTC}
` + secondPerson + `indexes:
  - id: duo
    basket: {members: [A, B], weighting: equal, review: {day: third-friday}}
`
)

// The steps share one stack, and each needs those before it.
func TestTwoPeopleAndPreviews(t *testing.T) {
	t.Parallel()
	s := startStack(t)
	s.loadRows("securities", "id,currency\nA,USD\nB,USD\nC,USD\n")
	s.loadRows("prices", flatPrices(100, 100, 2, 3, 4, 5)+
		"2024-01-02,C,100\n2024-01-03,C,100\n2024-01-04,C,104\n2024-01-05,C,110\n")
	s.must("apply", "--paused", "--as", "ada", writeFile(t, t.TempDir(), "guarded.yaml", guardedRulebook))
	s.must("run", "guarded", "--date", "2024-01-05")

	step := func(name string, f func(cli)) {
		if !t.Run(name, func(t *testing.T) { f(cli{t, s.env}) }) {
			t.FailNow()
		}
	}
	step("a dry run shows a change and stores nothing", previewsAChange)
	step("a loader cannot release the day", holdsForASecondPerson)
	step("an exception waits", proposesAnException)
	step("a change is previewed by one and approved by another in a browser", changesRulesInABrowser)
	step("the version that ends the rule and the schedule waits", dropsTheSecondPerson)
	s.must("verify")
}

func (c cli) isAtVersion(want string) {
	c.t.Helper()
	if got := c.table("status")[0]["version"]; got != want {
		c.t.Fatalf("version %s is in force, want %s", got, want)
	}
}

func says(c cli, output string, texts ...string) {
	c.t.Helper()
	for _, text := range texts {
		if !strings.Contains(output, text) {
			c.t.Errorf("no %q in:\n%s", text, output)
		}
	}
}

func previewsAChange(c cli) {
	file := writeFile(c.t, c.t.TempDir(), "guarded.yaml", strings.Replace(guardedRulebook, "[A, B]", "[A, C]", 1))
	trail := c.must("audit")
	// Half the new index is in C, which gains a tenth.
	says(c, c.must("apply", "--dry-run", file), "would-await-approval", "basket.members", "[A, B]", "[A, C]",
		"2024-01-08", "2024-01-19", "1050.00", "5.00%", "Additions: C", "Deletions: B")

	type figures struct{ Return, Volatility float64 }
	type preview struct {
		History struct {
			Series []struct {
				Old, New           figures
				TrackingDifference float64 `json:"tracking_difference"`
			}
		}
	}
	series := parseJSON[preview](c.t, c.must("apply", "--dry-run", file, "--format", "json")).History.Series[0]
	// The returns are 0, 2% and 3/102, whose sample deviation is 1.502%.
	if series.Old != (figures{}) || math.Abs(series.TrackingDifference-0.05) > 1e-12 ||
		math.Abs(series.New.Volatility/math.Sqrt(252)-0.01502) > 1e-5 {
		c.t.Errorf("got %+v", series)
	}
	if c.must("audit") != trail || len(c.table("proposals")) > 0 {
		c.t.Error("the dry run left a trace")
	}
	c.isAtVersion("1")
	rebased := strings.Replace(guardedRulebook, "value: 1000", "value: 100", 1)
	c.fails("has history", "apply", "--dry-run", writeFile(c.t, c.t.TempDir(), "guarded.yaml", rebased))
}

func holdsForASecondPerson(c cli) {
	prices := writeFile(c.t, c.t.TempDir(), "prices.csv", flatPrices(100, 200, 8, 9)+"2024-01-08,C,110\n")
	c.must("load", prices, "--as", "ada")
	c.fails("held", "run", "guarded", "--date", "2024-01-08")
	hold := c.attention("held")[0]
	c.fails("ada loaded batch-3", "approve", hold, "--as", " Ada", "--reason", "it is right")
	c.fails("needs a reason", "approve", hold, "--as", "ben")
	// Another agent's level would clear the doubt, but not from the hand that loaded the price.
	references := writeFile(c.t, c.t.TempDir(), "references.csv", "date,id,value\n2024-01-08,duo.PR.USD,1500\n")
	c.must("load", references, "--as", "ada")
	c.fails(hold, "run", "guarded", "--date", "2024-01-08")
	c.must("approve", hold, "--as", "ben", "--reason", "a takeover bid")
	hasPublished(c, "guarded/2024-01-08/r1/levels.csv", "duo.PR.USD,1500.00")
}

func proposesAnException(c cli) {
	says(c, c.must("exception", "rebase", "duo", "--date", "2024-01-09", "--value", "100", "--as", "ada",
		"--reason", "a round number"), "proposal-1 awaits approval")
	if waiting := c.attention("awaiting-approval"); !slices.Equal(waiting, []string{"proposal-1"}) {
		c.t.Errorf("status lists %v", waiting)
	}
	says(c, c.must("show", "proposal-1"), "ada proposes an exception for duo: rebase to 100 on 2024-01-09")
	c.fails("someone else has to approve", "approve", "proposal-1", "--as", "ADA", "--reason", "mine")
	c.isAtVersion("1")
	c.must("approve", "proposal-1", "--as", "ben", "--reason", "as the committee decided")
	c.must("run", "guarded", "--date", "2024-01-09")
	hasPublished(c, "guarded/2024-01-09/r1/levels.csv", "duo.PR.USD,100.00")
	says(c, c.must("audit", "--format", "csv"), "ada,propose,guarded,proposal-1", "ben,approve,guarded,proposal-1")
}

func changesRulesInABrowser(c cli) {
	t, _ := c.t.(*testing.T)
	browser := startBrowser(t)
	tokens := "INDEXFLOW_CONSOLE_TOKENS=ada:approver:" + tokenOf("ada") + ",ben:approver:" + tokenOf("ben")
	console := cli{t, append([]string{tokens}, c.env...)}.background("console", "--listen", "127.0.0.1:0")
	b := tab{t, browser, console.url}

	b.signIn("ada", "/rulebooks/guarded")
	b.click("[href^='/proposals/new']")
	b.sees("h1", "Change a rulebook")
	b.eval(`(text => text.setSelectionRange(text.textLength, text.textLength))(document.querySelector(".source"))`)
	b.enter("[name=source]", "    changes: [{from: 2024-01-15, basket: {members: [A, C]}}]\n")
	b.enter("main [name=reason]", "B is being taken over")
	b.click("#show-preview")
	b.sees("#preview", "waits for a second person", "No series differs")
	b.sees("#settings", "basket.members", "[A, B]", "[A, C]", "2024-01-15", "2024-01-19")
	b.sees("#ahead", "+50.00%", "+5.00%", "−45.00%", "Old and new levels of duo.PR.USD")
	b.click("#submit")
	b.sees("h1", "Proposal 2", "Awaiting approval")
	b.enter("main [name=reason]", "my own")
	b.click("[value=approve]")
	b.sees("form [role=alert]", "someone else has to approve")
	c.isAtVersion("2")

	b.signIn("ben", "/")
	b.sees("#attention", "ada proposes a new version", "B is being taken over")
	b.click("#attention .primary")
	b.sees("#ahead", "Old and new levels of duo.PR.USD")
	b.click("[value=approve]")
	b.sees("form [role=alert]", "needs a reason")
	b.enter("main [name=reason]", "read the preview")
	b.click("[value=approve]")
	b.sees("#notice", "guarded is now at version 3")
	c.isAtVersion("3")
}

func dropsTheSecondPerson(c cli) {
	unguarded := strings.Replace(guardedRulebook, secondPerson, "", 1)
	unscheduled := strings.Replace(unguarded, `production: {time: "18:00", time_zone: UTC}`, "", 1)
	propose := func(source string) string {
		applied := c.table("apply", "--as", "ada", writeFile(c.t, c.t.TempDir(), "guarded.yaml", source))[0]
		c.isAtVersion(applied["version"])
		return applied["proposal"]
	}
	first := propose(unscheduled)
	says(c, c.run("show", first).String(), "approvals.second_person", "production.time", "drops approvals")
	c.must("reject", first, "--as", "ben", "--reason", "we need the schedule")

	c.must("approve", propose(unguarded), "--as", "ben", "--reason", "a team of one from now on")
	again := c.run("apply", writeFile(c.t, c.t.TempDir(), "guarded.yaml", unguarded+"name: Alone\n"))
	says(c, again.String(), "stored", "is scheduled and does not set approvals.second_person")
}
