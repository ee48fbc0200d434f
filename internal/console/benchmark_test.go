package console

import (
	"fmt"
	"math"
	"net/http"
	"strings"
	"testing"
	"time"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/outlook"
	"example.com/indexflow/internal/rulebook"
)

// Made-up levels for every weekday of twenty years: a span for each year, and
// for each day of the last. Ten rulebooks have run on every one of those days.
const twentyYears = `
CREATE TEMP TABLE days AS SELECT d::date AS day,
	CASE WHEN d >= '2024-01-01' THEN d::date ELSE make_date(extract(year FROM d)::int, 12, 31) END AS through
	FROM generate_series('2005-01-03'::date, '2024-12-31', '1 day') d WHERE extract(isodow FROM d) < 6;
INSERT INTO progress SELECT 'index-' || i, 'book-' || i / 100, '2024-12-31', '2023-12-31'
	FROM generate_series(0, 999) i;
INSERT INTO spans (rulebook, index_id, through, daily, run, batch, hidden, edition, program, state)
	SELECT rulebook, index_id, d.through, d.through > history_through, 1, 0, '{}', 1, '', ''
	FROM (SELECT DISTINCT through FROM days ORDER BY 1) d, progress;
INSERT INTO levels SELECT s.id, s.index_id || '.PR.USD', day,
	1000 + 200 * sin((day - '2005-01-01') / 300.0), 0.001, 1, 1000, 1000
	FROM spans s JOIN days USING (through);
INSERT INTO jobs SELECT id || '/production/' || day, '1', 'production', id, day, 'done', '', day, day, true
	FROM rulebooks, days;
INSERT INTO audit (at, actor, action, rulebook, subject, detail, reason)
	SELECT day, 'indexflow', 'publish', id, id || '/' || day, '', '' FROM days, rulebooks;
INSERT INTO publications (rulebook, folder, revision, run, missing, notice, program, manifest, published_at)
	SELECT id, day, 1, 1, '{}', '', '', '{"files": [{"name": "levels.csv"}]}', day FROM rulebooks, days;
UPDATE rulebook_versions SET applied_at = '2005-01-01';
UPDATE publications SET sealed_at = published_at + '19h', published_at = published_at + '19h' +
	CASE WHEN id % 20 = 0 THEN '2h' ELSE '0h' END::interval;
INSERT INTO source_arrivals SELECT id, day, 'prices', '/prices.csv', 'arrived', '', 1, day + time '18:00',
	day + time '18:00' FROM rulebooks, days;
ANALYZE`

// BenchmarkPages renders pages over 1,000 indexes with 20 years of levels each.
func BenchmarkPages(b *testing.B) {
	d := emptyDesk(b, nil)
	var books []*rulebook.Rulebook
	for book := range 10 {
		var text strings.Builder
		fmt.Fprintf(&text,
			"id: book-%d\ncalendar: weekdays\ncurrency: USD\nbase: {date: 2005-01-03, value: 1000}\n"+
				"production: {time: \"18:00\", time_zone: UTC, sources: [{table: prices, url: /prices.csv}]}\n"+
				"indexes:\n",
			book)
		for i := range 100 {
			fmt.Fprintf(&text, "  - {id: index-%d, basket: {universe: u, weighting: equal, "+
				"review: {day: third-friday, months: [3, 6, 9, 12]}}}\n", 100*book+i)
		}
		books = append(books, must(rulebook.Parse("book.yaml", []byte(text.String()))))
	}
	must(d.sys.Services.Definitions.Apply(b.Context(), definitions.Application{
		Rulebooks: books,
		Actor:     "dan",
	}))
	d.rewrite(twentyYears)

	d.benchmark(b, [][2]string{
		{"today", "/"}, {"calendar", "/calendar"}, {"indexes", "/indexes?page=20"}, {"search", "/indexes?q=index-99"},
		{"chart", "/indexes/index-500?range=all"}, {"levels", "/indexes/index-500/levels?page=100"},
		{"files", "/indexes/index-500/files"}, {"runs", "/runs?stage=failed"}, {"audit", "/audit?actor=dan"},
		{"data", "/data"}, {"timeliness", "/timeliness?to=2024-12-31"}, {"feed", feedPath},
	})
}

// BenchmarkPagesOfSecurities renders pages over 10,000 securities and 1,000 indexes that hold 500 each. One
// in seven has a dividend within two weeks. The first view after a load or a production day has to read
// every index, which "cold" measures.
func BenchmarkPagesOfSecurities(b *testing.B) {
	const securities, universes = 10_000, 20
	d := emptyDesk(b, nil)
	last := date("2024-12-02")
	var described, members, actions, prices strings.Builder
	for i := range securities {
		fmt.Fprintf(&described, "S%05d,USD,Made-up company %[1]d\n", i)
		fmt.Fprintf(&members, "2024-01-01,u%d,S%05d\n", i%universes, i)
		fmt.Fprintf(&actions, "%s,S%05d,dividend,0.5\n", last.AddDays(1+i%98), i)
		first := last.AddDays(-60)
		if i == 0 {
			first = last.AddMonths(-240)
		}
		for day := first; day <= last; day++ {
			if day.Weekday() != time.Saturday && day.Weekday() != time.Sunday {
				fmt.Fprintf(&prices, "%s,S%05d,%.2f\n", day, i, 100+math.Sin(float64(int(day)+i)))
			}
		}
	}
	d.store(map[string]string{
		"securities.csv": "id,currency,name\n" + described.String(),
		"members.csv":    "date,universe,id\n" + members.String(),
		"actions.csv":    "date,id,type,amount\n" + actions.String(),
		"prices.csv":     "date,id,close\n" + prices.String(),
	})
	book := "id: book\ncalendar: weekdays\ncurrency: USD\nbase: {date: 2024-11-29, value: 1000}\nindexes:\n"
	var indexes []engine.IndexID
	for i := range 1000 {
		indexes = append(indexes, engine.IndexID(fmt.Sprint("index-", i)))
		book += fmt.Sprintf("  - {id: index-%d, basket: {universe: u%d, weighting: equal}}\n", i, i%universes)
	}
	d.apply(book)
	d.backfill("book", last.String(), indexes...)
	d.rewrite("ANALYZE")

	for _, page := range [][2]string{{"security-cold", "/securities/S00000"}, {"actions-cold", "/actions"}} {
		b.Run(page[0], func(b *testing.B) {
			d := desk{console: d.console, sys: d.sys, t: b}
			for b.Loop() {
				d.sys.Services.Outlook = outlook.New(d.sys.Services.Store, d.sys.Services.Catalogs)
				d.expect(d.do(http.MethodGet, page[1], ""), http.StatusOK)
			}
		})
	}
	d.expect(d.do(http.MethodGet, "/securities/S00000", ""), http.StatusOK, "Held by 50 indexes")
	d.benchmark(b, [][2]string{
		{"securities", "/securities?page=100"}, {"search", "/securities?q=company+999"},
		{"security", "/securities/S00000?range=all"}, {"actions", "/actions"},
	})
}

// benchmark renders pages, each given by a name and a path.
func (d desk) benchmark(b *testing.B, pages [][2]string) {
	for _, page := range pages {
		b.Run(page[0], func(b *testing.B) {
			d := desk{console: d.console, t: b}
			for b.Loop() {
				d.expect(d.do(http.MethodGet, page[1], ""), http.StatusOK)
			}
		})
	}
}
