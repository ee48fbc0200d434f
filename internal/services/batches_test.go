package services_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

var discarding = model.Verdict{Discard: true, Actor: "bob", Reason: "the vendor has retracted it"}

// other holds only E, and so shares no security with pair.
const other = `
id: other
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes: [{id: e, basket: {members: [E], weighting: equal}}]
`

// loadAs stores rows as one batch, and leaves the world's own copy alone.
func (w *world) loadAs(actor, reason string, rows ...row) model.BatchID {
	return must(w.Intake.Load(ctx, store.Load{Set: setOf(rows...), Actor: actor, Reason: reason})).Batch
}

func (w *world) revert(batch model.BatchID) model.BatchID {
	return must(w.Intake.Revert(ctx, batch, "alice", "a slip")).Batch
}

// rowsOf describes each row of a batch on one line.
func (w *world) rowsOf(batch model.BatchID) (lines []string) {
	for _, r := range must(w.Intake.Batch(ctx, batch, model.Page{})).Rows {
		lines = append(lines, fmt.Sprintf("%s %s %s: %s -> %s", r.Table, r.Name(), r.Date, r.OldText(), r.NewText()))
	}
	return lines
}

func (w *world) hasRows(batch model.BatchID, want ...string) {
	w.Helper()
	if got := w.rowsOf(batch); !slices.Equal(got, want) {
		w.Fatalf("%s has\n%q, want\n%q", batch.Label(), got, want)
	}
}

func (w *world) status(id model.RestatementID) model.RestatementStatus {
	return must(w.Store.Restatement(ctx, id)).Status
}

func member(date, id string) row { return row{table: tables.Members, key: date + ",list," + id} }

func TestARevertPutsBackWhatABatchChangedAddedAndWithdrew(t *testing.T) {
	w := newWorld(t, "2024-03-25")
	const date = "2024-04-01"
	w.put(price(date, "A", 10), price(date, "B", 20), price(date, "C", 30))
	batch := w.put(price(date, "A", 11), withdrawn(price(date, "B", 20)),
		price(date, "C", 31), price(date, "D", 40)).Batch
	w.hasRows(batch,
		"prices A 2024-04-01: close 10 -> close 11", "prices B 2024-04-01: close 20 -> none",
		"prices C 2024-04-01: close 30 -> close 31", "prices D 2024-04-01: none -> close 40")
	page := must(w.Intake.Batch(ctx, batch, model.Page{Limit: 2, Offset: 3}))
	if page.Total != 4 || len(page.Rows) != 1 {
		t.Errorf("the last page is %+v", page)
	}

	later := w.put(price(date, "C", 32)).Batch
	revert := w.revert(batch)
	w.hasRows(revert,
		"prices A 2024-04-01: close 11 -> close 10", "prices B 2024-04-01: none -> close 20",
		"prices D 2024-04-01: close 40 -> none")
	_, err := w.Intake.Revert(ctx, batch, "alice", "again")
	w.refused(err, "already reverted, by "+revert.Label())
	_, err = w.Intake.Revert(ctx, 99, "alice", "a typing slip")
	w.refused(err, "there is no batch-99")

	// The value in between was reverted, so it must not come back.
	w.hasRows(w.revert(later), "prices C 2024-04-01: close 32 -> close 30")
	w.hasRows(w.revert(revert),
		"prices A 2024-04-01: close 10 -> close 11", "prices B 2024-04-01: close 20 -> none",
		"prices C 2024-04-01: close 30 -> close 31", "prices D 2024-04-01: none -> close 40")
}

