package income_test

import (
	"math"
	"slices"
	"testing"

	"example.com/indexflow/engine/income"
	"example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/internal/reviewtest"
	"example.com/indexflow/engine/market"
)

func TestScreens(t *testing.T) {
	// volume sets E0's for November to January; at other times it trades much more.
	volume := func(w *world, shares float64) {
		for i, d := range w.Prices["E0"].Dates {
			if date("2023-11-01") <= d && d <= date(cutoff) {
				w.Prices["E0"].Volumes[i] = shares
			}
		}
	}
	for name, c := range map[string]struct {
		edit            func(*world, *market.ETF)
		verdict, reason string
	}{
		"sponsor": {func(_ *world, e *market.ETF) { e.Sponsor = "rival" }, "out sponsor", "rival"},
		"ucits":   {func(_ *world, e *market.ETF) { e.UCITS = false }, "out ucits", ""},
		"excluded": {func(w *world, _ *market.ETF) {
			w.method.Exclude = []market.Category{"E0"}
		}, "out category", "excluded"},
		"a day too young": {func(_ *world, e *market.ETF) {
			e.Inception = date("2023-02-01")
		}, "out history", "2023-01-31"},
		"just old enough":  {func(_ *world, e *market.ETF) { e.Inception = date("2023-01-31") }, "in optimiser", "15%"},
		"too small":        {func(_ *world, e *market.ETF) { e.AUM = 249_999_999 }, "out aum", "249999999"},
		"just big enough":  {func(_ *world, e *market.ETF) { e.AUM = 250e6 }, "in optimiser", "gives it 5%, the cap"},
		"of middling size": {func(_ *world, e *market.ETF) { e.AUM = 500e6 }, "in optimiser", "gives it 10%, the cap"},
		"no yield":         {func(_ *world, e *market.ETF) { e.Yield = math.NaN() }, "out missing-data", "yield"},
		"no dividend yet": {func(w *world, _ *market.ETF) {
			w.Actions[len(w.Actions)-1].Date = date("2024-02-01")
		}, "out dividends", cutoff},
		"at the volume": {func(w *world, _ *market.ETF) {
			volume(w, 25_000)
		}, "out volume", "25000 shares a day from 2023-11-01"},
		"above the volume": {func(w *world, _ *market.ETF) { volume(w, 25_001) }, "in optimiser", ""},
		"no volume":        {func(w *world, _ *market.ETF) { volume(w, math.NaN()) }, "out missing-data", "volume"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld()
			c.edit(w, w.add("E0", "2021-01-04"))
			says(t, w.review(t), "E0", c.verdict, c.reason)
		})
	}
}

func TestTheBestOfEachClusterGoesThrough(t *testing.T) {
	w := newWorld()
	w.add("E4", "2021-01-04").Medalist = "silver"
	w.etf("E4").Category, w.etf("E3").Category, w.etf("E2").Category = "E1", "E1", "E1"
	w.etf("E2").StrategicBeta = true
	w.etf("A2").Category = "A1" // alternatives are not clustered
	w.fails(t, "4 eligible equity funds", "exposures")

	// Two pairs make two clusters, which follow the exposures and not the categories.
	for id, growth := range map[market.ID]float64{"E1": 0.9, "E2": 0.1, "E3": 0.2, "E4": 1} {
		w.Exposures = append(w.Exposures,
			market.Exposure{Date: date("2023-01-31"), ID: id, Factor: "growth", Value: float64(id[1])},
			market.Exposure{Date: date(cutoff), ID: id, Factor: "growth", Value: growth})
	}
	r := w.review(t)
	says(t, r, "E1", "out cluster", "E4", "silver to this fund's bronze")
	says(t, r, "E3", "out cluster", "E2", "8% to this fund's 7%")
	says(t, r, "E4", "in optimiser", "gives it 5%")
	says(t, r, "A2", "in optimiser")

	w.etf("E3").Medalist = "Gold"
	says(t, w.review(t), "E2", "out cluster", "E3")
	w.etf("E3").Medalist = "platinum"
	w.fails(t, "E3", "platinum")
}

