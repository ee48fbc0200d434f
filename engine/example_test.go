package engine_test

import (
	"fmt"
	"log"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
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
