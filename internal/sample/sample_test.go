package sample

import (
	"bytes"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/rulebook"
)

var sweep = flag.Int("sweep", 0, "also calculate the sample for every so many days from the first end to the last")

func TestEveryShippedIndexCalculates(t *testing.T) {
	ends := []calendar.Date{0, firstEnd, lastEnd}
	for d := firstEnd + calendar.Date(*sweep); *sweep > 0 && d < lastEnd; d = d.AddDays(*sweep) {
		ends = append(ends, d)
	}
	for _, end := range ends {
		t.Run("end="+end.String(), func(t *testing.T) { calculate(t, end) })
	}
}

func calculate(t *testing.T, end calendar.Date) {
	s, err := Write(t.TempDir(), Options{End: end})
	if err != nil {
		t.Fatal(err)
	}
	books, err := rulebook.ReadFiles(s.Rulebooks)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := rulebook.Plan(books)
	if err != nil {
		t.Fatal(err)
	}
	in, err := ingest.Read([]string{s.DataDir}, ingest.Options{})
	if err != nil || len(in.Warnings) > 0 {
		t.Fatalf("reading the data: %v, %+v", err, in)
	}
	bookOf := map[engine.IndexID]*rulebook.Rulebook{}
	for _, b := range books {
		for _, x := range b.Indexes {
			bookOf[x.ID] = b
		}
	}
	held := map[calendar.Date][]string{}
	finished, applied := 0, map[market.ActionType]bool{}
	err = engine.Run{
		Plan: plan, Market: in.Set.Market(market.Extent{}), Through: s.End,
		Prepare: func(c *engine.Calculation) {
			c.Limits, c.Detail = bookOf[c.Index.ID].Limits(), c.Index.ID == s.Index
		},
		Each: func(c *engine.Calculation, r *engine.Result) error {
			if len(r.Alerts) > 0 {
				t.Errorf("%s on %s: %v", r.Index, r.Date, r.Alerts)
			}
			if slices.ContainsFunc(r.Findings, engine.Finding.Holds) {
				held[r.Date] = append(held[r.Date], r.Warnings()...)
			}
			checkReview(t, s, c, r, bookOf[r.Index].ID)
			if r.Index == s.Index {
				checkStagedStocks(t, s, r)
				for _, a := range r.Actions {
					applied[a.Type] = true
				}
			}
			if c.Next() > s.End {
				finished++
				checkLastDay(t, s, c, r)
			}
			return nil
		},
	}.Do()
	if err != nil {
		t.Fatal(err)
	}
	checkHolds(t, s, held)
	if finished != len(bookOf) || finished < 28 {
		t.Errorf("%d of %d indexes reached the end", finished, len(bookOf))
	}
	for _, kind := range market.ActionTypes {
		if !applied[kind] {
			t.Errorf("%s met no %s", s.Index, kind)
		}
	}
}

// checkHolds allows two holds in any year, and none in the last days, which the demo produces.
func checkHolds(t *testing.T, s *Summary, held map[calendar.Date][]string) {
	byYear := map[int]int{}
	for date, findings := range held {
		byYear[date.Year()]++
		if byYear[date.Year()] > 2 || s.End.Sub(date) < 21 {
			t.Errorf("a hold too many, or too late: %v", findings)
		}
	}
}

func checkReview(t *testing.T, s *Summary, c *engine.Calculation, r *engine.Result, book rulebook.ID) {
	if r.Review == nil {
		return
	}
	if completer, ok := c.Index.Method.(engine.Completer); ok {
		if awaited := completer.Awaiting(c.Env, r.Review.Event); awaited != "" {
			t.Errorf("%s on %s would wait for %s", r.Index, r.Date, awaited)
		}
	}
	for _, candidate := range r.Review.Decision.Candidates {
		if book != s.Rulebook && slices.Contains(s.Stocks[:], candidate.ID) {
			t.Errorf("%s considers %s, which is for %s alone", r.Index, candidate.ID, s.Rulebook)
		}
	}
}

func checkStagedStocks(t *testing.T, s *Summary, r *engine.Result) {
	for _, id := range s.Stocks {
		held := slices.ContainsFunc(r.Close, func(c engine.Constituent) bool {
			return c.ID == id && c.Weight > 0.01 && !c.Carried
		})
		if !held && r.Date > s.End.AddMonths(-2) {
			t.Errorf("%s does not hold %s at a fresh price and over 1%% on %s", r.Index, id, r.Date)
		}
	}
}

func checkLastDay(t *testing.T, s *Summary, c *engine.Calculation, r *engine.Result) {
	if c.Index.Base.Date > s.End.AddMonths(-36) {
		t.Errorf("%s starts on %s, less than three years before %s", r.Index, c.Index.Base.Date, s.End)
	}
	for _, l := range r.Levels {
		if growth := l.Level / c.Index.Base.Value; growth < 0.3 || growth > 5 || growth == 1 {
			t.Errorf("%s ends at %g, which is not plausible", l.Series, l.Level)
		}
	}
}

func mustGenerate(t *testing.T, end calendar.Date) map[string][]byte {
	t.Helper()
	files, err := generate(end)
	if err != nil {
		t.Fatal(err)
	}
	return files
}

func TestTheSameEndGivesTheSameSmallFiles(t *testing.T) {
	first, second := mustGenerate(t, DefaultEnd), mustGenerate(t, DefaultEnd)
	for name, content := range first {
		if !bytes.Equal(content, second[name]) {
			t.Errorf("%s differs between two runs", name)
		}
	}
	for name, most := range map[string]int{"data/prices.csv": 300_000, "data/allocations.csv": 100_000} {
		if rows := bytes.Count(first[name], []byte("\n")); rows == 0 || rows > most {
			t.Errorf("%s has %d rows, want up to %d", name, rows, most)
		}
	}
}

func TestALaterEndWithTheSameBasesOnlyAddsRows(t *testing.T) {
	later := mustGenerate(t, DefaultEnd.AddDays(40))
	for name, content := range mustGenerate(t, DefaultEnd) {
		rest := later[name]
		for line := range bytes.Lines(content) {
			var found bool
			if _, rest, found = bytes.Cut(rest, line); !found {
				t.Fatalf("%s lost the line %q", name, line)
			}
		}
	}
}

func TestWriteReplacesOnlyASample(t *testing.T) {
	dir := t.TempDir()
	prices := filepath.Join(dir, "data", "prices.csv")
	for range 2 {
		if s, err := Write(dir, Options{}); err != nil || !slices.Contains(s.Data, prices) {
			t.Fatalf("got %+v, %v", s, err)
		}
	}
	if err := os.Remove(filepath.Join(dir, readmeName)); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(prices, []byte("real"), 0o644); err != nil {
		t.Fatal(err)
	}
	_, err := Write(dir, Options{})
	if kept, _ := os.ReadFile(prices); err == nil || !strings.Contains(err.Error(), "would replace") ||
		string(kept) != "real" {
		t.Errorf("got the error %v and prices of %d bytes", err, len(kept))
	}
}

func TestEndOutOfRange(t *testing.T) {
	for _, end := range []calendar.Date{firstEnd - 1, lastEnd + 1} {
		if _, err := Write(t.TempDir(), Options{End: end}); err == nil ||
			!strings.Contains(err.Error(), "2025-01-01 to 2059-12-31") {
			t.Errorf("end %s: got %v", end, err)
		}
	}
}

func BenchmarkGenerate(b *testing.B) {
	for b.Loop() {
		if _, err := generate(DefaultEnd); err != nil {
			b.Fatal(err)
		}
	}
}
