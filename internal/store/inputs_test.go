package store_test

import (
	"fmt"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// oneRow returns a row of a table in which every column has a value.
func oneRow(table *tables.Table, number float64, withdrawn bool) *tables.Set {
	frame := tables.NewFrame(table)
	for i, column := range table.Columns {
		switch column.Kind {
		case tables.Text:
			frame.AppendText(i, column.Name)
		case tables.Date:
			frame.AppendDate(i, day("2024-01-31"))
		case tables.Number:
			frame.AppendNumber(i, number)
		case tables.Bool:
			frame.AppendBool(i, true)
		}
	}
	frame.EndRow(tables.Origin{Line: 2}, withdrawn)
	return &tables.Set{
		Files:  []tables.File{{Name: string(table.Name) + ".csv"}},
		Frames: map[tables.Name]*tables.Frame{table.Name: frame},
	}
}

// This fails for a declared table or column that no migration has made.
func TestEveryDeclaredTableIsStoredReadAndWithdrawn(t *testing.T) {
	t.Parallel()
	db := open(t, pgtest.URL(t))
	for _, table := range tables.All {
		if table.Scope == "" {
			t.Errorf("%s does not say what a correction can touch", table.Name)
		}
		var counts []string
		for _, withdrawn := range []bool{false, false, true} {
			loaded, err := db.Load(ctx, store.Load{Set: oneRow(table, 1, withdrawn), Actor: "alice"})
			if err != nil {
				t.Fatalf("%s does not fit its migration: %v", table.Name, err)
			}
			change := loaded.Tables[0]
			counts = append(counts, fmt.Sprint(change.Added, change.Unchanged, change.Withdrawn))
			must(db.Market(ctx, must(db.Now(ctx)), market.Extent{From: day("2024-02-01")}, calendar.Last))
		}
		if got := fmt.Sprint(counts); got != "[1 0 0 0 1 0 0 0 1]" {
			t.Errorf("%s: added, unchanged and withdrawn are %s", table.Name, got)
		}
	}
}

func TestReferencesAreStoredAndChangeNoHistory(t *testing.T) {
	t.Parallel()
	db := open(t, pgtest.URL(t))
	load(db, byHand, "references", "date,id,value 2024-01-02,A,10 2024-01-03,A,11 2024-01-03,world.PR.USD,1000.5")
	corrected := load(db, byHand, "references", "Date,Ticker,Close 2024-01-03,A,12")
	if corrected.AffectsFrom != calendar.Last {
		t.Errorf("a corrected reference affects results from %s", corrected.AffectsFrom)
	}
	today := day("2024-01-03")
	m := must(db.Market(ctx, must(db.Now(ctx)), market.Extent{From: today}, today))
	for id, want := range map[market.ID]float64{"A": 12, "world.PR.USD": 1000.5, "B": 0} {
		if got, _ := m.Reference(id, today); got != want {
			t.Errorf("the reference of %s is %g, want %g", id, got, want)
		}
	}
}
