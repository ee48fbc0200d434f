package checks_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/checks"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

const yesterday, tomorrow = "2024-05-14", "2024-05-16"

// scenario is a change to the made-up market, and all that must be found on one day.
type scenario struct {
	name  string
	plant func(w *world)
	on    string
	want  []string
	says  string
}

var scenarios = slices.Concat(priceScenarios, actionScenarios, universeScenarios, rateScenarios, reviewScenarios)

var priceScenarios = []scenario{
	{"a close 30% out", func(w *world) { w.scale("S03", today, today, 1.3) },
		today, inBoth("price-move S03 hold"), "times its usual volume"},
	{"a close 30% out, on more volume than usual and less than such news brings", func(w *world) {
		w.scale("S03", today, today, 1.3)
		w.Prices["S03"].Volumes[w.at("S03", today)] *= 4
	}, today, inBoth("price-move S03 hold"), "times its usual volume"},
	{"news, on heavy volume", func(w *world) {
		w.scale("S03", today, last, 0.8)
		w.Prices["S03"].Volumes[w.at("S03", today)] *= 8
	}, today, nil, ""},
	{"a crash that all share", func(w *world) {
		for _, id := range w.ids {
			w.scale(id, today, last, 0.95)
			w.Prices[id].Volumes[w.at(id, today)] *= 2
		}
	}, today, nil, ""},
	{"a fall that all share, on ordinary volume", func(w *world) {
		for _, id := range w.ids {
			w.scale(id, today, last, 0.94)
		}
	}, today, inBoth("market-move - warning"), "half of the names"},
	{"a wrong close in a crash", func(w *world) {
		for _, id := range w.ids {
			w.scale(id, today, last, 0.88)
		}
		w.scale("S03", today, today, 1.3)
	}, today, inBoth("market-move - hold", "price-move S03 hold"), ""},
	{"a file from before the look-back", func(w *world) {
		for i, id := range w.ids {
			w.scale(id, today, today, 1+0.06*float64(i%2*2-1))
		}
	}, today, inBoth("market-move - hold"), "another day"},
	{"a wrong close on a day when all volumes are up", func(w *world) {
		for _, id := range w.ids {
			w.Prices[id].Volumes[w.at(id, today)] *= 4
		}
		w.scale("S03", today, today, 1.2)
	}, today, inBoth("price-move S03 hold"), "S03 moved"},
	{"a wrong close beside repeated ones", func(w *world) {
		for _, id := range w.ids[14:] {
			w.repeat(id, yesterday, today, today)
		}
		w.scale("S03", today, today, 1.3)
	}, today, inBoth("price-move S03 hold", "repeated-prices - hold"), ""},
	{"a file in another currency", func(w *world) {
		for _, id := range w.ids {
			w.scale(id, today, today, 1.25)
		}
	}, today, inBoth("market-move - hold"), "half of the names"},
	{"two closes swapped", func(w *world) {
		w.scale("S01", first, last, 1.35*w.close("S00", yesterday)/w.close("S01", yesterday))
		ratio := w.close("S01", today) / w.close("S00", today)
		w.scale("S00", today, today, ratio)
		w.scale("S01", today, today, 1/ratio)
	}, today, inBoth("price-move S00 hold", "price-move S01 hold"), "likely swapped"},
	{"yesterday's file", func(w *world) {
		for _, id := range w.ids {
			w.repeat(id, yesterday, today, today)
		}
	}, today, inBoth("repeated-prices - hold"), "20 of 20 closes are exactly those of 2024-05-14"},
	{"half of last month's file", func(w *world) {
		for _, id := range w.ids[10:] {
			w.repeat(id, "2024-04-15", today, today)
		}
	}, today, inBoth("repeated-prices - hold"), "10 of 20 closes are exactly those of 2024-04-15"},
	{"three rows copied whole", func(w *world) {
		for _, id := range w.ids[:3] {
			w.repeat(id, yesterday, today, today)
			w.Prices[id].Volumes[w.at(id, today)] = w.Prices[id].Volumes[w.at(id, yesterday)]
		}
	}, today, inBoth("repeated-prices - hold"), "3 of 20"},
	{"one close unchanged", func(w *world) { w.repeat("S03", yesterday, today, today) }, today, nil, ""},
	{"a close frozen for three days", func(w *world) { w.repeat("S03", "2024-05-10", "2024-05-13", today) },
		today, inBoth("frozen-price S03 warning"), "since 2024-05-10"},
	{"a close frozen for months", func(w *world) { w.repeat("S03", "2024-01-10", "2024-01-11", today) },
		today, inBoth("frozen-price S03 hold"), "since 2024-01-10"},
	{"a close that never moved", func(w *world) { w.repeat("S03", first, first, last) }, today, nil, ""},
	{"a price missing for five days", func(w *world) { w.drop("S03", "2024-05-09", today) },
		today, inBoth("stale-price S03 warning"), "from 2024-05-08"},
	{"a price missing for six", func(w *world) { w.drop("S03", "2024-05-08", today) },
		today, inBoth("stale-price S03 hold"), "likely a suspension"},
	{"a file cut short", func(w *world) {
		for _, id := range w.ids[17:] {
			w.drop(id, today, today)
		}
	}, today, inBoth("absent-prices - hold"), "S17, S18, S19"},
	{"a review that buys at an old price", func(w *world) {
		w.Members = w.Members[1:]
		w.list(reviewDay, w.ids...)
		w.drop("S00", today, reviewDay)
	}, reviewDay, inBoth("stale-price S00 warning", "stale-purchase S00 hold"), "2024-05-14"},
	{"a review that buys at a wrong price", func(w *world) {
		w.Members = w.Members[1:]
		w.list(reviewDay, w.ids...)
		w.scale("S00", reviewDay, reviewDay, 100)
	}, reviewDay, inBoth("price-move S00 hold"), "pence"},
	{"a reference that differs", func(w *world) { w.refer("S03", today, 1.01*w.close("S03", today)) },
		today, inBoth("reference S03 hold"), "99.0 bp apart"},
	{"a reference that confirms a move", func(w *world) {
		w.scale("S03", today, last, 1.7)
		w.refer("S03", today, w.close("S03", today))
	}, today, nil, ""},
	{"a reference that cannot vouch for a missed split", func(w *world) {
		w.scale("S03", today, last, 0.25)
		w.refer("S03", today, w.close("S03", today))
	}, today, inBoth("large-move S03 hold"), "likely a missed 4-for-1 split"},
	{"another agent's level", func(w *world) { w.refer("excess", today, 1) },
		today, []string{"excess reference excess hold"}, "its reference is 1,"},
}

