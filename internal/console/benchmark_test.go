package console

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"example.com/indexflow/internal/definitions"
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
ANALYZE`

// BenchmarkPages renders pages over 1,000 indexes with 20 years of levels each.
func BenchmarkPages(b *testing.B) {
	d := emptyDesk(b, nil)
	var books []*rulebook.Rulebook
	for book := range 10 {
		var text strings.Builder
		fmt.Fprintf(&text,
			"id: book-%d\ncalendar: weekdays\ncurrency: USD\nbase: {date: 2005-01-03, value: 1000}\nindexes:\n", book)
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
	db := must(pgx.Connect(b.Context(), d.sys.Settings.DatabaseURL))
	must(db.Exec(b.Context(), twentyYears))
	d.check(db.Close(b.Context()))

	for _, page := range [][2]string{
		{"today", "/"}, {"calendar", "/calendar"}, {"indexes", "/indexes?page=20"}, {"search", "/indexes?q=index-99"},
		{"chart", "/indexes/index-500?range=all"}, {"levels", "/indexes/index-500/levels?page=100"},
		{"files", "/indexes/index-500/files"}, {"runs", "/runs?stage=failed"}, {"audit", "/audit?actor=dan"},
	} {
		b.Run(page[0], func(b *testing.B) {
			d := desk{console: d.console, t: b}
			for b.Loop() {
				d.expect(d.do(http.MethodGet, page[1], ""), http.StatusOK)
			}
		})
	}
}
