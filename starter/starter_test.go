package starter

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func execute(t *testing.T, args ...string) (status int, stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	args = append(args, "--dir", filepath.Join(t.TempDir(), "no-stack"))
	status = (&app{stdout: &out, stderr: &errs}).execute(context.Background(), args)
	return status, out.String(), errs.String()
}

func write(t *testing.T, dir string, files map[string]string) {
	t.Helper()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func TestEveryCommandHasHelpWithAnExample(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(c *cobra.Command) {
		if c.Short == "" || !strings.Contains(c.Example, "indexflow") {
			t.Errorf("%s lacks a summary or an example", c.CommandPath())
		}
		for _, child := range c.Commands() {
			visit(child)
		}
	}
	visit((&app{stdout: io.Discard}).root())
}

func TestWrongUsageExitsWithTwo(t *testing.T) {
	for line, want := range map[string]string{
		"frobnicate":               "unknown command",
		"calc":                     "RULEBOOK",
		"calc a.yaml --out o":      `"data"`,
		"calendar":                 "days",
		"calendar weeks":           "weeks",
		"run x --date 30/06/2026":  "30/06/2026",
		"run x":                    `"date"`,
		"restate":                  "--reason",
		"reject hold-1":            `"reason"`,
		"levels --format xml":      "table, csv or json",
		"levels --as-of yesterday": "2026-06-30T18:00:00Z",
		"files get":                `"out"`,
		"exception override x --date 2026-06-30 --reason r --weights A": "US-001=0.25",
		"calendar days xnys --from 2026-02-01 --to 2026-01-01":          "is after",
	} {
		if status, stdout, stderr := execute(t, strings.Fields(line)...); status != exitUsage || stdout != "" ||
			!strings.Contains(stderr, want) {
			t.Errorf("%s: exit %d, %q, %q; want exit 2 and %q", line, status, stdout, stderr, want)
		}
	}
}

func TestCalendarDays(t *testing.T) {
	if _, out, _ := execute(t, "calendar", "days", "xnys", "--from", "2026-06-18", "--to",
		"2026-06-22"); out != "2026-06-18\n2026-06-22\n" {
		t.Errorf("around Juneteenth: %q", out)
	}
	if status, out, _ := execute(t, "calendar", "days", "xnys", "--from", "1969-12-30", "--to",
		"2000-01-05"); status != exitFailed || out != "" {
		t.Errorf("outside the range: exit %d, %q", status, out)
	}
}

const pair = `id: pair
calendar: xnys
currency: USD
base: {date: 2026-06-17, value: 100}
indexes:
  - id: pair
    basket: {members: [A, "=B"], weighting: equal, review: {day: third-friday, cutoff: previous-month-end}}
`

func pairFiles(t *testing.T) (rulebook, data string) {
	dir := t.TempDir()
	write(t, dir, map[string]string{
		"pair.yaml":           pair,
		"data/securities.csv": "id,currency\nA,USD\n=B,USD\n",
		"data/prices.csv": "date,id,close\n2026-05-29,A,10\n2026-05-29,=B,20\n2026-06-17,A,10\n2026-06-17,=B,20\n" +
			"2026-06-18,A,12.5\n2026-06-18,=B,20\n2026-06-22,A,12.5\n2026-06-22,=B,10\n",
	})
	return filepath.Join(dir, "pair.yaml"), filepath.Join(dir, "data")
}

func TestCalendarEventsAsCSVAndJSON(t *testing.T) {
	rulebook, _ := pairFiles(t)
	args := []string{"calendar", "events", rulebook, "--from", "2026-06-01", "--to", "2026-06-30", "--format"}
	want := "index,event,cutoff,implementation,effective\npair,rebalance,2026-05-31,2026-06-18,2026-06-22\n"
	if _, out, errs := execute(t, append(args, "csv")...); out != want {
		t.Errorf("got %q, %q", out, errs)
	}
	var rows []map[string]string
	_, out, _ := execute(t, append(args, "json")...)
	if err := json.Unmarshal([]byte(out), &rows); err != nil || len(rows) != 1 || rows[0]["effective"] != "2026-06-22" {
		t.Errorf("got %q, %v", out, err)
	}
}

func TestCalcWritesLevelsWeightsAndReports(t *testing.T) {
	rulebook, data := pairFiles(t)
	out := t.TempDir()
	status, _, stderr := execute(t, "calc", rulebook, "--data", data, "--out", out)
	if status != exitDone || !strings.Contains(stderr, "missed 2-for-1 split") {
		t.Fatalf("exit %d: %s", status, stderr)
	}
	for name, want := range map[string]string{
		// Half rises by a quarter; after the rebalance, half falls by half.
		"levels.csv": "date,series,level\n2026-06-17,pair.PR.USD,100\n" +
			"2026-06-18,pair.PR.USD,112.5\n2026-06-22,pair.PR.USD,84.375\n",
		"weights.csv": "2026-06-18,pair,'=B,0.5\n2026-06-18,pair,A,0.5\n",
		// Half of the index has halved.
		"findings.csv": "date,index,check,severity,id,message\n2026-06-22,pair,large-move,hold,'=B,\"'=B moved " +
			"-50.0%, from 20 to 10, and no action explains it (limit 50%); likely a missed 2-for-1 split " +
			"[effect about 3333 bp; prices.csv:9]\"\n",
		"reviews/review-pair-2026-06-18.md": "turnover 5.56%",
	} {
		if got, err := os.ReadFile(filepath.Join(out, name)); err != nil || !strings.Contains(string(got), want) {
			t.Errorf("%s: %v\n%s\nwant %q", name, err, got, want)
		}
	}
}

func TestAFailedCalcWritesNothing(t *testing.T) {
	rulebook, data := pairFiles(t)
	out := t.TempDir()
	if status, _, stderr := execute(t, "calc", rulebook, "--data", data, "--to", "2026-12-01", "--out",
		out); status != exitFailed || !strings.Contains(stderr, "--to 2026-06-22") {
		t.Errorf("past the data: exit %d, %s", status, stderr)
	}
	write(t, data, map[string]string{"actions.csv": "date,id,type,amount\n2026-06-22,A,special-dividend,50\n"})
	if status, _, stderr := execute(t, "calc", rulebook, "--data", data, "--out", out); status != exitFailed ||
		!strings.Contains(stderr, "index pair on 2026-06-22") {
		t.Errorf("a negative price: exit %d, %s", status, stderr)
	}
	if left, _ := os.ReadDir(out); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

func TestCheckReportsRulebookAndDataTogether(t *testing.T) {
	rulebook, data := pairFiles(t)
	if status, out, _ := execute(t, "check", rulebook, "--data", data); status != exitDone ||
		!strings.Contains(out, "No problem") {
		t.Errorf("exit %d: %s", status, out)
	}
	write(t, filepath.Dir(rulebook), map[string]string{
		"pair.yaml":      strings.Replace(pair, "weighting", "weigthing", 1),
		"data/rates.csv": "date,id,rate\n2026-13-01,R,1\n",
	})
	status, _, stderr := execute(t, "check", rulebook, "--data", data)
	if status != exitFailed || !strings.Contains(stderr, "pair.yaml:7:") || !strings.Contains(stderr, "rates.csv:2:") {
		t.Errorf("exit %d: %s", status, stderr)
	}
}

func TestTablesKeepUsersTextFromTheTerminal(t *testing.T) {
	var out bytes.Buffer
	l := newListing("name,n")
	l.add(text("株\x1b[2J"), count(7))
	l.add(text("ab"), count(1234))
	if err := (&app{stdout: &out}).list(l, asTable, ""); err != nil ||
		out.String() != "NAME       N\n株 [2J     7\nab      1234\n" {
		t.Errorf("%v\n%s", err, &out)
	}
}
