package store_test

import (
	"database/sql"
	"os"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/store"
)

func TestAFirstReleaseHoldKeepsItsUnpricedWeight(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	url := pgtest.URL(t)
	old, err := sql.Open("pgx", url)
	check(err)
	defer old.Close()
	provider, err := goose.NewProvider(goose.DialectPostgres, old, os.DirFS("migrations"))
	check(err)
	_, err = provider.UpTo(t.Context(), 3)
	check(err)
	_, err = old.ExecContext(t.Context(), `INSERT INTO rulebooks (id) VALUES ('book');
		INSERT INTO holds (rulebook, index_id, date, kind, status, reasons)
		VALUES ('book', 'x', '2024-01-15', 'check', 'approved', ARRAY[
			'B moved +900.0%, from 1 to 10, and no action explains it',
			'30.0% of the weight has no price for 2024-01-15 (limit 10%): A'])`)
	check(err)

	db, err := store.Open(t.Context(), url)
	check(err)
	defer db.Close()
	hold, err := db.Hold(t.Context(), 1)
	check(err)
	for weight, want := range map[float64]bool{0.3004: true, 1: false} {
		found := engine.Finding{Check: engine.Unpriced, Date: hold.Date, Detail: &engine.FindingDetail{
			Items:   []string{"A"},
			Figures: []engine.Figure{{Name: "carried weight", Value: weight}},
		}}
		if model.Covers(hold.Findings, found) != want || len(hold.Findings) != 2 || hold.Findings[0].Item != "B" {
			t.Errorf("covering a weight of %g should be %t: %+v", weight, want, hold.Findings)
		}
	}
}
