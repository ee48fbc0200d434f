package engine_test

import (
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func TestALargeMoveNamesItsLikelyCause(t *testing.T) {
	for _, c := range []struct {
		price, limit float64
		want         string // how the message ends; empty for no finding
	}{
		{150, 0.5, ""},
		{67, 0.5, ""},
		{51, 0.5, "likely a missed 2-for-1 split"},
		{66, 0.3, "likely a missed 3-for-2 split"},
		{990, 0.5, "likely a missed 1-for-10 reverse split"},
		{1.02, 0.5, "in pounds, or the reverse"},
		{170, 0.5, "moved +70.0%, from 100 to 170, and no action explains it (limit 50%)"},
		{103, 0.02, "(limit 2%)"},
		{60, 0.5, ""},
		{53, 0.5, "likely a missed 2-for-1 split"},
		{53, 0.6, ""},
	} {
		day := &engine.Day{
			Env:    engine.Env{Market: empty().Data()},
			Limits: engine.Limits{MaxMove: c.limit},
			Result: &engine.Result{},
		}
		day.CheckMove("A", 100, c.price)
		if found := day.Result.Findings; (len(found) > 0) != (c.want != "") ||
			len(found) > 0 && !strings.HasSuffix(found[0].Message, c.want) {
			t.Errorf("a move to %g finds %v, want %q", c.price, found, c.want)
		}
	}
}

func TestAnOutsideUnderlyingIsChecked(t *testing.T) {
	m := empty().Closes("GAP", "USD", feb27, 10, et.Gap, 10).Closes("JUMP", "USD", feb27, 10, 5, 5).
		Closes("SPLIT", "USD", feb27, 10, 5, 5).Act(market.Action{
		Date:  et.Date(feb28),
		ID:    "SPLIT",
		Type:  market.Split,
		Ratio: 2,
	}).
		Closes("CLOSED", "USD", feb27, 10, et.Gap, 10)
	m.Securities[3].Calendar, m.Holidays = "local", []calendar.Holiday{{Date: et.Date(feb28), Calendar: "local"}}
	results := m.Run(t, feb29, tracker("gap", "GAP"), tracker("jump", "JUMP"), tracker("split", "SPLIT"),
		tracker("closed", "CLOSED"),
		tracker("stacked", "jump"), et.Index("lagged", feb28, &derived.Converted{Of: "JUMP", Fixing: market.Tokyo10am}))
	et.Lists(t, results.Notices(), "gap 2024-02-28 unpriced", "jump 2024-02-28 large-move",
		"lagged 2024-02-29 large-move")
	et.Near(t, results.Levels("jump"), 1000, 500, 500) // a finding changes no figure
}

func TestUnpricedWeightIsAllowedUpToTheLimit(t *testing.T) {
	m := empty().Closes("A", "USD", feb27, 1)
	for _, id := range []market.ID{"B", "C", "D", "E"} {
		m.Closes(id, "USD", feb27, 1, 1)
	}
	results := m.Run(t, feb28, equal("fifth", "A", "B", "C", "D", "E"), equal("quarter", "A", "B", "C", "D"))
	et.Lists(t, results.Notices(), "quarter 2024-02-28 unpriced")
	et.Lists(t, results.On("quarter", feb28).Warnings(),
		"index quarter on 2024-02-28: 25.0% of the weight has no price for 2024-02-28 (limit 20%): A")
}

func TestASpotRateIsStaleAfterFiveDays(t *testing.T) {
	results := empty().Closes("A", "EUR", feb27, 1, 1, 1, 1, 1, 1).Spots("EUR/USD", feb27, 1, 1).
		Run(t, mar5, et.Index("x", feb27, &derived.Converted{Of: "A", Fixing: market.London4pm}))
	et.Lists(t, results.Notices(), "x 2024-03-05 stale-rate")
	et.Lists(t, []string{results.On("x", mar5).Findings[0].Message},
		"the latest EUR/USD rate for 2024-03-05 is that of 2024-02-28, 6 days old (limit 5)")
}

func TestAnExchangeRateThatJumpsIsAFinding(t *testing.T) {
	// The rate is inverted on the second day, mended on the third, and then rises a fifth.
	results := empty().Closes("A", "JPY", feb27, 1, 1, 1, 1).Spots("USD/JPY", feb27, 125, 0.008, 125, 150).
		Run(t, "2024-03-01", equal("x", "A"))
	et.Lists(t, results.Notices(), "x 2024-02-28 rate-move", "x 2024-02-29 rate-move")
	et.Lists(t, results.On("x", feb28).Warnings(),
		"index x on 2024-02-28: the JPY/USD rate rose 1562400.0%, from 0.008 to 125 (limit 25%); "+
			"likely quoted the wrong way round")
}
