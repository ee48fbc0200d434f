package sample

import (
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

type region string

const (
	northAmerica region = "north-america"
	europe       region = "europe"
	asiaPacific  region = "asia-pacific"
	emerging     region = "emerging"
)

// country is a stock market.
type country struct {
	code     market.Country
	region   region
	currency market.Currency // of its prices
	calendar calendar.Name
	stocks   int
	tax      float64 // percent withheld from dividends
	payments int     // dividends a year
}

// countries has just enough stocks to fill every moat index.
var countries = []country{
	{"US", northAmerica, "USD", "xnys", 84, 30, 4},
	{"CA", northAmerica, "CAD", "xtse", 36, 25, 4},
	{"GB", europe, "GBX", "xlon", 22, 0, 2},
	{"DE", europe, "EUR", "xetr", 14, 26.375, 1},
	{"FR", europe, "EUR", "made-up-fr", 10, 25, 1},
	{"CH", europe, "CHF", "made-up-ch", 8, 35, 1},
	{"JP", asiaPacific, "JPY", "xtks", 24, 15.315, 2},
	{"AU", asiaPacific, "AUD", "xasx", 36, 30, 2},
	{"NZ", asiaPacific, "NZD", "xnze", 6, 15, 2},
	{"SG", asiaPacific, "SGD", "made-up-sg", 8, 0, 2},
	{"IN", emerging, "INR", "made-up-in", 16, 20, 1},
	{"KR", emerging, "KRW", "made-up-kr", 14, 22, 1},
	{"BR", emerging, "BRL", "made-up-br", 14, 0, 2},
	{"ZA", emerging, "ZAc", "made-up-za", 12, 20, 2},
	{"MX", emerging, "MXN", "made-up-mx", 10, 10, 2},
}

// writeExchanges writes each country's tax, and holidays for those without a
// built-in calendar.
func (w *world) writeExchanges() {
	var all []calendar.Holiday
	for i, c := range countries {
		w.withholding.add(w.origin.String(), string(c.code), decimal(c.tax, 3))
		if _, err := calendar.Builtin(c.calendar); err == nil {
			continue
		}
		for y := w.origin.Year(); y <= w.end.Year()+1; y++ {
			national := calendar.NewDate(y, time.Month(2+i%10), 3+i)
			for _, d := range []calendar.Date{
				calendar.NewDate(y, time.January, 1), calendar.NewDate(y, time.May, 1), national,
				calendar.NewDate(y, time.December, 25),
			} {
				all = append(all, calendar.Holiday{Date: d, Calendar: c.calendar})
				w.holidays.add(d.String(), string(c.calendar))
			}
		}
	}
	w.calendars = calendar.NewSet(all)
}

func (w *world) calendarOf(c *country) *calendar.Calendar {
	days, err := w.calendars.Get(c.calendar)
	if err != nil {
		panic(err) // writeExchanges made all that are not built in
	}
	return days
}
