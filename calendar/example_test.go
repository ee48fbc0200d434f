package calendar_test

import (
	"fmt"
	"log"
	"time"

	"example.com/indexflow/calendar"
)

// June 2026's third Friday is Juneteenth, so that review moves back a day.
func ExampleRule_Between() {
	nyse, err := calendar.Builtin("xnys")
	if err != nil {
		log.Fatal(err)
	}
	review := calendar.Rule{Day: calendar.ThirdFriday, Months: []time.Month{time.June, time.December}}
	for _, d := range review.Between(nyse, calendar.NewDate(2026, 1, 1), calendar.NewDate(2026, 12, 31)) {
		fmt.Println("implemented", d, "effective", nyse.Next(d))
	}
	// Output:
	// implemented 2026-06-18 effective 2026-06-22
	// implemented 2026-12-18 effective 2026-12-21
}

func ExampleNewSet() {
	storm := calendar.MustParseDate("2027-02-01")
	nyse, err := calendar.NewSet([]calendar.Holiday{{Date: storm, Calendar: "xnys"}}).Get("xnys")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(nyse.Closure(storm))
	fmt.Println(nyse.FirstOfMonth(storm))
	// Output:
	// Closed by the holidays table true
	// 2027-02-02
}

// New York closed for Hurricane Gloria on Friday 27 September 1985.
func ExampleBuiltin() {
	nyse, err := calendar.Builtin("xnys")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(nyse.Next(calendar.NewDate(1985, time.September, 26)))
	// Output: 1985-09-30
}
