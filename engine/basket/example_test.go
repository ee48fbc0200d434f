package basket_test

import (
	"fmt"
	"log"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/market"
)

// Three made-up stocks, weighted by market capitalisation and capped at 35%.
func ExampleMethod() {
	day := calendar.NewDate(2024, 3, 4)
	ids := []market.ID{"AAA", "BBB", "CCC"}
	tables := market.Tables{Prices: map[market.ID]market.Prices{}}
	for i, price := range []float64{50, 40, 10} {
		tables.Securities = append(tables.Securities, market.Security{ID: ids[i], Currency: market.USD})
		tables.Shares = append(tables.Shares, market.ShareCount{Date: day, ID: ids[i], Shares: 1e6, Float: 1})
		tables.Prices[ids[i]] = market.Prices{Dates: []calendar.Date{day}, Closes: []float64{price}}
	}
	plan, err := engine.NewPlan([]*engine.Index{{
		ID: "capped", Calendar: "xnys", Currency: market.USD,
		Base:   engine.Base{Date: day, Value: 1000},
		Method: &basket.Method{Members: ids, Weighting: basket.MarketCap, Capping: &basket.Capping{Max: 0.35}},
	}})
	if err != nil {
		log.Fatal(err)
	}
	run := engine.Run{Plan: plan, Market: market.New(tables), Through: day}
	run.Each = func(_ *engine.Calculation, r *engine.Result) error {
		for _, w := range r.Review.Implementation.After {
			fmt.Printf("%s %.2f\n", w.ID, w.Weight)
		}
		return nil
	}
	if err := run.Do(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// AAA 0.35
	// BBB 0.34
	// CCC 0.31
}
