package store_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/pgcluster/pgtest"
)

// The statistics are those of the first load, which has neither the last day nor any correction.
func TestReadingADayThatWasCorrectedWholeTakesWorkInProportion(t *testing.T) {
	t.Parallel()
	const securities, days = 1000, 20
	db := open(t, pgtest.URL(t))
	if err := db.Exec(ctx, "ALTER TABLE input_prices SET (autovacuum_enabled = false)"); err != nil {
		t.Fatal(err)
	}
	loadCloses := func(from, through calendar.Date, price int) {
		var text strings.Builder
		for date := from; date <= through; date++ {
			for n := range securities {
				fmt.Fprintf(&text, " %s,S%d,%d", date, n, price)
			}
		}
		load(db, byHand, "prices", "date,id,close"+text.String())
	}
	today := day("2024-01-31")
	loadCloses(today-days, today-1, 10)
	loadCloses(today, today, 10)
	loadCloses(today, today, 11)
	for _, from := range []calendar.Date{today, today - days} {
		const most = 10 * securities * days
		if handled := must(db.RowsHandledForPrices(ctx, must(db.Now(ctx)), from)); handled > most {
			t.Errorf("the prices from %s take %.0f rows of work, want at most %d", from, handled, most)
		}
	}
}