func TestFeesAndTheHighYieldLimit(t *testing.T) {
	w := newWorld()
	holds(t, w.review(t), usual)

	w.etf("F1").HighYield, w.etf("F2").HighYield, w.etf("F3").HighYield = true, true, true
	w.add("F6", "2021-01-04")
	w.etf("F1").Fee, w.etf("E1").Fee = 0.015, 0.05 // F1 nets 7.5%, below F2; E1's yield is net already
	r := w.review(t)
	holds(t, r, weights{
		"E1": 0.15,
		"E2": 0.05,
		"F1": 0.05,
		"F2": 0.15,
		"F4": 0.15,
		"F5": 0.15,
		"F6": 0.1,
		"A1": 0.15,
		"A2": 0.05,
	})
	says(t, r, "F3", "out high-yield", "20%")
	says(t, r, "E3", "out optimiser", "7%")
	if gap := reviewtest.Figure(r, "duality gap"); !(gap < 1e-12) {
		t.Errorf("the duality gap is %g", gap)
	}
}

func TestAFundWithFourteenMonthsOfHistory(t *testing.T) {
	// One return of r among n months gives a variance of r²/n, so 12r²/n a year. Over
	// their 14 common months the funds' covariance is 12 × 0.14 × 0.06 / 14 × 0.75 = 0.0054.
	w := newWorld()
	w.method.Groups, w.method.Caps = income.GroupWeights{Equity: 1}, []income.Cap{{Max: 1}}
	w.method.Include = []market.Category{"E0", "E1"}
	w.add("E0", "2022-11-15").Yield = w.etf("E1").Yield
	w.move("E0", "2023-06-01", 114)
	w.move("E1", "2023-06-01", 106)
	results := w.Run(t, base, w.index)
	r := results[0].Review
	enginetest.Near(t, []float64{
		figureOf(r, "E0", "months of returns"), figureOf(r, "E0", "volatility"), figureOf(r, "E1", "volatility"),
	},
		14, math.Sqrt(0.0168), math.Sqrt(0.0012))
	enginetest.Lists(t, results.Notices())
	// That is more than √(0.0168 × 0.0012), a correlation above 1.
	if !slices.Contains(r.Decision.Notes, "The covariance matrix was not positive definite, and was repaired.") {
		t.Errorf("notes: %q", r.Decision.Notes)
	}
	holds(t, r, weights{"E1": 1})

	// With a tenth of it kept, 0.00072, equal yields give the least-variance mix.
	w.method.Correlation = 0.1
	young := (0.0012 - 0.00072) / (0.0168 + 0.0012 - 2*0.00072)
	holds(t, w.review(t), weights{"E0": young, "E1": 1 - young})

	w.etf("E0").Inception = date("2020-01-01")
	enginetest.Lists(t, w.Run(t, base, w.index).Notices(), "x 2024-02-29 review-notice")
	w.add("E9", "2023-12-15").Inception = date("2020-01-01")
	w.method.Include = nil
	w.fails(t, "E9 has 1 monthly returns", "2021-01-31")
}

func TestInfeasibleWeightsNameTheConstraint(t *testing.T) {
	w := newWorld()
	w.etf("A1").AUM, w.etf("A2").AUM, w.etf("A3").UCITS = 250e6, 500e6, false
	w.fails(t, "group alternative must weigh 20%", "add up to 15%", "2 remain", "rule ucits drops 1")

	w = newWorld()
	w.etf("F1").HighYield, w.etf("F2").HighYield, w.etf("F3").HighYield = true, true, true
	w.fails(t, "30% in high-yield funds", "max_high_yield is 20%")

	w.method.MinAUM = 1e12
	w.fails(t, "group equity", "0 remain", "rule aum drops 3")
	w.method.Sponsor = "nobody"
	w.fails(t, "no fund of sponsor nobody")
}

func TestValidate(t *testing.T) {
	w := newWorld()
	w.method.Groups.Equity, w.method.MinAUM, w.method.Correlation = 0.3, 1e6, 75
	w.method.Caps[2] = income.Cap{AUM: 1, Max: 15}
	var got []string
	for _, problem := range w.method.Validate(w.index) {
		got = append(got, problem.Key)
	}
	enginetest.Lists(t, got, "correlation", "groups", "caps", "caps.2.max", "caps.2.aum")
}
