package tests

import (
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"example.com/indexflow/calendar"
)

func number(t testing.TB, text string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// The days produced span the swap of T for AAPL and Visa's split.
func TestDowAcrossAMemberSwapAndASplit(t *testing.T) {
	t.Parallel()
	dir := sharedCase(t, "dow")
	rulebook, data := filepath.Join(dir, "rulebook.yaml"), filepath.Join(dir, "data")
	s := startStack(t)
	s.must("apply", rulebook)
	s.must("load", data)
	s.must("backfill", "dow", "--to", "2015-03-13")
	s.must("run", "dow", "--date", "2015-03-24")
	s.equalsCalc(data, "2015-03-24", rulebook)

	files := s.published()
	var want []string
	for _, day := range []int{16, 17, 18, 19, 20, 23, 24} {
		want = append(want, fmt.Sprintf("dow/2015-03-%d/r1", day))
	}
	if got := revisions(files); !slices.Equal(got, append(want, "dow/history/r1")) {
		t.Errorf("published %v", got)
	}
	if closing, opening := files["dow/2015-03-18/r1/close.csv"], files["dow/2015-03-18/r1/open.csv"]; !strings.Contains(
		closing, ",T,") ||
		strings.Contains(closing, ",AAPL,") || strings.Contains(opening, ",T,") ||
		!strings.Contains(opening, ",AAPL,") {
		t.Errorf("the swap is not between the close and the open:\n%s\n%s", closing, opening)
	}
	if actions := files["dow/2015-03-19/r1/actions.csv"]; !strings.Contains(actions,
		"2015-03-19,dow,V,split,applied,,4,") {
		t.Errorf("no split:\n%s", actions)
	}
	trail := s.must("audit")
	s.must("run", "dow", "--date", "2015-03-24")
	if !maps.Equal(s.published(), files) || s.must("audit") != trail {
		t.Error("a second run changed something")
	}
}

// producedTrio returns a stack that has backfilled January 26 and produced up to a day.
func producedTrio(t *testing.T, through string) (s *stack, rulebook, data string) {
	rulebook, data = writeTrio(t, "2024-02-16")
	s = startStack(t)
	s.must("apply", rulebook)
	s.must("load", data)
	s.must("backfill", "trio", "--to", "2024-01-26")
	s.must("run", "trio", "--date", through)
	return s, rulebook, data
}

func TestFilesAreEnoughToRecomputeTheLevel(t *testing.T) {
	t.Parallel()
	s, rulebook, data := producedTrio(t, "2024-02-02")
	s.equalsCalc(data, "2024-02-02", rulebook)
	files := s.published()
	value := func(name string) (sum float64) {
		for _, row := range parseCSV(t, files["trio/2024-01-31/r1/"+name]) {
			if row["index"] == "abc" {
				sum += number(t, row["price"]) * number(t, row["exchange_rate"]) * number(t, row["index_shares"])
			}
		}
		return sum
	}
	// Until its first rebalance, an equal-weighted index is the mean of its prices' growth.
	want := 0.0
	for _, id := range []string{"A", "B", "C"} {
		want += 1000 * trioClose(id, calendar.MustParseDate("2024-01-31")) / trioClose(id,
			calendar.MustParseDate("2024-01-02")) / 3
	}
	levels := parseCSV(t, files["trio/2024-01-31/r1/levels.csv"])
	row := levels[slices.IndexFunc(levels, func(r map[string]string) bool { return r["series"] == "abc.PR.USD" })]
	for name, got := range map[string]float64{
		"levels.csv": number(t, row["full_level"]),
		"close.csv":  value("close.csv") / number(t, row["divisor"]),
		"open.csv":   value("open.csv") / number(t, row["next_divisor"]),
	} {
		if math.Abs(got-want) > 1e-9 {
			t.Errorf("%s gives %v, want %v", name, got, want)
		}
	}
	if row["level"] != fmt.Sprintf("%.2f", want) {
		t.Errorf("published level %s, want %.2f", row["level"], want)
	}
	explained := s.must("explain", "abc.PR.USD", "--date", "2024-01-31")
	for _, part := range []string{row["full_level"], "rebalance", "prices.csv", "trio/2024-01-31/r1"} {
		if !strings.Contains(explained, part) {
			t.Errorf("explain does not mention %q:\n%s", part, explained)
		}
	}
}

func TestAFailedCheckHoldsTheIndexAndItsDependentsOnly(t *testing.T) {
	t.Parallel()
	s, rulebook, data := producedTrio(t, "2024-02-02")
	right := trioClose("A", calendar.MustParseDate("2024-02-05"))
	s.setClose(data, "2024-02-05", "A", right*100)
	s.fails("pence", "run", "trio", "--date", "2024-02-06")
	files := s.published()
	for _, day := range []string{"2024-02-05", "2024-02-06"} {
		rows := parseCSV(t, files["trio/"+day+"/r1/levels.csv"])
		if len(rows) != 1 || rows[0]["series"] != "solo.PR.USD" ||
			!strings.Contains(files["trio/"+day+"/r1/manifest.json"], `"abc-less"`) {
			t.Errorf("%s has %v", day, rows)
		}
	}

	// Corrected data releases it.
	s.setClose(data, "2024-02-05", "A", right)
	s.must("run", "trio", "--date", "2024-02-06")
	s.equalsCalc(data, "2024-02-06", rulebook)
	if files = s.published(); len(parseCSV(t, files["trio/2024-02-06/r2/levels.csv"])) != 3 ||
		!strings.Contains(files["trio/2024-02-06/latest.json"], `"r2"`) {
		t.Errorf("the held days were not reissued whole: %v", revisions(files))
	}

	// So does approval, but not rejection.
	s.setClose(data, "2024-02-07", "B", 30)
	s.fails("index abc on 2024-02-07", "run", "trio", "--date", "2024-02-07")
	hold := s.attention("held")[0]
	s.must("reject", hold, "--reason", "looks wrong")
	s.fails(hold, "run", "trio", "--date", "2024-02-07")
	s.must("approve", hold, "--as", "checker", "--reason", "the fall is real")
	s.equalsCalc(data, "2024-02-07", rulebook)
	if trail := s.table("audit", "--subject", hold, "--action", "approve"); len(trail) != 1 ||
		trail[0]["actor"] != "checker" || trail[0]["reason"] != "the fall is real" {
		t.Errorf("audit trail: %v", trail)
	}
	s.must("verify")
}

func TestARulebookWaitsForTheOneThatItFollows(t *testing.T) {
	t.Parallel()
	s, rulebook, data := producedTrio(t, "2024-01-30")
	follower := writeFile(t, t.TempDir(), "follower.yaml", `id: follower
calendar: weekdays
currency: USD
base: {date: 2024-01-29, value: 100}
indexes:
  - {id: solo-less, decrement: {of: solo.PR.USD, points: 5}}
`)
	s.must("apply", follower)
	s.fails("needs index solo of rulebook trio", "run", "follower", "--date", "2024-02-01", "--wait", "0")
	waiting := make(chan result)
	go func() { waiting <- s.run("run", "follower", "--date", "2024-02-01", "--wait", "2m") }()
	s.must("run", "trio", "--date", "2024-02-01")
	if r := <-waiting; r.status != 0 {
		t.Fatal(r)
	}
	s.equalsCalc(data, "2024-02-01", rulebook, follower)
}

func TestExceptionsAreAppliedAndOnRecord(t *testing.T) {
	t.Parallel()
	s, _, _ := producedTrio(t, "2024-01-30")
	s.fails("next is scheduled for 2024-01-31", "exception", "skip", "abc", "--date", "2024-01-30", "--reason", "typo")
	s.fails("cannot change the past",
		"exception", "rebase", "solo", "--date", "2024-01-29", "--value", "100", "--reason", "late")
	s.must("exception", "postpone", "abc", "--date", "2024-01-31", "--to", "2024-02-02", "--reason", "a storm",
		"--as", "committee")
	s.must("exception", "override", "abc", "--date", "2024-01-31", "--weights", "A=0.75,B=0.25",
		"--reason", "C is suspended")
	s.must("exception", "rebase", "solo", "--date", "2024-02-01", "--value", "100", "--reason", "relaunch")
	s.must("exception", "end", "solo", "--date", "2024-02-02", "--reason", "no users")
	s.must("run", "trio", "--date", "2024-02-05")

	files := s.published()
	weights := map[string]float64{}
	for _, row := range parseCSV(t, files["trio/2024-02-02/r1/open.csv"]) {
		weights[row["id"]] = math.Round(number(t, row["weight"])*1e9) / 1e9
	}
	if !maps.Equal(weights, map[string]float64{"A": 0.75, "B": 0.25}) ||
		!strings.Contains(files["trio/2024-02-01/r1/open.csv"], ",abc,C,") {
		t.Errorf("weights after the postponed review: %v", weights)
	}
	if proforma := parseCSV(t, files["trio/2024-02-01/r1/proforma.csv"]); len(proforma) != 2 ||
		proforma[0]["implementation"] != "2024-02-02" {
		t.Errorf("pro-forma: %v", proforma)
	}
	levels := levelsOf(s.table("levels", "solo"))
	if _, goesOn := levels["2024-02-05 solo.PR.USD"]; levels["2024-02-01 solo.PR.USD"] != "100" || goesOn {
		t.Errorf("solo: %v", levels)
	}
	if trail := s.table("audit", "--action", "postpone"); len(trail) != 1 || trail[0]["actor"] != "committee" ||
		trail[0]["reason"] != "a storm" {
		t.Errorf("audit trail: %v", trail)
	}
	s.must("verify")
}

func TestApprovingAHoldApprovesTheReviewThatAHolidayBroughtForward(t *testing.T) {
	t.Parallel()
	_, data := writeTrio(t, "2024-02-20")
	source := strings.Replace(trioRulebook, "last-business-day", "third-friday, cutoff: previous-month-end", 1) +
		"production: {time: \"18:00\", time_zone: UTC, approvals: {reviews: true}}\n"
	s := startStack(t)
	s.must("load", data)
	s.must("apply", writeFile(t, t.TempDir(), "trio.yaml", strings.Replace(source, "2024-01-02", "2024-01-22", 1)))
	s.must("pause", "trio", "--reason", "produced by hand")
	s.must("backfill", "trio", "--to", "2024-02-13")
	s.must("run", "trio", "--date", "2024-02-14")

	s.loadRows("holidays", "date,calendar\n2024-02-16,weekdays\n")
	review := s.table("reviews")[0]
	if report := s.must("show", review["id"]); review["due"] != "2024-02-15" ||
		!strings.Contains(report, "close of 2024-02-15, effective 2024-02-19") {
		t.Errorf("listed as %v, and reported as:\n%s", review, report)
	}
	s.fails("awaits approval", "run", "trio", "--date", "2024-02-15")
	s.must("approve", "hold-1")
	if review = s.table("reviews")[0]; review["status"] != "implemented" {
		t.Errorf("after its day was approved: %v", review)
	}
}

func TestBadInputAndMissingServicesStoreNothing(t *testing.T) {
	t.Parallel()
	rulebook, data := writeTrio(t, "2024-01-12")
	s := newStack(t)
	s.fails("indexflow up", "status")
	s.start("up")
	s.fails("already running", "up")

	writeFile(t, data, "actions.csv", "date,id,type,ratio\n2024-01-05,A,split,2\n2024-01-08,A,splitt,2\n")
	s.fails("actions.csv:3:", "load", data)
	s.fails("bad.yaml:7:", "apply",
		writeFile(t, t.TempDir(), "bad.yaml", strings.Replace(trioRulebook, "weighting", "wieghting", 1)))
	if trail := s.table("audit"); len(trail) != 0 {
		t.Errorf("something was stored: %v", trail)
	}
	s.fails("indexflow apply", "run", "trio", "--date", "2024-01-05")
	s.must("apply", rulebook)
	s.fails("securities", "backfill", "trio")
	writeFile(t, data, "actions.csv", "date,id,type,ratio\n")
	s.must("load", data)
	s.fails("the data ends on 2024-01-12", "backfill", "trio", "--to", "2024-03-01")
	s.must("backfill", "trio")
	s.fails("has history", "apply",
		writeFile(t, t.TempDir(), "trio.yaml", strings.Replace(trioRulebook, "1000", "100", 1)))

	// The same commands, against what are to them outside services.
	outside := cli{t, s.settings().Environ()}
	outside.equalsCalc(data, "2024-01-12", rulebook)
	const nobodyListens = "127.0.0.1:1"
	for want, setting := range map[string]string{
		"PostgreSQL": "INDEXFLOW_DATABASE_URL=postgres://me:hush@" + nobodyListens + "/x",
		"Temporal":   "TEMPORAL_ADDRESS=" + nobodyListens,
		"s3://":      "AWS_ENDPOINT_URL_S3=http://" + nobodyListens,
	} {
		r := cli{t, append(slices.Clone(outside.env), setting)}.fails(want, "run", "trio", "--date", "2024-01-15")
		if strings.Count(r.stderr, "indexflow:") != 1 || strings.Contains(r.stderr, "hush") {
			t.Errorf("want one message without secrets, got %s", r)
		}
	}
	s.equalsCalc(data, "2024-01-12", rulebook)
	if status := s.signal(syscall.SIGINT); status != 0 {
		t.Errorf("Ctrl-C gave exit %d: %s", status, &s.stderr)
	}
}
