package publish_test

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/objectstore/objectstoretest"
	"example.com/indexflow/internal/publish"
)

var today = calendar.MustParseDate("2024-01-12")

func TestRounded(t *testing.T) {
	for level, want := range map[float64]string{
		0:                  "0.00",
		0.004:              "0.00",
		0.005:              "0.01",
		1e-300:             "0.00",
		0.995:              "1.00",
		1.005:              "1.01",
		2.675:              "2.68",
		100:                "100.00",
		999.995:            "1000.00",
		1000.1:             "1000.10",
		1234.5649999999998: "1234.56",
		1e21:               "1000000000000000000000.00",
	} {
		if got := publish.Rounded(level); got != want {
			t.Errorf("%v gives %s, want %s", level, got, want)
		}
	}
	// Exact arithmetic on the full-precision column, with halves away from zero.
	r := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		level := []float64{float64(r.IntN(2e6)) / 1000, 2000 * r.Float64()}[r.IntN(2)]
		exact, _ := new(big.Rat).SetString(strconv.FormatFloat(level, 'f', -1, 64))
		if got, want := publish.Rounded(level), exact.FloatString(2); got != want {
			t.Fatalf("%v gives %s, want %s", level, got, want)
		}
	}
}

func TestTablesKeepTextAsTextAndEveryBitOfANumber(t *testing.T) {
	const number = -0.1 - 1.0/3
	for text, want := range map[string]string{
		"ACME": "ACME", "BRK-B": "BRK-B", `a,"b"`: `a,"b"`, "two\nlines": "two\nlines", "": "",
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@A1": "'@A1", " =A1": "' =A1", `=SUM(1,"2")`: `'=SUM(1,"2")`,
	} {
		table := publish.NewCSV("t.csv", "text,number")
		table.Text(text).Number(number).End()
		rows, err := csv.NewReader(strings.NewReader(string(table.File().Body))).ReadAll()
		if err != nil || len(rows) != 2 || rows[1][0] != want || table.File().Rows != 1 {
			t.Fatalf("%q gives %q, %v", text, rows, err)
		}
		if back, _ := strconv.ParseFloat(rows[1][1], 64); back != number {
			t.Errorf("%v is written as %s", number, rows[1][1])
		}
	}
}

func TestPagesKeepTextAsText(t *testing.T) {
	const text, escaped = "<b>x</b> | [a](b) *c* `d` &lt;\n# e", `&lt;b>x&lt;/b> \| \[a](b) \*c\* ` +
		"\\`d\\`" + " &amp;lt; # e"
	before, after := 100.0, 101.0
	impact := &publish.Impact{
		Rulebooks: []publish.RulebookImpact{{
			Rulebook: "ours",
			Inputs: []publish.CorrectedInput{{
				Reason:  text,
				Summary: []string{text},
				Rows:    []model.RowChange{{Key: model.Fields{{Name: "id", Value: text}}}},
			}},
		}},
		Series: []publish.SeriesImpact{
			{
				Rulebook: "ours",
				Series:   text,
				Changes:  []publish.LevelChange{publish.NewLevelChange(today, &before, &after)},
			},
			{
				Rulebook: "theirs",
				Series:   "secret",
				Changes:  []publish.LevelChange{publish.NewLevelChange(today, &before, nil)},
			},
		},
	}
	notice := publish.Notice{Reason: text, RequestedBy: text, ApprovedBy: text, Impact: impact}.
		Render("ours", publish.FolderOf(today), func(engine.IndexID) calendar.Date { return 0 })
	if strings.Count(notice, escaped) != 8 || strings.Contains(notice, "secret") ||
		!strings.Contains(notice, "| 100.00 | 101.00 | +100.00 |") {
		t.Errorf("the notice:\n%s", notice)
	}
	report := string(publish.Report(&engine.Review{
		Index: "x",
		Decision: &engine.Decision{
			Notes:      []string{text},
			Candidates: []engine.Candidate{{ID: text, Reason: text}},
		},
		Implementation: &engine.Implementation{After: []engine.Weight{{ID: text, Weight: 0.0123456}}},
	}, false).Body)
	if strings.Count(report, escaped) != 5 || !strings.Contains(report, "| 1.2346% |") {
		t.Errorf("the report:\n%s", report)
	}
}

func TestEveryRowOfADayFitsItsHeader(t *testing.T) {
	const id market.ID = `=a,"b"`
	held := []engine.Constituent{{ID: id, Currency: "USD", Price: 2, Rate: 1, Shares: 3, Weight: 1}}
	delisting := market.Action{Date: today, ID: id, Type: market.Delisting, HasPrice: true}
	day := publish.NewDay(publish.LatestFormat)
	day.Add(&publish.DailySnapshot{
		Result: engine.Result{
			Index: engine.IndexID(id),
			Date:  today,
			Close: held,
			Workings: &engine.Workings{
				Series:        []engine.SeriesWorkings{{ID: id, Deposits: []engine.Deposit{{Notional: 1, Spot: 1}}}},
				Adjustments:   []engine.Adjustment{{ID: id}},
				SubPortfolios: []engine.SubHolding{{ID: id}},
				Overlay:       engine.Overlay{Underlying: id},
				Accruals:      []engine.Accrual{{Rate: id}},
				Hedge:         &engine.Hedge{},
				Roll:          &engine.Roll{Exposures: []engine.Exposure{{}}},
			},
			Findings:  []engine.Finding{{Check: engine.LargeMove, Item: string(id)}},
			Actions:   []engine.AppliedAction{{Action: delisting}},
			Fallbacks: []market.Fallback{{Item: string(id), Date: today, UsedDate: today - 1, Rate: 1}},
		},
		Opening: &engine.Opening{Date: today + 3, Constituents: held},
		Pending: []publish.Pending{{Event: engine.Event{Implementation: today + 7}, Portfolio: held}},
	})
	files := day.Files([]publish.Level{{Date: today, Level: engine.Level{Series: id, Level: 1}}})
	for _, f := range files {
		rows, err := csv.NewReader(strings.NewReader(string(f.Body))).ReadAll()
		if err != nil || len(rows) != 2 || f.Rows != 1 || !strings.Contains(string(f.Body), `"'=a,""b"""`) {
			t.Fatalf("%s: %v\n%s", f.Name, err, f.Body)
		}
		if f.Name == "actions.csv" && rows[1][7] != "0" {
			t.Errorf("a delisting at zero has %s %q", rows[0][7], rows[1][7])
		}
	}
	if len(files) != 15 {
		t.Errorf("there are %d files", len(files))
	}
}

