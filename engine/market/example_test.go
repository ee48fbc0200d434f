package market_test

import (
	"fmt"
	"log"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// A pair that is not quoted crosses through the dollar. The rates are made up.
func ExampleData_Spot() {
	day := calendar.NewDate(2024, 3, 4)
	data := market.New(market.Tables{FX: []market.FXQuote{
		{Date: day, Base: "USD", Quote: "JPY", Rate: 150, Tenor: market.Spot, Fixing: market.London4pm},
		{Date: day, Base: "EUR", Quote: "USD", Rate: 1.25, Tenor: market.Spot, Fixing: market.London4pm},
	}})
	rate, err := data.Spot("EUR", "JPY", day, market.London4pm)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", rate.Value)
	// Output: 187.50
}
