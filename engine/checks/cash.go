package checks

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Under these percentages, rates are so near zero that their ratios say nothing.
const (
	leastForHundredfold = 0.05
	leastForTenfold     = 1
)

// checkCashRates finds a cash rate that jumps or changes unit, on the day that it first accrues.
func checkCashRates(d *day) error {
	if d.IsBase() {
		return nil
	}
	for _, id := range slices.Sorted(slices.Values(d.CashRates)) {
		start := d.Date.AddDays(-LookBack)
		rows := d.Market.CashRates(id, start, d.Date-1)
		if older, err := d.Market.CashRate(id, start); err == nil {
			rows = slices.Concat([]market.CashRate{older}, rows)
		}
		for i := 1; i < len(rows); i++ {
			inForceAtBase := d.Previous == d.Index.Base.Date && (i+1 == len(rows) || rows[i+1].Date > d.Previous)
			if rows[i].Date >= d.Previous || inForceAtBase {
				d.judgeCashRate(rows[i-1], rows[i])
			}
		}
	}
	return nil
}

func (d *day) judgeCashRate(before, row market.CashRate) {
	change := math.Abs(row.Percent-before.Percent) / 100
	larger := max(math.Abs(row.Percent), math.Abs(before.Percent))
	factor := spread(row.Percent / before.Percent)
	cause := ""
	switch {
	case factor > 50 && factor < 200 && larger >= leastForHundredfold:
		cause = "likely a change of unit among percent, basis points and a fraction"
	case near(factor, 10, 0.2) && larger >= leastForTenfold:
		cause = "likely a slip of the decimal point"
	case change <= d.limits.Rates.MaxCashJump:
		return
	}
	d.report(doubt{
		item: string(row.ID), date: row.Date, value: row.Percent, lastGood: before.Percent, odds: likely,
		row: engine.InputRow{Table: engine.RatesTable, Date: row.Date, ID: row.ID, Column: "rate"},
		// The next rate in the wrong unit is no jump, so this is the one chance: count a month.
		effect:  change / monthsInYear,
		figures: []engine.Figure{figure("before", before.Percent), figure("after", row.Percent)},
		message: fmt.Sprintf("the %s rate went from %.6g%% to %.6g%% on %s",
			row.ID, before.Percent, row.Percent, row.Date),
		cause: cause,
	})
}
