package store_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// rowsOf words every row of a read, in order. Of a list it has only the date and the universe.
func rowsOf(read *store.WindowRows) (rows []string) {
	for name, frame := range read.Set.Frames {
		for row := range frame.Len() {
			text := string(name)
			for i, column := range frame.Table.Columns {
				if name != tables.Members || column.Name != "id" {
					text += fmt.Sprint(" ", frame.Text(i, row), frame.Date(i, row), frame.Number(i, row))
				}
			}
			rows = append(rows, text)
		}
	}
	slices.Sort(rows)
	return rows
}

// loadAtRandom adds, corrects or withdraws a few rows near a day, or reverts a batch.
func loadAtRandom(db *store.Store, r *rand.Rand, near calendar.Date) {
	if last := must(db.Now(ctx)).Batch; last > 0 && r.IntN(5) == 0 {
		batch := max(1, last-model.BatchID(r.IntN(3)))
		// A revert may be refused, which leaves the inputs as good a case as any.
		_, _ = db.Revert(ctx, store.Revert{Batch: batch, Actor: "alice", Reason: "a test"})
		return
	}
	pick := func(words ...string) string { return words[r.IntN(len(words))] }
	n := 2 + r.IntN(9)
	var files []string
	for _, table := range [][3]string{
		{"prices", "id,close,volume", fmt.Sprintf("%s,%d,%s", pick("A", "B"), 10*n, pick("", "7"))},
		{"shares", "id,shares", fmt.Sprintf("%s,%d", pick("A", "B"), n)},
		{"actions", "id,type,amount,ratio", "A," + pick("dividend,1,", "dividend,2,", "split,,2")},
		{"members", "universe,id", pick("U", "U", "V") + "," + pick("A", "B", "C")},
		{"rates", "id,rate", fmt.Sprintf("%s,%d", pick("A", "B"), n)},
		{"fx", "base,quote,tenor,rate", fmt.Sprintf("USD,%s,%s,%d", pick("EUR", "JPY"), pick("spot", "1M"), n)},
		{"withholding", "country,rate", fmt.Sprintf("US,%d", 10+n)},
		{"ratings", "id,moat,fair_value", fmt.Sprintf("A,wide,%d", n)},
	} {
		if len(files) > 0 && r.IntN(3) == 0 {
			continue
		}
		date := near.AddDays(r.IntN(4) - 2)
		if r.IntN(6) == 0 {
			date = near.AddDays(-r.IntN(20))
		}
		text := fmt.Sprintf("withdraw,date,%s %t,%s,%s", table[1], r.IntN(5) == 0, date, table[2])
		files = append(files, table[0], text)
	}
	load(db, byHand, files...)
}

func TestAWindowBuiltOnAnyEarlierOneEqualsAFreshRead(t *testing.T) {
	t.Parallel()
	db := open(t, pgtest.URL(t))
	r := rand.New(rand.NewPCG(7, 8))
	reads := []*store.WindowRows{nil}
	for step := range 120 {
		today := day("2024-01-01").AddDays(step / 3)
		loadAtRandom(db, r, today)
		want := store.Window{AsOf: must(db.Now(ctx)), Through: today.AddDays(r.IntN(4) - 2)}
		if r.IntN(3) == 0 {
			want.AsOf.Batch = max(1, want.AsOf.Batch-model.BatchID(r.IntN(4)))
			want.AsOf.Hidden = []model.BatchID{want.AsOf.Batch - model.BatchID(r.IntN(8))}
		}
		want.LoadedAt = must(db.LoadedAt(ctx, want.AsOf.Batch))
		want.Extent = market.Extent{From: today.AddDays(-4 - r.IntN(3)), NoReviewTables: r.IntN(2) == 0}
		// Each read starts from one that was itself built on others, so that a fault would be handed on.
		read := must(db.ReadWindow(ctx, want, reads[max(0, len(reads)-1-r.IntN(5))]))
		reads = append(reads, read)
		fresh := must(db.ReadWindow(ctx, want, nil))
		if got, want := rowsOf(read), rowsOf(fresh); !slices.Equal(got, want) {
			t.Fatalf("step %d, %+v:\n got %q\nwant %q", step, read.Window, got, want)
		}
		if step%4 == 0 {
			checkAgainstEverything(t, db, read)
		}
	}
}

// checkAgainstEverything compares what a window and its lists answer with a read of all the inputs.
func checkAgainstEverything(t *testing.T, db *store.Store, read *store.WindowRows) {
	from := read.Extent.From
	universes := []market.Universe{"U", "V", "none", "U"}
	data := read.Set.Market(read.Extent).WithLists(must(db.Lists(ctx, read.AsOf, universes, from)))
	ask := func(m *market.Data) []string {
		all := answers(m, from, read.Through)
		for _, u := range universes {
			all = append(all, fmt.Sprint(m.MemberDates(u, from-1, calendar.Last), m.ListDate(u, from)))
		}
		return all
	}
	if got, want := ask(data), ask(everything(db, read.AsOf)); !slices.Equal(got, want) {
		t.Fatalf("%+v:\n got %q\nwant %q", read.Window, got, want)
	}
	data.ListDate("other", from)
	if unread := data.UnreadLists(); !slices.Equal(unread, []market.Universe{"other"}) {
		t.Errorf("the universes that were asked for and not read are %v", unread)
	}
}