func TestAListIsRevertedAndRestatedWhole(t *testing.T) {
	w := newWorld(t, "2024-01-02")
	const date = "2024-01-02"
	w.put(member(date, "A"), member(date, "D"))
	w.apply(strings.Replace(other, "members: [E]", "universe: list", 1))
	w.run(day("2024-01-04"))
	first := w.loadAs("alice", "", member(date, "A"), member(date, "E"))
	second := w.loadAs("alice", "", member(date, "E"), member(date, "Z"))

	// History gets the second list as it was given, although it never sees the first.
	w.restate(model.RestatementRequest{Batches: []model.BatchID{second}, RedoReviews: true}, model.Published)
	w.note(withdrawn(member(date, "A")), withdrawn(member(date, "D")), member(date, "E"), member(date, "Z"))
	w.equalsCalculation("2024-01-04")

	w.hasRows(w.revert(first))
	w.hasRows(w.revert(second),
		"members list A 2024-01-02: none -> listed", "members list D 2024-01-02: none -> listed",
		"members list E 2024-01-02: listed -> none", "members list Z 2024-01-02: listed -> none")
}

func TestOneBatchIsRestatedAlone(t *testing.T) {
	w := producedWorld(t, pair, other)
	unrelated := w.loadAs("carol", "a late trade", raised("2024-01-11", "E", 0.01))
	fix := w.put(raised("2024-01-11", "A", 0.001)).Batch
	w.restate(model.RestatementRequest{Batches: []model.BatchID{fix}}, model.Published)
	w.equalsCalculation("2024-01-12")
	if newest := w.newest()["other/2024-01-11"]; newest != "other/2024-01-11/r1" {
		t.Errorf("the unrelated load has gone out as %s", newest)
	}
	if state := must(w.Store.Batch(ctx, unrelated)).State; state != model.BatchOpen {
		t.Errorf("the unrelated load is %s", state)
	}
}

func TestANoticeNamesOnlyWhatChangedItsRulebook(t *testing.T) {
	w := producedWorld(t, pair, other)
	oldClose := closeOf("A", day("2024-01-11"))
	w.loadAs("alice", "ten cents out", price("2024-01-11", "A", 104.5), raised("2024-01-11", "B", 0.01))
	w.loadAs("carol", "a late trade", raised("2024-01-11", "E", 1e-9))
	// Every index may read an exchange rate, and none of these does.
	w.loadAs("carol", "a new fixing", fx("2024-01-11", "JPY", "spot", 141))
	w.restate(plain, model.Published)

	for key, c := range map[string]struct{ has, lacks []string }{
		"pair/2024-01-11/r2/notice.md": {
			has:   []string{"ten cents out", fmt.Sprintf("| A | 2024-01-11 | close %v | close 104.5 |", oldClose)},
			lacks: []string{"a late trade", "a new fixing", "| B |", "beyond the published"},
		},
		"other/2024-01-11/r2/notice.md": {
			has:   []string{"a late trade", "| E |", "No published level changes", "beyond the published decimals"},
			lacks: []string{"ten cents out", "a new fixing", "the vendor was wrong", "| A |"},
		},
	} {
		notice := w.object(key)
		for _, words := range c.has {
			if !strings.Contains(notice, words) {
				t.Errorf("%s lacks %q:\n%s", key, words, notice)
			}
		}
		for _, words := range c.lacks {
			if strings.Contains(notice, words) {
				t.Errorf("%s has %q:\n%s", key, words, notice)
			}
		}
	}
}

// weighted is reviewed on Friday 16 February, from the data of 31 January.
const weighted = `
id: weighted
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - id: cap
    basket:
      members: [A, D, E]
      weighting: market-cap
      select: {top: 2, by: market-cap}
      review: {day: third-friday, months: [2], cutoff: previous-month-end}
`

func TestDiscardedRowsNeverCount(t *testing.T) {
	for name, producedMeanwhile := range map[string]string{
		"at once": "2024-01-12", "after more days": "2024-01-17", "after the cut-off": "2024-02-02",
		"after the review": "2024-02-20",
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, "2023-12-27", weighted)
			w.run(day("2024-01-12"))
			w.loadAs("alice", "", shares("2024-01-08", "E", 2e6), raised("2024-01-08", "A", 0.02))
			r, _ := w.restate(plain, model.AwaitingApproval)
			w.runAccepting(day(producedMeanwhile), func(model.Hold) {})
			w.ok(w.decide(r.ID, discarding))
			for _, followUp := range must(w.Store.UnfinishedRestatements(ctx)) {
				w.ok(w.decide(followUp.ID, model.Verdict{Approve: true, Actor: "carol"}))
				w.advance(followUp.ID)
			}
			w.run(day("2024-02-23"))
			w.equalsCalculation("2024-02-23")
			w.verifies()
		})
	}
}

