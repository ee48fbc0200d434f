package holdings_test

import (
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/holdings"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func closed(name calendar.Name, date string) []calendar.Holiday {
	return []calendar.Holiday{{Date: et.Date(date), Calendar: name}}
}

func lists(u market.Universe, dates []string, ids ...market.ID) (members []market.Member) {
	for _, date := range dates {
		for _, id := range ids {
			members = append(members, market.Member{Date: et.Date(date), Universe: u, ID: id})
		}
	}
	return members
}

// abroad is worth $4,000 on Monday: 100 shares of A at $30, and 100 of B at
// 800p with the pound at $1.25. On Tuesday B pays 40p, taxed at 25%, and closes
// at 840p with the pound at $1.50.
func abroad() *et.Market {
	m := pair(at(30), nil).Spots("GBP/USD", mon, 1.25, 1.5).Act(
		on(tue, "B", market.Dividend, market.Action{Amount: 40}))
	m.Securities[1].Currency, m.Securities[1].Country = "GBX", "GB"
	m.Prices["B"] = market.Prices{Dates: m.Prices["A"].Dates, Closes: at(800, 840)}
	m.Withholding = []market.TaxRate{
		{Date: et.Date(mon), Country: "GB", Percent: 10},
		{Date: et.Date(tue), Country: "GB", Percent: 25},
	}
	return m
}

func variants(reinvest holdings.Reinvest) *engine.Index {
	x := both(basket.MarketCap)
	x.Method.(*basket.Method).Reinvest = reinvest
	x.Returns, x.Currencies = []engine.Return{
		engine.Price, engine.Gross, engine.Net,
	}, []market.Currency{"USD", "GBP", market.Local}
	return x
}

func TestReturnsAndCurrenciesByHand(t *testing.T) {
	// B is worth $1,260 at Tuesday's rate and $1,050 at Monday's; its dividend $60 and $50.
	for reinvest, c := range map[holdings.Reinvest]struct{ dollars, local []float64 }{
		holdings.AtClose: {at(4260/4.0, 4320/4.0, 4305/4.0), at(4050/4.0, 4100/4.0, 4087.5/4)},
		holdings.AtOpen:  {at(4260/4.0, 4260/3.95, 4260/3.9625), at(4050/4.0, 4050/3.95, 4050/3.9625)},
	} {
		levels := abroad().Run(t, tue, variants(reinvest))[1].Levels
		for i := range 3 {
			usd, gbp, local := levels[3*i], levels[3*i+1], levels[3*i+2]
			et.Near(t, at(usd.Level, gbp.Level, local.Level), c.dollars[i], c.dollars[i]*1.25/1.5, c.local[i])
			et.Near(t, at(usd.MarketValue, gbp.MarketValue, local.MarketValue), 4260, 2840, 4260)
		}
		for _, l := range levels {
			et.Near(t, at(l.MarketValue/l.Divisor), l.Level)
		}
	}
}

func TestTheCloseExplainsTheDay(t *testing.T) {
	r := abroad().Run(t, tue, variants(holdings.AtClose))[1]
	b := r.Close[1]
	et.Near(t, at(b.OpenPrice, b.OpenRate, b.Price, b.Rate, b.Shares, b.Dividend, b.Weight), 800, 0.0125, 840, 0.015,
		100, 40, 1260.0/4260)
	et.Near(t, at(et.Term(r, "opening value"), et.Term(r, "closing value"), et.Term(r, "gross dividends"),
		et.Term(r, "net dividends")), 4000, 4260, 60, 45)
}

func TestADividendIsPaidOnTheSharesBeforeARightsIssue(t *testing.T) {
	// Ex both, a share is worth (30 − 3 + 0.5 × 12) / 1.5 = 22, and no holder has gained or lost.
	m := pair(at(22), at(10)).Act(on(tue, "A", market.Dividend, market.Action{Amount: 3}),
		on(tue, "A", market.Rights, market.Action{Ratio: 0.5, Price: 12}))
	for _, w := range []basket.Weighting{basket.MarketCap, basket.Price, basket.Equal} {
		x := both(w)
		x.Returns = []engine.Return{engine.Gross}
		et.Near(t, at(m.Run(t, tue, x)[1].Levels[0].Level), 1000)
	}
}

func TestANetReturnNeverAssumesNoTaxQuietly(t *testing.T) {
	m := abroad()
	x := both(basket.MarketCap)
	x.Returns = []engine.Return{engine.Net}
	for _, country := range []market.Country{"IE", ""} {
		m.Securities[1].Country = country
		rs := m.Run(t, tue, x, both(basket.Equal))
		et.Near(t, rs.Levels("market-cap.NR.USD"), 1000, (3000+1260+60)/4.0)
		et.Lists(t, rs.Notices(), "market-cap 2024-03-05 withholding")
	}
	m.Withholding = nil
	_, err := m.Try(tue, x)
	et.Fails(t, err, "index market-cap on 2024-03-05", "dividend of B", "withholding table is empty")
}

func TestADividendOfTheWholePriceIsInDoubt(t *testing.T) {
	for _, closes := range [][]float64{at(10), at(et.Gap)} {
		m := pair(at(30), closes).Act(on(tue, "B", market.Dividend, market.Action{Amount: 25}))
		x := both(basket.MarketCap)
		x.Returns = []engine.Return{engine.Price, engine.Gross}
		r := m.Run(t, tue, x)[1]
		et.Near(t, at(r.Levels[0].Level, r.Levels[1].Level), 1000, (4000+2500)/4.0)
		if len(r.Findings) == 0 || r.Findings[0].Check != engine.LargeMove || r.Findings[0].Item != "B" {
			t.Errorf("findings %v", r.Findings)
		}
		x.Method.(*basket.Method).Reinvest = holdings.AtOpen
		_, err := m.Try(tue, x)
		et.Fails(t, err, "the dividend of B on 2024-03-05: its amount of 25 is not below the previous close of 10")
	}
}

