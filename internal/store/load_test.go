package store_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

func everything(db *store.Store, view model.AsOf) *market.Data {
	return must(db.Market(ctx, view, market.Extent{}, calendar.Last))
}

// shown words the closes of A, the list of U and the survey of F.
func shown(m *market.Data) string {
	members, _ := m.Members("U", calendar.Last)
	var survey []string
	for _, a := range m.Allocations("F", calendar.Last) {
		survey = append(survey, fmt.Sprint(a.AssetClass, "=", a.Weight))
	}
	return fmt.Sprint(m.Prices("A", calendar.First, calendar.Last).Closes, members, survey)
}

func TestWhatEachLoadLeavesInForce(t *testing.T) {
	t.Parallel()
	const (
		priced   = "date,id,close 2024-01-02,A,"
		traded   = "date,id,close,volume 2024-01-02,A,"
		withdraw = "date,id,withdraw 2024-01-02,A,true"
		list     = "date,universe,id"
		a, b, c  = " 2024-01-02,U,A", " 2024-01-02,U,B", " 2024-01-02,U,C"
		survey   = "date,id,category,asset_class,weight"
		line     = " 2024-01-31,F,mixed,"
	)
	type step struct {
		source rulebook.ID
		rows   string
		want   string // empty if nothing is to be stored
	}
	for name, story := range map[string]struct {
		table string
		steps []step
	}{
		"corrections and withdrawals": {"prices", []step{
			{byHand, withdraw, ""}, {byHand, priced + "4", "[4] [] []"}, {byHand, priced + "4.0",
				""}, {byHand, priced + "5", "[5] [] []"},
			{byHand, withdraw, "[] [] []"}, {byHand, withdraw, ""}, {byHand, priced + "4", "[4] [] []"},
		}},
		"a vendor repeats a price": {"prices", []step{
			{vendor, priced + "4", "[4] [] []"}, {vendor, priced + "3",
				"[3] [] []"}, {vendor, priced + "4", "[4] [] []"},
			{byHand, priced + "5", "[5] [] []"}, {vendor, priced + "4", ""}, {vendor, priced + "6", "[6] [] []"},
			{byHand, withdraw, "[] [] []"}, {vendor, priced + "6", ""},
		}},
		"a vendor repeats a price, with another volume": {"prices", []step{
			{vendor, traded + "4,100", "[4] [] []"}, {byHand, priced + "5",
				"[5] [] []"}, {vendor, traded + "4,200", ""},
			{byHand, traded + "5,300", "[5] [] []"}, {vendor, traded + "5,100",
				""}, {vendor, traded + "5,400", "[5] [] []"},
			{byHand, withdraw, "[] [] []"}, {vendor, traded + "5,500", ""},
		}},
		"a vendor repeats a withdrawal": {"prices", []step{
			{byHand, priced + "4", "[4] [] []"}, {vendor, withdraw, "[] [] []"}, {byHand, priced + "4",
				"[4] [] []"}, {vendor, withdraw, ""},
		}},
		"a list is replaced whole": {"members", []step{
			{byHand, list + a + b, "[] [A B] []"}, {byHand, list + a + c,
				"[] [A C] []"}, {byHand, list + " 2024-01-02,V,B", "[] [A C] []"},
			{byHand, list + ",withdraw" + a + ",true", "[] [C] []"}, {byHand, list + a + b,
				"[] [A B] []"}, {vendor, list + b, "[] [B] []"},
		}},
		"a vendor repeats a list": {"members", []step{
			{vendor, list + a + b, "[] [A B] []"}, {byHand, list + a + c, "[] [A C] []"}, {vendor, list + a + b, ""},
		}},
		"a vendor repeats a survey": {"allocations", []step{
			{vendor, survey + line + "bond,1", "[] [] [bond=1]"},
			{byHand, survey + line + "bond,0.6" + line + "cash,0.4", "[] [] [bond=0.6 cash=0.4]"},
			{vendor, survey + line + "bond,1", ""},
			// One that is new replaces all of it, or its weights would not add up.
			{vendor, survey + line + "bond,0.5" + line + "stock,0.5", "[] [] [bond=0.5 stock=0.5]"},
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := open(t, pgtest.URL(t))
			wants := map[model.BatchID]string{}
			for i, s := range story.steps {
				batch := load(db, s.source, story.table, s.rows).Batch
				if (batch == 0) != (s.want == "") {
					t.Fatalf("step %d stored batch %d, which leaves %s",
						i+1, batch, shown(everything(db, must(db.Now(ctx)))))
				}
				wants[batch] = s.want
			}
			// Read last, so that no later load may have changed an earlier view.
			for batch, want := range wants {
				if got := shown(everything(db, model.AsOf{Batch: batch})); batch != 0 && got != want {
					t.Errorf("batch %d shows %s, want %s", batch, got, want)
				}
			}
		})
	}
}

func TestADryRunCountsAndStoresNothing(t *testing.T) {
	t.Parallel()
	db := open(t, pgtest.URL(t))
	load(db, byHand, "prices", "date,id,close 2024-01-02,A,1 2024-01-03,A,2 2024-01-04,A,3")
	got := must(db.Load(ctx, store.Load{DryRun: true, Set: setOf("prices",
		"date,id,close,withdraw 2024-01-02,A,1, 2024-01-03,A,9, 2024-01-04,A,,true 2024-01-05,A,4,")}))
	want := store.TableChange{
		Table:     "prices",
		Added:     1,
		Changed:   1,
		Withdrawn: 1,
		Unchanged: 1,
		First:     day("2024-01-03"),
		Last:      day("2024-01-05"),
	}
	if got.Batch != 0 || got.Tables[0] != want || got.AffectsFrom != want.First ||
		shown(everything(db, model.AsOf{Batch: 9})) != "[1 2 3] [] []" {
		t.Errorf("%+v", got)
	}
}

