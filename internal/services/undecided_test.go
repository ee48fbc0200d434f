package services_test

import (
	"testing"

	"example.com/indexflow/internal/model"
)

// These tests are of the ways in which a doubted figure could go out with no one's decision.

func TestAcceptingOneMissingPriceDoesNotAcceptAnEmptyFile(t *testing.T) {
	w := producedWorld(t, pair)
	for d := monday; d <= monday+2; d++ {
		w.put(withdrawn(price(d, "A", 0)))
	}
	w.put(withdrawn(price(monday+2, "D", 0)))
	_, _, err := w.Production.AcceptHoldUntil(ctx, w.onlyCause("2024-01-15").ID(), day("2024-01-31"), approval)
	w.ok(err)
	w.run(monday + 1)
	w.held("pair", monday+2, "ad", "100.0% of the weight")
	w.verifies()
}

func TestABackfillDoesNotPublishAHeldFigure(t *testing.T) {
	w := newWorld(t, "2024-01-02", capWeighted)
	w.backfill(day("2024-01-12"))
	w.put(raised("2024-01-15", "A", 99))
	hold := w.held("caps", monday, "caps", "A moved")
	plan := must(w.Production.PlanBackfill(ctx, "caps", monday))
	_, err := w.Production.Backfill(ctx, "caps", monday, plan.Levels[0][0])
	w.refused(err, hold.ID.Label())
	w.put(raised("2024-01-15", "A", 0))
	w.backfill(monday)
	w.equalsCalculation("2024-01-15")
}

func TestARestatementThatAddsAWrongSplitToAnApprovedMoveWaits(t *testing.T) {
	w := producedWorld(t, pair)
	w.put(raised("2024-01-15", "A", 0.6))
	must(w.Production.DecideHold(ctx, w.onlyCause("2024-01-15").ID(), approval))
	w.run(monday)
	w.put(action("2024-01-15", "A", "split", ",3"))
	w.restate(plain, model.AwaitingApproval)
}

func TestARestatementThatTurnsAWarningIntoAHoldWaits(t *testing.T) {
	w := producedWorld(t, pair+"checks: {max_unpriced: 1, prices: {max_age: 1}}\n")
	w.put(price(monday, "A", closeOf("A", monday-3)), withdrawn(price(monday+1, "A", 0)))
	w.run(monday + 1)
	w.put(withdrawn(price(monday, "A", 0)), raised("2024-01-16", "D", 0.001))
	w.restate(plain, model.AwaitingApproval)
}

const capWeighted = `
id: caps
calendar: weekdays
currency: USD
base: {date: 2024-01-02, value: 1000}
indexes:
  - {id: caps, basket: {members: [A, D, E], weighting: market-cap}}
`

func TestARestatementWithAWrongShareCountWaits(t *testing.T) {
	for _, date := range []string{"2024-01-10", "2024-01-11"} {
		t.Run(date, func(t *testing.T) {
			w := newWorld(t, "2024-01-02", capWeighted)
			w.backfill(day("2024-01-11"))
			w.run(day("2024-01-12"))
			w.put(shares(date, "D", 3e6))
			w.restate(plain, model.AwaitingApproval)
		})
	}
}