// payWeekly gives S03 a dividend on each of the five Wednesdays before today, and on some more days.
func (w *world) payWeekly(more ...string) {
	wednesdays := []string{"2024-04-10", "2024-04-17", "2024-04-24", "2024-05-01", "2024-05-08"}
	for _, day := range append(wednesdays, more...) {
		w.act("S03", day, market.Dividend, 0.2)
	}
}

var actionScenarios = []scenario{
	{"a true split", func(w *world) {
		w.act("S03", today, market.Split, 3)
		w.scale("S03", today, last, 1.0/3)
		w.recount("S03", today, 3, 1)
	}, today, nil, ""},
	{"a small split a day early", func(w *world) { w.act("S03", today, market.Split, 1.25) },
		today, inBoth("action-price S03 hold"), "does not bear out the split of S03 on 2024-05-15"},
	{"a large split a day early", func(w *world) { w.act("S03", today, market.Split, 2) },
		today, inBoth("large-move S03 hold"), "does not bear out the split of S03 on 2024-05-15"},
	{"the day after an early split", func(w *world) {
		w.act("S03", yesterday, market.Split, 2)
		w.scale("S03", today, last, 0.5)
	}, today, inBoth("large-move S03 hold"), "the split of S03 on 2024-05-14 (ratio 2) is dated too early"},
	{"a split upside down", func(w *world) {
		w.act("S03", today, market.Split, 0.8)
		w.scale("S03", today, last, 0.8)
	}, today, inBoth("action-price S03 hold"), "upside down"},
	{"a split upside down, on a day that the price rises", func(w *world) {
		w.act("S03", today, market.Split, 0.8)
		w.scale("S03", today, last, 0.8*1.03*w.close("S03", yesterday)/w.close("S03", today))
	}, today, inBoth("action-price S03 hold"), "upside down"},
	{"a weekly dividend", func(w *world) { w.payWeekly(today) }, today, nil, ""},
	{"a weekly dividend sent twice", func(w *world) { w.payWeekly(today, tomorrow) },
		tomorrow, inBoth("repeated-action S03 hold"), "repeats"},
	{"a split sent twice", func(w *world) {
		w.act("S03", "2024-05-10", market.Split, 1.2)
		w.scale("S03", "2024-05-10", last, 1/1.2)
		w.act("S03", today, market.Split, 1.2)
	}, today, inBoth("repeated-action S03 hold"), "repeats the split of S03 on 2024-05-10"},
	{"a special dividend that never was", func(w *world) {
		w.act("S03", today, market.SpecialDividend, 0.1*w.close("S03", yesterday))
	}, today, inBoth("action-price S03 hold"), "does not bear out the special-dividend"},
	{"a spin-off that never was", func(w *world) {
		w.Closes("NEW", market.USD, today, slices.Repeat([]float64{0.2 * w.close("S03", today)}, 33)...)
		w.Act(market.Action{Date: date(today), ID: "S03", Type: market.SpinOff, Target: "NEW", Ratio: 1})
	}, today, inBoth("action-price S03 hold"), "does not bear out the spin-off"},
	{"a true spin-off", func(w *world) {
		w.Closes("NEW", market.USD, today, slices.Repeat([]float64{0.2 * w.close("S03", today)}, 33)...)
		w.Act(market.Action{Date: date(today), ID: "S03", Type: market.SpinOff, Target: "NEW", Ratio: 1})
		w.scale("S03", today, last, 0.8)
	}, today, nil, ""},
	{"a dividend sent twice", func(w *world) {
		w.act("S03", "2024-05-08", market.Dividend, 0.26)
		w.act("S03", today, market.Dividend, 0.26)
	}, today, inBoth("repeated-action S03 hold"), "repeats the dividend of S03 on 2024-05-08"},
	{"a dividend ten times too large", func(w *world) { w.act("S03", today, market.Dividend, 2.58) },
		today, inBoth("dividend-size S03 hold"), "10 times too large"},
	{"a dividend in pounds for pence", func(w *world) { w.act("S03", today, market.Dividend, 0.00258) },
		today, inBoth("dividend-size S03 hold"), "100 times too small"},
	{"a dividend in yen", func(w *world) {
		w.Act(market.Action{Date: date(today), ID: "S03", Type: market.Dividend, Amount: 39, Currency: "JPY"})
	}, today, nil, ""},
	{"a dividend in two tranches", func(w *world) {
		w.Act(market.Action{Date: date(today), ID: "S03", Type: market.Dividend, Amount: 0.24},
			market.Action{Date: date(today), ID: "S03", Type: market.Dividend, Amount: 0.025, Tranche: "b"})
	}, today, nil, ""},
	{"a close 30% out under a new id", func(w *world) {
		w.scale("S03", today, today, 1.3)
		at := w.at("S03", today)
		p := w.Prices["S03"]
		w.Securities = append(w.Securities, market.Security{ID: "Z", Currency: market.USD})
		w.Prices["Z"] = market.Prices{Dates: p.Dates[at:], Closes: p.Closes[at:], Volumes: p.Volumes[at:]}
		w.Prices["S03"] = market.Prices{Dates: p.Dates[:at], Closes: p.Closes[:at], Volumes: p.Volumes[:at]}
		w.Act(market.Action{Date: date(today), ID: "S03", Type: market.Rename, Target: "Z"})
	}, today, inBoth("price-move Z hold"), "Z moved"},
	{"a large final dividend, as last year", func(w *world) {
		w.act("S03", "2023-05-15", market.Dividend, 1.2)
		w.act("S03", today, market.Dividend, 1.3)
	}, today, nil, ""},
}