func TestARejectionCanBeReopened(t *testing.T) {
	for name, verdict := range map[string]model.Verdict{"kept": rejection, "discarded": discarding} {
		t.Run(name, func(t *testing.T) {
			w := producedWorld(t, pair)
			w.put(raised("2024-01-08", "A", 0.01))
			r, _ := w.restate(plain, model.AwaitingApproval)
			w.refused(w.Restatements.Reopen(ctx, r.ID, "alice", "too soon"), "only a rejected")
			w.ok(w.decide(r.ID, verdict))
			w.run(day("2024-01-15"))
			w.ok(w.Restatements.Reopen(ctx, r.ID, "alice", "the exchange confirms it"))
			if again := w.advance(r.ID); again.Status != model.AwaitingApproval || w.alerts("second person") != 2 {
				t.Fatalf("reopened, it is %s, with %d alerts", again.Status, w.alerts("second person"))
			}
			w.approve(r)
			w.equalsCalculation("2024-01-15")
		})
	}
}

func TestASupersededRestatementStopsAsking(t *testing.T) {
	w := producedWorld(t, pair)
	w.loadAs("alice", "", raised("2024-01-08", "A", 0.01), raised("2024-01-08", "D", 0.01))
	first, _ := w.restate(plain, model.AwaitingApproval)
	w.put(raised("2024-01-08", "A", 0.02))
	if w.status(first.ID) != model.AwaitingApproval {
		t.Fatal("it is superseded although one of its rows stands")
	}
	w.put(raised("2024-01-08", "D", 0.02))
	w.refused(w.decide(first.ID, approval), "superseded")
	second, _ := w.restate(plain, model.AwaitingApproval)
	w.approve(second)
	w.equalsCalculation("2024-01-12")

	w.apply(strings.Replace(pair, "percent: 5", "percent: 4", 1))
	redefined, _ := w.restate(model.RestatementRequest{Rulebooks: []model.RulebookID{"pair"}}, model.AwaitingApproval)
	w.apply(strings.Replace(pair, "percent: 5", "percent: 3", 1))
	w.ok(w.Restatements.SupersedeStale(ctx))
	if status := w.status(redefined.ID); status != model.Superseded {
		t.Errorf("after a new version it is %s", status)
	}
}

func TestARestatementThatLosesADaysPricesWaits(t *testing.T) {
	w := producedWorld(t, pair)
	w.put(withdrawn(price("2024-01-12", "A", 0)), withdrawn(price("2024-01-12", "D", 0)))
	_, impact := w.restate(plain, model.AwaitingApproval)
	if !strings.Contains(strings.Join(impact.Warnings, "\n"), "has no price for 2024-01-12") {
		t.Errorf("the warnings are %q", impact.Warnings)
	}
}

func TestAFirstLoadForANewRulebookIsNoCorrection(t *testing.T) {
	w := producedWorld(t, pair)
	csv := func(name, text string) ingest.File { return ingest.File{Name: name + ".csv", Data: []byte(text)} }
	loaded := w.load(read(
		csv("securities", "id,currency,country\nN,NOK,NO\n"),
		csv("prices", "date,id,close\n2024-01-03,N,50\n"),
		csv("members", "date,universe,id\n2024-01-03,oslo,N\n"),
		csv("fx", "date,base,quote,rate\n2024-01-03,USD,NOK,10.4\n"),
		csv("withholding", "date,country,rate\n2020-01-01,NO,25\n"),
		csv("holidays", "date,calendar\n2024-01-08,xosl\n"),
		csv("funds", "id,fund,type,surveyed\nF1,F,open-end,true\n"),
	))
	if loaded.Corrects {
		t.Error("the first load is called a correction")
	}
	if !w.put(fx("2024-01-04", "NOK", "spot", 10.5)).Corrects {
		t.Error("a later rate of the new currency is not, although an index may have used the earlier one")
	}
	w.hasRows(w.revert(w.put(row{table: tables.Securities, key: "N", values: "SEK"}).Batch),
		"securities N : currency SEK, country empty -> currency NOK, country NO")
}