func TestConcurrentLoadsNeverChangeAViewThatHasBeenRead(t *testing.T) {
	t.Parallel()
	const loads = 12
	db := open(t, pgtest.URL(t))
	var all errgroup.Group
	batches, views, seen := make([]model.BatchID, loads), make([]model.AsOf, loads), make([]string, loads)
	for i := range loads {
		all.Go(func() error {
			batches[i] = load(db, byHand, "prices",
				fmt.Sprintf("date,id,close 2024-01-02,A,%d 2024-02-%02d,A,1", i+1, i+1)).Batch
			views[i] = must(db.Now(ctx))
			seen[i] = shown(everything(db, views[i]))
			return nil
		})
	}
	_ = all.Wait()
	for i, batch := range batches {
		closes := everything(db, model.AsOf{Batch: batch}).Prices("A", calendar.First, calendar.Last).Closes
		if len(closes) != int(batch)+1 || closes[0] != float64(i+1) || shown(everything(db, views[i])) != seen[i] {
			t.Errorf("batch %d shows %v", batch, closes)
		}
	}
}

// answers puts every question that a window from a day has to answer.
func answers(m *market.Data, from, through calendar.Date) (all []string) {
	for d := from + 1; d <= through; d++ {
		for _, id := range []market.ID{"A", "B"} {
			all = append(all, fmt.Sprint(m.Price(id, d)), fmt.Sprint(m.FloatShares(id, d)),
				fmt.Sprint(m.LastDividend(id, d)),
				fmt.Sprint(m.Actions(id, from, d+9)), fmt.Sprint(m.CashRate(id, d)))
		}
		all = append(all, fmt.Sprint(m.Members("U", d)), fmt.Sprint(m.Spot("EUR", "JPY", d, market.London4pm)),
			fmt.Sprint(m.Forward("USD", "EUR", d)))
	}
	return all
}

func TestWindowedReadsEqualFullOnes(t *testing.T) {
	t.Parallel()
	const batches = 40
	db, r, start := open(t, pgtest.URL(t)), rand.New(rand.NewPCG(5, 6)), day("2024-01-01")
	for range batches {
		date := func() calendar.Date { return start.AddDays(4 * r.IntN(8)) }
		pick := func(words ...string) string { return words[r.IntN(len(words))] }
		row := func(header, format string, args ...any) string {
			return fmt.Sprintf("withdraw,date,%s %t,%s,", header, r.IntN(3) == 0, date()) + fmt.Sprintf(format, args...)
		}
		n := 2 + r.IntN(9)
		load(db, byHand,
			"prices", row("id,close", "%s,%d", pick("A", "B"), 10*n), "shares", row("id,shares", "%s,%d",
				pick("A", "B"), n),
			"actions", row("id,type,amount,ratio",
				"%s,%s", pick("A", "B"), pick("dividend,1,", "dividend,2,", "split,,2")),
			"members", row("universe,id", "U,%s", pick("A", "B", "C")), "rates", row("id,rate", "%s,%d",
				pick("A", "B"), n),
			"fx", row("base,quote,tenor,rate", "USD,%s,%s,%d", pick("EUR", "JPY"), pick("spot", "1M"), n))
	}
	for range 15 {
		view := model.AsOf{
			Batch:  model.BatchID(10 + r.IntN(batches-9)),
			Hidden: []model.BatchID{model.BatchID(1 + r.IntN(batches))},
		}
		from := start.AddDays(r.IntN(32))
		through := from.AddDays(1 + r.IntN(6))
		window := must(db.Market(ctx, view, market.Extent{From: from}, through))
		got, want := answers(window, from, through), answers(everything(db, view), from, through)
		if _, short := window.Shortfall(); short || !slices.Equal(got, want) {
			t.Fatalf("view %v from %s (short: %t):\n got %q\nwant %q", view, from, short, got, want)
		}
	}
}

func TestAHiddenBatchLeavesWhatItReplaced(t *testing.T) {
	t.Parallel()
	db := open(t, pgtest.URL(t))
	load(db, byHand, "prices", "date,id,close 2024-01-02,A,1 2024-01-03,A,2 2024-01-04,A,3")
	load(db, byHand, "prices",
		"date,id,close,withdraw 2024-01-02,A,10, 2024-01-03,A,,true 2024-01-04,A,30, 2024-01-05,A,40,")
	load(db, byHand, "prices", "date,id,close 2024-01-04,A,300")
	if got := shown(everything(db, model.AsOf{Batch: 3, Hidden: []model.BatchID{2}})); got != "[1 2 300] [] []" {
		t.Error(got)
	}
}

func TestACorrectedCloseKeepsItsVolume(t *testing.T) {
	db := open(t, pgtest.URL(t))
	load(db, "", "prices", "date,id,close,volume\n2024-03-04,A,10,700\n2024-03-05,A,11,800\n")
	loaded := load(db, "", "prices", "date,id,close\n2024-03-04,A,10\n2024-03-05,A,12\n")
	got := everything(db, must(db.Now(t.Context()))).Prices("A", calendar.First, calendar.Last)
	if text := fmt.Sprint(got.Closes, got.Volumes, loaded.Tables[0].Changed); text != "[10 12] [700 800] 1" {
		t.Errorf("closes, volumes and rows changed: %s", text)
	}
}
