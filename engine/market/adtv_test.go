package market_test

import (
	"errors"
	"math"
	"testing"

	"example.com/indexflow/calendar"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// tradedInPence closes at 200p throughout, and a pound is $1.25 until it becomes
// $1.50 on 2 February. Monthly medians, in pounds: 400 in January, 500 in
// February, none in March, 2,000 in April.
func tradedInPence() *et.Market {
	m := (&et.Market{}).Closes("A", "GBX", "2024-01-02").Closes("B", "USD", "2024-01-02", 10).
		Spots("GBP/USD", "2024-01-02", 1.25).Spots("GBP/USD", "2024-02-02", 1.5)
	var p market.Prices
	for _, row := range []struct {
		date   string
		volume float64
	}{
		{"2024-01-02", 100}, {"2024-01-03", 90000}, {"2024-01-31", 200},
		{"2024-02-01", 100}, {"2024-02-02", 400}, {"2024-02-05", math.NaN()},
		{"2024-04-01", 1000},
	} {
		p.Dates, p.Closes, p.Volumes = append(p.Dates, et.Date(row.date)), append(p.Closes,
			200), append(p.Volumes, row.volume)
	}
	m.Prices["A"] = p
	return m
}

func TestADTVIsTheMeanOfMonthlyMedians(t *testing.T) {
	data := tradedInPence().Data()
	for name, c := range map[string]struct {
		cutoff   string
		months   int
		currency market.Currency
		want     float64
	}{
		"a month that ends on the cut-off counts": {"2024-02-29", 2, "GBP", (400 + 500) / 2},
		"one that ends later does not":            {"2024-02-28", 1, "GBP", 400},
		"each day at its own rate":                {"2024-02-29", 1, "USD", (200*1.25 + 800*1.5) / 2},
		"months without volumes do not count":     {"2024-05-15", 6, "GBP", (400 + 500 + 2000) / 3.0},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := data.ADTV("A", et.Date(c.cutoff), c.months, c.currency)
			if err != nil {
				t.Fatal(err)
			}
			et.Near(t, []float64{got}, c.want)
		})
	}
}

func TestADTVSaysWhatIsMissing(t *testing.T) {
	data, cutoff := tradedInPence().Data(), calendar.NewDate(2024, 3, 31)
	_, err := data.ADTV("B", cutoff, 3, "USD")
	et.Fails(t, err, "B has no volume from 2024-01-01 to 2024-03-31")
	if missing, ok := errors.AsType[*market.MissingError](err); !ok || missing.Table != "prices" {
		t.Errorf("got %#v, want a missing price row", err)
	}
	_, err = data.ADTV("A", cutoff, 3, "JPY")
	et.Fails(t, err, "trading value of A", "JPY", "2024-01-02")
	_, err = data.ADTV("A", cutoff, 0, "USD")
	et.Fails(t, err, "at least one month")
}