var universeScenarios = []scenario{
	{"a count 1,000 times too large", func(w *world) { w.recount("S03", today, 1000, 1) },
		today, []string{"large shares-jump S03 hold"}, "1000 times too large"},
	{"a buyback", func(w *world) { w.recount("S03", today, 0.93, 1) }, today, nil, ""},
	{"a count that misses a split", func(w *world) {
		w.act("S03", "2024-05-10", market.Split, 2)
		w.scale("S03", "2024-05-10", last, 0.5)
		w.recount("S03", today, 1, 1)
	}, today, []string{"large shares-jump S03 hold"}, "the split of S03 on 2024-05-10"},
	{"a float of a tenth", func(w *world) { w.recount("S03", today, 1, 0.1) },
		today, []string{"large float-jump S03 hold"}, "from 0.8 to 0.08"},
	{"a bad count of long ago, when its name joins", func(w *world) {
		w.Members = w.Members[1:]
		w.list(reviewDay, w.ids...)
		w.recount("S00", "2023-10-02", 1000, 1)
	}, reviewDay, []string{"large shares-jump S00 hold"}, "on 2023-10-02"},
	{"half a list", func(w *world) { w.list("2024-05-01", w.ids[:10]...) },
		reviewDay, inBoth("members-change all hold"), "having lost 10"},
	{"half a list, sent twice", func(w *world) {
		w.list("2024-05-01", w.ids[:10]...)
		w.list("2024-05-02", w.ids[:10]...)
	}, reviewDay, inBoth("members-change all hold"), "had 20 at the last review"},
	{"half a list, corrected before it counts", func(w *world) {
		w.list("2024-05-01", w.ids[:10]...)
		w.list("2024-05-02", w.ids...)
	}, reviewDay, nil, ""},
	{"a delisting that never was", func(w *world) { w.act("S03", today, market.Delisting, 0) },
		today, inBoth("delisted-priced S03 hold"), "left by a delisting"},
	{"a delisted id that is priced months later", func(w *world) {
		w.act("S03", "2024-01-10", market.Delisting, 0)
		w.drop("S03", "2024-01-10", yesterday)
	}, today, inBoth("delisted-priced S03 hold"), "on 2024-01-10"},
	{"a delisted id that is listed again", func(w *world) {
		w.act("S00", "2024-01-10", market.Delisting, 0)
		w.drop("S00", "2024-01-10", last)
		w.list("2024-01-11", w.ids[1:]...)
		w.list(today, w.ids...)
	}, reviewDay, inBoth("delisted-listed S00 hold"), "names another security"},
}

