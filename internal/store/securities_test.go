package store_test

import (
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/store"
)

func TestADividendReplacesItsTrancheAndAddsToOthers(t *testing.T) {
	t.Parallel()
	db := open(t, pgtest.URL(t))
	const paid = " 2024-01-02,A,dividend,"
	for _, step := range []struct {
		rows    string
		total   float64
		refused string
	}{
		{rows: paid + "2,,", total: 2},
		{rows: paid + "4,,", total: 4},
		{rows: paid + "4,final,", total: 4, refused: "actions.csv:2: A on 2024-01-02 has the same figures stored"},
		{rows: paid + "1,extra,", total: 5},
		{rows: paid + "2,extra,", total: 6},
		{rows: paid + "4,,", total: 6},
		{rows: paid + "3,,", total: 6, refused: `has tranche "extra" stored, which it may correct`},
		{rows: paid + "3,," + paid + "2,extra,", total: 5},
		{rows: paid + ",extra,true", total: 3},
		{rows: paid + "3,final," + paid + ",,true", total: 3},
	} {
		set := setOf("actions", "date,id,type,amount,tranche,withdraw"+step.rows)
		_, err := db.Load(ctx, store.Load{Set: set, Actor: "alice"})
		if step.refused == "" && err != nil ||
			step.refused != "" && (!model.IsPermanent(err) || !strings.Contains(err.Error(), step.refused)) {
			t.Fatalf("loading%s gave %v, want %q", step.rows, err, step.refused)
		}
		dividends := must(everything(db, must(db.Now(ctx))).Dividends("A", 0, calendar.Last))
		if len(dividends) != 1 || dividends[0].Amount != step.total {
			t.Fatalf("after%s the dividends are %v, want %g in all", step.rows, dividends, step.total)
		}
	}
}

func TestADatedSecurityAffectsHistoryFromItsDate(t *testing.T) {
	t.Parallel()
	db := open(t, pgtest.URL(t))
	june := calendar.MustParseDate("2024-06-03")
	for _, step := range []struct {
		name, rows string
		want       calendar.Date
	}{
		{"new securities", ",A,BGN, 2024-03-01,B,USD, 2024-05-01,B,CAD,", calendar.Last},
		{"a change", "2024-06-03,A,EUR,", june},
		{"its correction", "2024-06-03,A,USD,", june},
		{"its withdrawal", "2024-06-03,A,,true", june},
		{"a correction without a date", ",A,EUR,", calendar.Earliest},
		{"a correction of the first row", "2024-03-01,B,GBP,", calendar.Earliest},
		{"a row before the first", "2024-02-01,B,JPY,", calendar.Earliest},
		{"the withdrawal of the first row", "2024-02-01,B,,true", calendar.Earliest},
	} {
		loaded := load(db, byHand, "securities", "date,id,currency,withdraw "+step.rows)
		changes := must(db.Changes(ctx, store.ChangeQuery{Batch: loaded.Batch, Through: calendar.Last}))
		if loaded.AffectsFrom != step.want || step.want != calendar.Last && changes[0].From != step.want {
			t.Errorf("%s: affects from %s, by %v; want %s", step.name, loaded.AffectsFrom, changes, step.want)
		}
	}
}

func TestAChangeOfIdentifierAloneAffectsNoDay(t *testing.T) {
	t.Parallel()
	db := open(t, pgtest.URL(t))
	june := calendar.MustParseDate("2024-06-03")
	for _, step := range []struct {
		name, rows string
		want       calendar.Date
	}{
		{"new securities", ",A,USD, ,B,USD,", calendar.Last},
		{"a first ticker", ",A,USD,AA", calendar.Last},
		{"a new ticker from a date", "2024-06-03,A,USD,AB", calendar.Last},
		{"a new ticker and currency", "2024-06-03,B,EUR,BB", june},
		{"a ticker on a correction that history has not seen", "2024-06-03,B,EUR,BC", june},
	} {
		loaded := load(db, byHand, "securities", "date,id,currency,ticker "+step.rows)
		if loaded.Batch == 0 || loaded.AffectsFrom != step.want {
			t.Errorf("%s: batch %d affects from %s, want %s", step.name, loaded.Batch, loaded.AffectsFrom, step.want)
		}
	}
	rows := must(db.Securities(ctx, must(db.Now(ctx)), []market.ID{"A"}))["A"]
	if len(rows) != 2 || rows[0].Ticker != "AA" || !rows[0].From.IsZero() || rows[1].Ticker != "AB" {
		t.Errorf("the rows of A are %+v", rows)
	}
}