// A database that is restored from a backup gives the lost batches' numbers again, as one does after a rollback.
func TestNothingIsReusedOfABatchWhoseNumberWasGivenAgain(t *testing.T) {
	t.Parallel()
	db := open(t, pgtest.URL(t))
	readAfter := func(db *store.Store, close string, earlier *store.WindowRows) *store.WindowRows {
		load(db, byHand, "prices", "date,id,close 2024-01-02,A,"+close)
		want := store.Window{AsOf: must(db.Now(ctx)), Through: day("2024-01-02")}
		want.LoadedAt = must(db.LoadedAt(ctx, want.AsOf.Batch))
		return must(db.ReadWindow(ctx, want, earlier))
	}
	var lost *store.WindowRows
	undo := errors.New("undo")
	err := db.Tx(ctx, func(tx *store.Store) error {
		lost = readAfter(tx, "10", nil)
		return undo
	})
	if !errors.Is(err, undo) {
		t.Fatal(err)
	}
	read := readAfter(db, "11", lost)
	quote, _ := read.Set.Market(read.Extent).LastClose("A", read.Through)
	if read.AsOf.Batch != lost.AsOf.Batch || quote.Price != 11 || lost.Covers(read.Window) {
		t.Errorf("batch %d, after a lost batch %d, has a close of %g", read.AsOf.Batch, lost.AsOf.Batch, quote.Price)
	}
}

func TestDescriptionsAreThoseOfTheSnapshotAskedFor(t *testing.T) {
	t.Parallel()
	db := open(t, pgtest.URL(t))
	load(db, byHand, "securities", "id,currency,name A,USD,First B,USD,Other")
	load(db, byHand, "securities", "id,currency,name A,USD,Second C,USD,New")
	load(db, byHand, "prices", "date,id,close 2024-01-02,A,10")
	for _, c := range []struct {
		asOf model.AsOf
		ids  []market.ID
		want string
	}{
		{model.AsOf{Batch: 1}, []market.ID{"C", "A"}, "[First]"},
		{model.AsOf{Batch: 1}, []market.ID{"C", "B", "A", "B"}, "[First Other]"},
		{model.AsOf{Batch: 2}, []market.ID{"A", "C"}, "[Second New]"},
		{model.AsOf{Batch: 3}, []market.ID{"A", "B"}, "[Second Other]"},
		{model.AsOf{Batch: 2, Hidden: []model.BatchID{2}}, []market.ID{"A", "C"}, "[First]"},
	} {
		var names []string
		byID := must(db.Securities(ctx, c.asOf, c.ids))
		for _, row := range slices.Concat(byID["A"], byID["B"], byID["C"]) {
			names = append(names, row.Name)
		}
		if got := fmt.Sprint(names); got != c.want {
			t.Errorf("%v as of %v are %s, want %s", c.ids, c.asOf, got, c.want)
		}
	}
}

func TestCalendarsAreThoseOfTheSnapshotAskedFor(t *testing.T) {
	t.Parallel()
	db := open(t, pgtest.URL(t))
	isOpen := func(db *store.Store, asOf model.AsOf) bool {
		return must(must(db.Calendars(ctx, asOf)).Get("weekdays")).IsBusinessDay(day("2024-01-03"))
	}
	load(db, byHand, "prices", "date,id,close 2024-01-02,A,10")
	rolledBack := errors.New("rolled back")
	err := db.Tx(ctx, func(tx *store.Store) error {
		load(tx, byHand, "holidays", "date,calendar 2024-01-03,weekdays")
		if isOpen(tx, model.AsOf{Batch: 2}) {
			t.Error("a transaction does not see its own holiday")
		}
		return rolledBack
	})
	if !errors.Is(err, rolledBack) {
		t.Fatal(err)
	}
	load(db, byHand, "holidays", "date,calendar 2024-01-04,weekdays")
	load(db, byHand, "holidays", "date,calendar 2024-01-03,weekdays")
	load(db, byHand, "prices", "date,id,close 2024-01-05,A,10")
	must(db.Revert(ctx, store.Revert{Batch: 3, Actor: "alice", Reason: "a test"}))
	for _, c := range []struct {
		asOf model.AsOf
		open bool
	}{
		{model.AsOf{Batch: 2}, true},
		{model.AsOf{Batch: 4}, false},
		{model.AsOf{Batch: 4, Hidden: []model.BatchID{3}}, true},
		{model.AsOf{Batch: 3}, false},
		{model.AsOf{Batch: 5}, true},
		{model.AsOf{Batch: 5, Hidden: []model.BatchID{5}}, false},
		{model.AsOf{Batch: 1}, true},
	} {
		if got := isOpen(db, c.asOf); got != c.open {
			t.Errorf("as of %v the day is open: %v", c.asOf, got)
		}
	}
}
