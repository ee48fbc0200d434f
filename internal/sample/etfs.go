package sample

import (
	"fmt"
	"strconv"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/portable"
)

// etfCategory is a kind of ETF, with the exposures that its funds are near.
type etfCategory struct {
	name      market.Category
	group     market.ETFGroup
	funds     int
	asset     asset
	yield     float64
	us, style float64 // style is a value score for equity, and credit quality for bonds
	duration  float64
}

var etfCategories = []etfCategory{
	{"us-large", market.EquityETF, 2, equities, 0.016, 1, 0.4, 0},
	{"us-dividend", market.EquityETF, 2, equities, 0.038, 1, 0.9, 0},
	{"international", market.EquityETF, 2, equities, 0.032, 0, 0.6, 0},
	{"emerging-markets", market.EquityETF, 1, emergingStock, 0.035, 0, 0.2, 0},
	{"sector", market.EquityETF, 1, equities, 0.02, 1, 0.1, 0},
	{"government", market.FixedIncomeETF, 2, bonds, 0.038, 1, 1, 6},
	{"broad-market", market.FixedIncomeETF, 1, bonds, 0.042, 0.5, 0.85, 6.5},
	{"mortgage", market.FixedIncomeETF, 1, bonds, 0.045, 1, 0.9, 4},
	{"corporate", market.FixedIncomeETF, 2, credit, 0.05, 0.8, 0.6, 8},
	{"high-yield", market.FixedIncomeETF, 2, credit, 0.075, 0.9, 0.2, 3.5},
	{"emerging-bond", market.FixedIncomeETF, 1, credit, 0.065, 0, 0.4, 7},
	{"inflation-linked", market.FixedIncomeETF, 1, bonds, 0.02, 1, 1, 7},
	{"real-estate", market.AlternativeETF, 2, property, 0.04, 0, 0, 0},
	{"preferred", market.AlternativeETF, 1, credit, 0.058, 0, 0, 0},
}

var medals = []market.Medal{"gold", "silver", "bronze", "neutral", "silver"}

// etf is one fund.
type etf struct {
	etfCategory
	id      market.ID
	sponsor string
	serial  int
	aum     float64
}

func (w *world) writeETFs() {
	serial := 0
	for _, c := range etfCategories {
		for number := range c.funds {
			serial++
			f := etf{
				c, market.ID(fmt.Sprintf("ETF-%02d", serial)), "made-up-funds", serial,
				0.8e9 + float64(0.9e9*float64(serial%4)),
			}
			switch {
			case number == 1 && c.name == "us-large":
				f.sponsor = "other-funds"
			case number == 1 && c.name == "international":
				f.aum = 150e6 // too small to be chosen
			}
			w.addListed(f.id, w.nextCodes(), "USD", fmt.Sprintf("Made-up %s fund %d", c.name, number+1),
				"", "US", "", "xnys")
			w.writeETFPrices(f)
			w.writeETFFacts(f)
		}
	}
}

// writeETFPrices pays a dividend in the middle of every third month.
func (w *world) writeETFPrices(f etf) {
	rng := dice("prices " + string(f.id))
	growth := w.growth(max(f.asset.drift, f.yield), f.asset.ownRisks(f.id)...)
	price := 25 + float64(75*rng.Float64())
	for d := range weekdays(w.origin, w.horizon()) {
		exDate := d.Month()%3 == 0 && d == newYork.OnOrAfter(d.MonthStart().AddDays(11))
		if exDate {
			amount := float64(price * f.yield / 4)
			price -= amount
			w.actions.add(d.String(), string(f.id), string(market.Dividend), decimal(amount, 4), "", "", "")
		}
		price *= growth(d)
		if newYork.IsBusinessDay(d) && w.isQuoted(newYork, d, w.dailyFrom().AddMonths(-4), exDate) {
			w.prices.add(d.String(), string(f.id), decimal(price, 2),
				decimal(0.008*f.aum/price*portable.Exp(0.3*rng.NormFloat64()), 0))
		}
	}
}

func (w *world) writeETFFacts(f etf) {
	rng := dice("facts " + string(f.id))
	inception := w.origin.AddMonths(-3 * f.serial)
	fee := 0.0007 + float64(0.004*rng.Float64())
	for d := range monthEnds(w.incomeBase.AddMonths(-1), w.end) {
		w.etfs.add(d.String(), string(f.id), f.sponsor, "true", string(f.group), string(f.name),
			strconv.FormatBool(f.name == "us-dividend"), strconv.FormatBool(f.name == "high-yield"),
			decimal(f.aum*portable.Exp(0.05*rng.NormFloat64()), 0), inception.String(),
			string(medals[(f.serial+d.Year())%len(medals)]),
			decimal(f.yield*portable.Exp(0.08*rng.NormFloat64()), 4), decimal(fee, 4))
		expose := func(factor string, value, spread float64) {
			w.exposures.add(d.String(), string(f.id), factor, decimal(value*(1-float64(spread*rng.Float64())), 3))
		}
		switch f.group {
		case market.EquityETF:
			expose("us", f.us, 0.05)
			expose("value", f.style, 0.1)
		case market.FixedIncomeETF:
			expose("us", f.us, 0.05)
			expose("credit-quality", f.style, 0.05)
			expose("duration", f.duration, 0.1)
		case market.AlternativeETF: // they are not clustered
		}
	}
}