// euro changes both of a day's euro rates.
func (w *world) euro(day string, change func(rate float64, tenor market.Tenor) float64) {
	for _, tenor := range []market.Tenor{market.Spot, market.OneMonth} {
		rate := w.quote("EUR", tenor, day)
		*rate = change(*rate, tenor)
	}
}

func withEuros(verdict string) []string { return []string{"hedged " + verdict, "large " + verdict} }

var rateScenarios = []scenario{
	{"a rate 8% out", func(w *world) { w.euro(today, func(r float64, _ market.Tenor) float64 { return 1.08 * r }) },
		today, withEuros("rate-jump USD/EUR hold"), "is usual"},
	{"a rate near 1 upside down", func(w *world) {
		level := 0.985 / *w.quote("EUR", market.Spot, yesterday)
		for i := range w.FX {
			w.FX[i].Rate *= level
		}
		w.euro(today, func(r float64, _ market.Tenor) float64 { return 1 / r })
	}, today, withEuros("rate-jump USD/EUR hold"), "the wrong way round"},
	{"yesterday's rates", func(w *world) {
		w.euro(today, func(_ float64, tenor market.Tenor) float64 { return *w.quote("EUR", tenor, yesterday) })
		*w.quote("JPY", market.Spot, today) = *w.quote("JPY", market.Spot, yesterday)
	}, today, withEuros("repeated-rates - hold"), "3 of 3"},
	{"a frozen pair", func(w *world) {
		for _, day := range []string{yesterday, today} {
			w.euro(day, func(_ float64, tenor market.Tenor) float64 { return *w.quote("EUR", tenor, "2024-05-13") })
		}
	}, today, withEuros("frozen-rate USD/EUR hold"), "since 2024-05-13"},
	{"a peg", func(w *world) {
		for i := range w.FX {
			w.FX[i].Rate = 7.8
		}
	}, today, nil, ""},
	{"a missing rate", func(w *world) {
		w.FX = slices.DeleteFunc(w.FX, func(q market.FXQuote) bool { return q.Date == date(today) })
	}, today, withEuros("missing-rate USD/EUR warning"), "that of 2024-05-14"},
	{"a forward 2% out", func(w *world) { *w.quote("EUR", market.OneMonth, today) *= 1.02 },
		today, []string{"hedged forward-rate USD/EUR hold"}, "22.6% a year apart"},
	{"a cash rate as a fraction", func(w *world) {
		for i := range w.Rates {
			if w.Rates[i].Date >= date(today) {
				w.Rates[i].Percent /= 100
			}
		}
	}, tomorrow, []string{"excess cash-rate CASH hold"}, "change of unit"},
}