func TestAnAdjustedMarketValueSharesItsDivisor(t *testing.T) {
	// Tuesday's $4,260 is £2,840, or 3,550 at the base date's $1.25 for each pound.
	x := both(basket.MarketCap)
	x.Currencies = []market.Currency{"GBP", "USD"}
	standard := abroad().Run(t, tue, x)[1]
	x.Method.(*basket.Method).MarketValue = basket.Adjusted
	adjusted := abroad().Run(t, tue, x)[1]
	figures := func(r *engine.Result) []float64 {
		return at(r.Levels[0].Level, r.Levels[0].MarketValue, r.Levels[0].Divisor, r.Actions[0].DivisorAfter,
			r.Levels[1].Divisor)
	}
	et.Near(t, figures(standard), 887.5, 2840, 3.2, 3.2, 4)
	et.Near(t, figures(adjusted), 887.5, 3550, 4, 4, 4)
}

func TestAMissingRateIsAnError(t *testing.T) {
	x := both(basket.Equal)
	x.Currencies = []market.Currency{"USD", "JPY"}
	_, err := abroad().Try(tue, x)
	et.Fails(t, err, "index equal on 2024-03-04", "USD/JPY")
}

func TestDivisorsKeepTheirBitsWithoutEvents(t *testing.T) {
	m := pair(at(31.7, 10.3, 10.9), at(9.1, 9.7, 9.3)).Spots("EUR/USD", mon, 1.07, 1.09, 1.11, 1.13).
		Act(on(wed, "A", market.Split, market.Action{Ratio: 3}))
	x := both(basket.Equal)
	x.Returns, x.Currencies = []engine.Return{engine.Price, engine.Gross}, []market.Currency{"USD", "EUR", market.Local}
	rs := m.Run(t, thu, x)
	for _, r := range rs {
		for i, l := range r.Levels {
			if l.Divisor != rs[0].Levels[i].Divisor {
				t.Errorf("%s has divisor %v on %s, and had %v", l.Series, l.Divisor, r.Date, rs[0].Levels[i].Divisor)
			}
		}
	}
}

func TestACurrencyThatHasLeftNeedsNoRate(t *testing.T) {
	m := abroad().Closes("A", "USD", wed, 30, 30, 30, 30, 30, 30).Act(on(wed, "B", market.Delisting, market.Action{}))
	et.Lists(t, m.Run(t, "2024-03-13", both(basket.Equal)).Notices())
}

func TestChecks(t *testing.T) {
	holiday := pair(at(et.Gap), at(10))
	holiday.Securities[0].Calendar, holiday.Holidays = "elsewhere", closed("elsewhere", tue)
	for name, c := range map[string]struct {
		market *et.Market
		want   []string
	}{
		"a missed split": {pair(at(15), at(10)), []string{"equal 2024-03-05 large-move"}},
		"a split that did not happen": {pair(at(30), at(10)).Act(on(tue, "A", market.Split, market.Action{Ratio: 2})),
			[]string{"equal 2024-03-05 large-move"}},
		"a fall by a dividend": {pair(at(15), at(10)).Act(
			on(tue, "A", market.Dividend, market.Action{Amount: 14})), nil},
		"half the weight unpriced":      {pair(at(et.Gap), at(10)), []string{"equal 2024-03-05 unpriced"}},
		"a holiday on its own exchange": {holiday, nil},
		"bought at an old price": {
			(&et.Market{}).Closes("A", "USD", "2024-03-01", 30, et.Gap, 30).Closes("B", "USD", mon, 10, 10),
			[]string{"equal 2024-03-04 unpriced"},
		},
	} {
		t.Run(name, func(t *testing.T) { et.Lists(t, c.market.Run(t, tue, both(basket.Equal)).Notices(), c.want...) })
	}
}

func TestAChangeOfCurrencyNeedsARestatement(t *testing.T) {
	m := abroad()
	stored, err := started(t, m, both(basket.Equal)).Snapshot()
	if err != nil {
		t.Fatal(err)
	}
	m.Securities[1].Currency = "GBP"
	c := started(t, m, both(basket.Equal))
	if err := c.Resume(stored); err != nil {
		t.Fatal(err)
	}
	_, err = c.Step()
	et.Fails(t, err, "B was valued in GBX", "now says GBP")
}

// started returns a calculation after its base date.
func started(t *testing.T, m *et.Market, x *engine.Index) *engine.Calculation {
	t.Helper()
	c, err := engine.NewCalculation(x, m.Data(), nil)
	if err == nil {
		_, err = c.Step()
	}
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestOpeningShowsTheNextDaysActions(t *testing.T) {
	m := abroad().Act(on(tue, "A", market.SpecialDividend, market.Action{Amount: 10}))
	opening, err := started(t, m, variants(holdings.AtOpen)).Opening()
	if err != nil {
		t.Fatal(err)
	}
	et.Lists(t, described(opening.Actions),
		"B dividend: price 800 to 800, shares 100 to 100, divisor 4 to 4",
		"A special-dividend: price 30 to 20, shares 100 to 100, divisor 4 to 3")
	a, levels := opening.Constituents[0], opening.Levels
	et.Near(t, at(a.Price, a.Weight, levels[0].Divisor, levels[1].MarketValue, levels[3].Divisor), 20,
		2.0/3, 3, 2400, 2.95)
}