func TestOnlyNewRevisionsHaveFindingsAndCarriedWeight(t *testing.T) {
	render := func(format publish.Format) map[string]string {
		level := engine.Level{Series: "x.PR.USD", Level: 100}
		day := publish.NewDay(format)
		day.Add(&publish.DailySnapshot{Result: engine.Result{
			Index:    "x",
			Date:     today,
			Levels:   []engine.Level{level},
			Close:    []engine.Constituent{{ID: "A", Weight: 0.25, Carried: true}, {ID: "B", Weight: 0.75}},
			Findings: []engine.Finding{{Check: engine.Unpriced, Message: "A has no price"}},
		}})
		bodies := map[string]string{}
		for _, file := range day.Files([]publish.Level{{Date: today, Level: level}}) {
			bodies[file.Name] = strings.ReplaceAll(string(file.Body), today.String(), "TODAY")
		}
		return bodies
	}
	const header = "date,series,level,full_level,return,divisor,market_value,next_divisor"
	first := render(publish.FirstFormat)
	if first["levels.csv"] != header+"\nTODAY,x.PR.USD,100.00,100,0,,,\n" || len(first) != 4 {
		t.Errorf("in the first format: %q", first)
	}
	second := render(publish.FormatWithFindings)
	if second["levels.csv"] != header+",carried_weight\nTODAY,x.PR.USD,100.00,100,0,,,,0.25\n" ||
		!strings.HasSuffix(second["findings.csv"], "\nTODAY,x,unpriced,hold,,A has no price,\n") {
		t.Errorf("in the second format: %q", second)
	}
}

func TestARevisionIsCompleteBeforeAnythingPointsToIt(t *testing.T) {
	ctx, b := context.Background(), objectstoretest.New(t)
	write := func(number int, body string) error {
		_, err := publish.Revision{
			Folder: publish.History, Manifest: publish.Manifest{Rulebook: "book", Revision: number},
			Files: []publish.File{{Name: "history.csv", Body: []byte(body)}},
		}.Write(ctx, b)
		return err
	}
	if err := errors.Join(write(1, "a"), write(2, "b"), write(1, "a"),
		b.Create(ctx, "book/history/r3/history.csv", strings.NewReader("other"))); err != nil {
		t.Fatal(err)
	}
	if err := write(3, "c"); !errors.Is(err, objectstore.ErrConflict) {
		t.Errorf("writing over another's file gave %v", err)
	}
	if _, err := b.Get(ctx, "book/history/r3/manifest.json"); !errors.Is(err, objectstore.ErrNotFound) {
		t.Errorf("reading an incomplete revision's manifest gave %v", err)
	}
	var latest struct{ Revision int }
	body, err := b.Get(ctx, "book/history/latest.json")
	if err = errors.Join(err, json.Unmarshal(body, &latest)); err != nil || latest.Revision != 2 {
		t.Errorf("latest.json is %s, %v", body, err)
	}
}

func TestALongHistoryIsPublishedWholeFromDisk(t *testing.T) {
	const rows = 100_000 // several of the chunks in which it is written
	want := []byte("date,series,level,full_level,return,divisor,market_value\n")
	file, err := publish.HistoryFile(func(add func(publish.Level) error) (err error) {
		for i := 0; i < rows && err == nil; i++ {
			want = fmt.Appendf(want, "2024-01-12,x,%d.00,%[1]d,0.5,,\n", i)
			err = add(publish.Level{Date: today, Level: engine.Level{Series: "x", Level: float64(i), Return: 0.5}})
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	revision := publish.Revision{
		Folder:   publish.History,
		Manifest: publish.Manifest{Rulebook: "book", Revision: 1},
		Files:    []publish.File{file},
	}
	defer revision.Close()
	b := objectstoretest.New(t)
	for range 2 {
		if _, err := revision.Write(t.Context(), b); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := b.Get(t.Context(), "book/history/r1/history.csv"); err != nil || !bytes.Equal(got, want) {
		t.Errorf("the bucket has %d bytes, want %d: %v", len(got), len(want), err)
	}
	if got := file.Entry(); got != (publish.Entry{
		Name:   "history.csv",
		SHA256: fmt.Sprintf("%x", sha256.Sum256(want)),
		Rows:   rows,
		Bytes:  len(want),
	}) {
		t.Errorf("the manifest would say %+v", got)
	}
}
