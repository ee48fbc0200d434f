package services_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/sample"
	"example.com/indexflow/internal/tables"
)

// arrivals returns the rows that arrive in (after, through]: surveys three weeks
// after their date and New Zealand's two months after, holidays and undated rows
// at the start, and the rest on their day.
func arrivals(all *tables.Set, after, through calendar.Date) *tables.Set {
	part := &tables.Set{Files: all.Files, Frames: map[tables.Name]*tables.Frame{}}
	for name, from := range all.Frames {
		to, dated := tables.NewFrame(from.Table), from.Table.Index("date")
		for row := range from.Len() {
			arrives := calendar.First
			if dated >= 0 && name != tables.Holidays {
				arrives = max(arrives, from.Date(dated, row))
			}
			if name == tables.Allocations {
				if arrives += 21; strings.HasPrefix(from.Text(from.Table.Index("category"), row), "nz-") {
					arrives += 41
				}
			}
			if arrives <= after || arrives > through {
				continue
			}
			for c, column := range from.Table.Columns {
				switch column.Kind {
				case tables.Text:
					to.AppendText(c, from.Text(c, row))
				case tables.Date:
					to.AppendDate(c, from.Date(c, row))
				case tables.Number:
					to.AppendNumber(c, from.Number(c, row))
				case tables.Bool:
					to.AppendBool(c, from.Bool(c, row))
				}
			}
			to.EndRow(from.Origin(row), false)
		}
		part.Frames[name] = to
	}
	return part
}

func TestEveryMethodEqualsTheEngineAsItsDataArrives(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	start, end := day("2025-04-29"), day("2025-07-01")
	made := must(sample.Write(t.TempDir(), sample.Options{End: end}))
	all := must(ingest.Read([]string{made.DataDir}, ingest.Options{})).Set
	families := []struct {
		book         rulebook.ID
		cutBefore    string // leaves out indexes that only repeat the method
		history, end string
		// An index, one of its reviews, and the days on which that is pro-forma.
		index, due, first, last string
	}{
		{"allocation-australia", "au-moderate", "2025-04-29", "2025-07-01", "au-conservative", "2025-06-30",
			"2025-05-21", "2025-06-27"},
		{"allocation-japan", "jp-moderately-conservative",
			"2025-06-24", "2025-07-01", "jp-conservative", "2025-06-30", "2025-06-25", "2025-06-27"},
		{"allocation-new-zealand", "nz-moderate", "2025-06-26", "2025-07-01", "nz-conservative", "2025-06-30",
			"2025-07-01", "2025-06-30"}, // never
		{"income", "", "2025-04-29", "2025-06-03", "high-income", "2025-05-30", "2025-04-30", "2025-05-29"},
		{"moat", "moat-asia-pacific-ex-japan",
			"2025-06-04", "2025-06-24", "moat-canada", "2025-06-20", "2025-06-06", "2025-06-19"},
		{"examples", "", "2025-05-28", "2025-06-23", "large-capped", "2025-06-20", "2025-06-02", "2025-06-18"},
		{"currency", "", "2025-06-18", "2025-07-01", "", "", "", ""},
	}
	for _, f := range families {
		source := string(must(os.ReadFile(filepath.Join(made.DataDir, "../rulebooks", string(f.book)+".yaml"))))
		source, _, _ = strings.Cut(source, "  - id: "+f.cutBefore+"\n")
		s.apply(source)
	}
	s.load(arrivals(all, 0, start-1))
	for d := start; d <= end; d++ {
		if s.load(arrivals(all, d-1, d)).Corrects {
			// Surveys are dated in the past when they arrive, but must change nothing.
			s.restate(plain, model.NothingToDo)
		}
		for _, f := range families {
			switch {
			case d == day(f.history):
				s.backfillOne(f.book, d)
			case f.book == "allocation-new-zealand" && d == day(f.due):
				s.held(f.book, d, engine.IndexID(f.index), "the surveys of 2025-04-30")
			case d > day(f.history) && d <= day(f.end):
				if o := s.pass(f.book, d); o.Summary != "" {
					t.Fatal(o.Summary)
				}
			}
		}
		for _, r := range must(s.Store.PendingReviews(ctx, "allocation-japan")) {
			must(s.Reviews.Decide(ctx, r.ID, approval))
		}
	}

	want, keys, catalog := s.calculate(all, end), s.keys(), must(s.Catalogs.Current(ctx))
	for _, f := range families {
		maps.DeleteFunc(want, func(key levelKey, _ engine.Level) bool {
			return key.date > day(f.end) && catalog.Owner(catalog.Plan.Owner(key.series).ID).ID == f.book
		})
		for d := day(f.history) + 1; f.index != "" && d <= day(f.end); d++ {
			folder := fmt.Sprintf("%s/%s/r1/", f.book, d)
			shown := slices.Contains(keys, folder+"proforma.csv") && slices.ContainsFunc(s.rows(folder+"proforma.csv"),
				func(r map[string]string) bool { return r["index"] == f.index && r["implementation"] == f.due })
			if slices.Contains(keys, folder+"manifest.json") && shown != (d >= day(f.first) && d <= day(f.last)) {
				t.Errorf("%s on %s: pro-forma portfolio published: %t", f.index, d, shown)
			}
		}
	}
	s.same(s.levels(), want)
}

func TestSharedCasesAreProducedAcrossAReview(t *testing.T) {
	t.Parallel()
	files, _ := filepath.Glob("../../../shared/cases/*/case.json")
	if len(files) == 0 {
		t.Skip("there is no ../shared/cases beside the repository")
	}
	for _, file := range files {
		dir := filepath.Dir(file)
		t.Run(filepath.Base(dir), func(t *testing.T) {
			t.Parallel()
			s := newSite(t)
			var about struct{ To calendar.Date }
			s.ok(json.Unmarshal(must(os.ReadFile(file)), &about))
			all := must(ingest.Read([]string{filepath.Join(dir, "data")}, ingest.Options{})).Set
			books := must(rulebook.ReadFiles([]string{filepath.Join(dir, "rulebook.yaml")}))
			must(s.Definitions.Apply(ctx, definitions.Application{
				Rulebooks: books,
				Actor:     "alice",
			}))
			s.load(all)

			base := books[0].Indexes[0].Base.Date
			review := about.To - 2
			state := must(s.Catalogs.CurrentState(ctx))
			for _, e := range must(s.Catalogs.Events(ctx, state, books[0], base, about.To-3)) {
				if e.Kind != engine.Rebalance {
					review = e.Implementation
				}
			}
			end := min(review+3, about.To)
			s.backfill(max(base, review-3))
			s.runAccepting(end, func(h model.Hold) {
				// The cases name no calendar for prices that stop on American holidays.
				if !strings.Contains(h.Why(), "has no price") {
					t.Errorf("%s on %s: %s", h.Index, h.Date, h.Why())
				}
			})
			s.same(s.levels(), s.calculate(all, end))
			s.verifies()
		})
	}
}