// reader is a basket that says that its reviews read the tables of the other methods.
type reader struct{ *basket.Method }

func (r reader) Inputs() engine.Inputs {
	inputs := r.Method.Inputs()
	inputs.Ratings = true
	inputs.ETFs = true
	inputs.Surveys = true
	return inputs
}

func (w *world) readAll() {
	w.indexes = []*engine.Index{et.Index("x", base, &reader{w.basket(basket.Equal)})}
}

func (w *world) fund(yield, aum float64) {
	w.readAll()
	w.ETFs = []market.ETF{
		{Date: date("2024-03-31"), ID: "S03", Yield: 0.04, AUM: 2e9},
		{Date: date("2024-04-30"), ID: "S03", Yield: yield, AUM: aum},
	}
}

var reviewScenarios = []scenario{
	{"a fair value in cents", func(w *world) {
		w.readAll()
		w.Ratings = []market.Rating{{Date: date(today), ID: "S03", FairValue: 110 * w.close("S03", today)}}
	}, reviewDay, []string{"x fair-value S03 hold"}, "100 times too large"},
	{"a yield in percent", func(w *world) { w.fund(4, 2e9) },
		reviewDay, []string{"x fund-yield S03 hold"}, "100 times too large"},
	{"assets in thousands", func(w *world) { w.fund(0.04, 2e6) },
		reviewDay, []string{"x fund-size S03 hold"}, "1000 times too small"},
	{"a fund without figures", func(w *world) { w.fund(math.NaN(), math.NaN()) }, reviewDay, nil, ""},
	{"a survey that lacks a class", func(w *world) {
		w.readAll()
		w.Allocations = []market.Allocation{{Date: date("2024-04-30"), ID: "S03", AssetClass: "bonds", Weight: 0.4}}
	}, reviewDay, []string{"x survey-total S03 hold"}, "sums to 0.4"},
	{"a review that trades half the index", func(w *world) {
		w.settings.Off = []engine.Check{checks.MembersChange}
		w.indexes = w.indexes[1:2]
		w.list(today, w.ids[:11]...)
	}, reviewDay, []string{"equal turnover equal hold"}, "none of the last 6"},
	{"a newcomer whose only count is wrong", func(w *world) {
		w.Members = w.Members[1:]
		w.list(reviewDay, w.ids...)
		w.Shares[0].Shares *= 5
	}, reviewDay, []string{"large review-weight S00 hold"}, "share count"},
}

func TestTheMadeUpMarketIsClean(t *testing.T) { et.Lists(t, newWorld(20).run(t, last).Notices()) }

func TestScenarios(t *testing.T) {
	for _, s := range scenarios {
		t.Run(s.name, func(t *testing.T) {
			w := newWorld(20)
			s.plant(w)
			results := w.run(t, s.on)
			et.Lists(t, verdicts(results, s.on), s.want...)
			var found []engine.Finding
			for _, r := range results {
				if r.Date == date(s.on) {
					found = append(found, r.Findings...)
				}
			}
			for _, f := range found {
				if !strings.Contains(f.Message, s.says) || f.Detail == nil || !(f.Detail.EffectBP > 0) {
					t.Errorf("%q, with %+v, should say %q and have an effect", f.Message, f.Detail, s.says)
				}
				if !slices.ContainsFunc(found[:max(1, len(found)/2)], f.SameCause) {
					t.Errorf("%s = %g is not the cause that the first index has", f.Key(), f.Value)
				}
			}
		})
	}
}

func TestEveryCheckCanBeTurnedOff(t *testing.T) {
	for _, s := range scenarios {
		w := newWorld(20)
		s.plant(w)
		w.settings.Off = checks.Names()
		et.Lists(t, verdicts(w.run(t, s.on), s.on))
	}
}