func TestACorrectedFileBringsItsGoodRowsAgain(t *testing.T) {
	w := producedWorld(t, pair)
	good, typo := raised("2024-01-08", "A", 0.01), raised("2024-01-08", "D", 0.1)
	w.loadAs("alice", "", good, typo)
	r, _ := w.restate(plain, model.AwaitingApproval)
	w.ok(w.decide(r.ID, rejection))
	if w.loadAs("alice", "", good, typo) != 0 {
		t.Error("the same file raises the rejected correction again")
	}
	w.put(good, raised("2024-01-08", "D", 0.01))
	r, _ = w.restate(plain, model.AwaitingApproval)
	w.approve(r)
	w.equalsCalculation("2024-01-12")
}

func TestAFixComesBackWhenWhatSupersededItIsDiscarded(t *testing.T) {
	w := producedWorld(t, pair)
	w.put(raised("2024-01-08", "A", 0.01))
	w.restate(plain, model.AwaitingApproval)
	typo := w.loadAs("alice", "", raised("2024-01-08", "A", 9))
	r, _ := w.restate(model.RestatementRequest{Batches: []model.BatchID{typo}}, model.AwaitingApproval)
	w.ok(w.decide(r.ID, discarding))
	for _, followUp := range must(w.Store.UnfinishedRestatements(ctx)) {
		w.ok(w.decide(followUp.ID, model.Verdict{Approve: true, Actor: "carol"}))
		w.advance(followUp.ID)
	}
	w.equalsCalculation("2024-01-12")
}

func TestARevertThatCouldNotReachHistoryIsRefused(t *testing.T) {
	w := producedWorld(t, pair)
	wrong := w.loadAs("alice", "", raised("2024-01-11", "A", 0.01))
	w.restate(plain, model.Published)
	later := w.loadAs("alice", "", raised("2024-01-11", "A", 0.02))
	_, err := w.Intake.Revert(ctx, wrong, "alice", "a slip")
	w.refused(err, "restate or revert "+later.Label()+" first")
	w.revert(later)
	w.revert(wrong)
	w.restate(plain, model.Published)
	w.equalsCalculation("2024-01-12")
}

func TestADiscardIsNeverTooSmallToCarryOut(t *testing.T) {
	w := newWorld(t, "2023-12-27", weighted+"restatement: {record_below_bp: 0.001}")
	w.run(day("2024-01-12"))
	w.loadAs("alice", "", shares("2024-01-15", "E", 2e6), raised("2024-01-08", "A", 0.02))
	r, _ := w.restate(plain, model.AwaitingApproval)
	w.runAccepting(day("2024-02-09"), func(model.Hold) {})
	w.ok(w.decide(r.ID, discarding))
	if status := w.status(r.ID + 1); status != model.AwaitingApproval {
		t.Errorf("the restatement that takes the rows out of the frozen review is %s", status)
	}
}

func TestAnUnreadableRulebookStopsNoOtherRestatement(t *testing.T) {
	w := producedWorld(t, pair, other)
	w.ok(w.Store.AddVersions(ctx, model.RulebookVersion{Rulebook: "other", Number: 2, Source: []byte("{")}))
	batch := w.put(raised("2024-01-11", "A", 0.01), raised("2024-01-11", "E", 0.01)).Batch
	w.restate(plain, model.Published)
	if state := must(w.Store.Batch(ctx, batch)).State; state != model.BatchOpen {
		t.Errorf("the batch is %s although one rulebook has not had it", state)
	}
	w.apply(other)
	w.restate(plain, model.Published)
	w.equalsCalculation("2024-01-12")
}
