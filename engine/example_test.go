package engine_test

import (
	"fmt"
	"log"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/derived"
	"example.com/indexflow/engine/market"
)

// A made-up outside index, less one point a day.
func Example() {
	thursday := calendar.NewDate(2024, 2, 29)
	monday := thursday.AddDays(4)
	data := market.New(market.Tables{
		Securities: []market.Security{{ID: "EQUITY", Currency: market.USD}},
		Prices: map[market.ID]market.Prices{
			"EQUITY": {Dates: []calendar.Date{thursday, thursday.AddDays(1), monday}, Closes: []float64{100, 110, 99}},
		},
	})
	plan, err := engine.NewPlan([]*engine.Index{{
		ID: "less-365", Calendar: "weekdays", Currency: market.USD,
		Base:   engine.Base{Date: thursday, Value: 1000},
		Method: &derived.Decrement{Of: "EQUITY", Points: new(365.0)},
	}})
	if err != nil {
		log.Fatal(err)
	}
	run := engine.Run{
		Plan:    plan,
		Market:  data,
		Through: monday,
		Each: func(_ *engine.Calculation, r *engine.Result) error {
			fmt.Printf("%s %s %.2f\n", r.Date, r.Levels[0].Series, r.Levels[0].Level)
			return nil
		},
	}
	if err := run.Do(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 2024-02-29 less-365 1000.00
	// 2024-03-01 less-365 1099.00
	// 2024-03-04 less-365 986.10
}

// Production keeps a snapshot after each day, and resumes from it on the next.
func ExampleCalculation_Resume() {
	thursday := calendar.NewDate(2024, 2, 29)
	data := market.New(market.Tables{Rates: []market.CashRate{{Date: thursday, ID: "OVERNIGHT", Percent: 3.6}}})
	index := &engine.Index{
		ID: "cash", Calendar: "weekdays", Currency: market.USD,
		Base:   engine.Base{Date: thursday, Value: 10000},
		Method: &derived.Cash{Rate: derived.Rate{ID: "OVERNIGHT"}, Basis: 360},
	}
	var snapshot []byte
	for range 3 {
		calculation, err := engine.NewCalculation(index, data, nil)
		if err != nil {
			log.Fatal(err)
		}
		if snapshot != nil {
			if err := calculation.Resume(snapshot); err != nil {
				log.Fatal(err)
			}
		}
		result, err := calculation.Step()
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s %.2f\n", result.Date, result.Levels[0].Level)
		snapshot, err = calculation.Snapshot()
		if err != nil {
			log.Fatal(err)
		}
	}
	// Output:
	// 2024-02-29 10000.00
	// 2024-03-01 10001.00
	// 2024-03-04 10004.00
}

// A made-up Japanese stock stands still while the yen falls by a fifth. The hedge
// names only what it follows, and the run gives it the usual monthly roll.
func ExampleRun() {
	days := []calendar.Date{calendar.NewDate(2024, 3, 4), calendar.NewDate(2024, 3, 5)}
	tables := market.Tables{
		Securities: []market.Security{{ID: "TOKYO", Currency: "JPY"}},
		Prices:     map[market.ID]market.Prices{"TOKYO": {Dates: days, Closes: []float64{500, 500}}},
	}
	for i, rate := range []float64{100, 125} {
		for _, tenor := range []market.Tenor{market.Spot, market.OneMonth} {
			tables.FX = append(tables.FX, market.FXQuote{
				Date: days[i], Base: market.USD, Quote: "JPY", Rate: rate, Tenor: tenor, Fixing: market.London4pm,
			})
		}
	}
	base := engine.Base{Date: days[0], Value: 1000}
	plan, err := engine.NewPlan([]*engine.Index{
		{
			ID: "hedged", Calendar: "weekdays", Currency: market.USD, Base: base,
			Method: &derived.Hedged{Of: "japan.PR.USD"},
		},
		{
			ID: "japan", Calendar: "weekdays", Currency: market.USD, Base: base,
			Method: &basket.Method{Members: []market.ID{"TOKYO"}, Weighting: basket.Equal},
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	data := market.New(tables)
	run := engine.Run{Plan: plan, Market: data, Through: plan.Reach(data, plan.Indexes())}
	run.Each = func(_ *engine.Calculation, r *engine.Result) error {
		fmt.Printf("%s %s %.2f\n", r.Date, r.Levels[0].Series, r.Levels[0].Level)
		return nil
	}
	if err := run.Do(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 2024-03-04 japan.PR.USD 1000.00
	// 2024-03-05 japan.PR.USD 800.00
	// 2024-03-04 hedged 1000.00
	// 2024-03-05 hedged 1000.00
}

// The reviews of a half year, each with the cut-off that chooses its names.
func ExampleEnv_Events() {
	index := &engine.Index{
		ID: "large", Calendar: "xnys", Currency: market.USD,
		Base: engine.Base{Date: calendar.NewDate(2026, 1, 2), Value: 1000},
		Method: &basket.Method{Universe: "large", Weighting: basket.Equal, Review: &basket.Review{
			Day: calendar.ThirdFriday, Months: []time.Month{time.March, time.June}, Cutoff: basket.PreviousMonthEnd,
		}},
	}
	env, err := engine.NewEnv(index, market.New(market.Tables{}))
	if err != nil {
		log.Fatal(err)
	}
	events, err := env.Events(index.Base.Date, calendar.NewDate(2026, 6, 30))
	if err != nil {
		log.Fatal(err)
	}
	for _, event := range events {
		fmt.Println(event.Kind, event.Cutoff, event.Implementation, event.Effective)
	}
	// Output:
	// reconstitution 2026-02-28 2026-03-20 2026-03-23
	// reconstitution 2026-05-31 2026-06-18 2026-06-22
}
