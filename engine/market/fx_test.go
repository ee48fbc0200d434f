package market_test

import (
	"errors"
	"fmt"
	"testing"

	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// A Friday, and the days of the week after.
const friday, monday, tuesday, wednesday = "2024-03-01", "2024-03-04", "2024-03-05", "2024-03-06"

func empty() *et.Market { return &et.Market{} }

func fallbacks(rate market.Rate) []string {
	var all []string
	for _, f := range rate.Fallbacks {
		all = append(all, fmt.Sprintf("%s %s %s %g", f.Item, f.UsedDate, f.UsedFixing, f.Rate))
	}
	return all
}

func TestSpotCrosses(t *testing.T) {
	m := empty().Spots("USD/JPY", monday, 150, 151).Spots("EUR/USD", monday, 1.25).Spots("GBP/USD", monday, 1.5).
		Spots("EUR/PLN", monday, 4).Spots("EUR/CZK", monday, 25).Spots("EUR/GBP", monday, 0.8).
		Spots("USD/ZAR", monday, 20).Spots("EUR/ZAR", monday, 30).Data()
	for _, c := range []struct {
		name        string
		base, quote market.Currency
		want        float64
	}{
		{"as quoted", "USD", "JPY", 150},
		{"inverted", "JPY", "USD", 1.0 / 150},
		{"through USD, whichever way the legs are quoted", "EUR", "JPY", 187.5},
		{"a quote comes before a cross", "EUR", "GBP", 0.8},
		{"USD comes before another bridge", "GBP", "ZAR", 30},
		{"through another currency", "PLN", "CZK", 6.25},
		{"to USD through another currency", "PLN", "USD", 0.3125},
		{"itself", "CHF", "CHF", 1},
		{"from pence", "GBX", "USD", 0.015},
		{"to pence", "USD", "GBp", 100 / 1.5},
		{"pence to pounds", "GBX", "GBP", 0.01},
		{"pence to cents", "GBX", "ZAc", 30},
	} {
		t.Run(c.name, func(t *testing.T) {
			rate, err := m.Spot(c.base, c.quote, et.Date(monday), market.London4pm)
			if err != nil {
				t.Fatal(err)
			}
			et.Near(t, []float64{rate.Value}, c.want)
			et.Lists(t, fallbacks(rate))
		})
	}
}

func TestSpotFallsBack(t *testing.T) {
	const (
		pair      = "USD/JPY"
		singapore = "singapore-5:30pm"
		noon      = market.LondonNoon
		tokyo     = market.Tokyo10am
		london    = market.London4pm
	)
	for _, c := range []struct {
		name   string
		m      *et.Market
		day    string
		fixing market.Fixing
		want   float64
		used   string
	}{
		{"partial service: noon", empty().Spots(pair, monday, 150, et.Gap, 9).Fixings(pair, noon, monday, 149, 152),
			tuesday, london, 152, "2024-03-05 london-12pm"},
		{"no service: the day before", empty().Spots(pair, monday, 150, et.Gap, 9).Fixings(pair, noon, monday, 149),
			tuesday, london, 150, "2024-03-04 london-4pm"},
		{"no service after partial service", empty().Spots(pair, monday, 150).Fixings(pair, noon, tuesday, 152),
			wednesday, london, 152, "2024-03-05 london-12pm"},
		{"London never takes Tokyo", empty().Spots(pair, monday, 150).Fixings(pair, tokyo, tuesday, 9), tuesday, london,
			150, "2024-03-04 london-4pm"},
		{"Tokyo takes London of the day before", empty().Spots(pair, monday, 150, 9).Fixings(pair, tokyo, monday, 148),
			tuesday, tokyo, 150, "2024-03-04 london-4pm"},
		{"Tokyo on Monday takes Friday",
			empty().Spots(pair, friday, 147, 9), monday, tokyo, 147, "2024-03-01 london-4pm"},
		{"Tokyo takes London's own fallback", empty().Spots(pair, friday, 9).Fixings(pair, noon, monday, 149), tuesday,
			tokyo, 149, "2024-03-04 london-12pm"},
		{"Tokyo keeps its own if London is older", empty().Spots(pair, friday, 9).Fixings(pair, tokyo, monday, 148),
			tuesday, tokyo, 148, "2024-03-04 tokyo-10am"},
		{
			"another fixing takes the day's latest earlier one",
			empty().Fixings(pair, singapore, monday, 9).Fixings(pair, "sydney-9am", tuesday, 9).Fixings(pair, tokyo,
				tuesday, 148).Spots(pair, tuesday, 9),
			tuesday, singapore, 148, "2024-03-05 tokyo-10am",
		},
		{"and then its own of the day before", empty().Fixings(pair, singapore, monday, 146).Spots(pair, monday, 9, 9),
			tuesday, singapore, 146, "2024-03-04 singapore-5:30pm"},
		{"a fixing without a time has only its own",
			empty().Fixings(pair, "bank", monday, 146).Fixings(pair, "sydney-9am", tuesday, 9), tuesday, "bank", 146,
			"2024-03-04 bank"},
	} {
		t.Run(c.name, func(t *testing.T) {
			rate, err := c.m.Data().Spot("USD", "JPY", et.Date(c.day), c.fixing)
			if err != nil {
				t.Fatal(err)
			}
			et.Near(t, []float64{rate.Value}, c.want)
			et.Lists(t, fallbacks(rate), fmt.Sprintf("%s %s %g", pair, c.used, c.want))
		})
	}
}

func TestEachLegFallsBackOnItsOwn(t *testing.T) {
	m := empty().Spots("USD/JPY", monday, 150, 160).Spots("EUR/USD", monday, 1.25).
		Forwards("USD/JPY", monday, 149, 159).Forwards("EUR/USD", monday, 1.5).Data()
	spot, err := m.Spot("EUR", "JPY", et.Date(tuesday), market.London4pm)
	forward, ok := m.Forward("EUR", "JPY", et.Date(tuesday))
	if err != nil || !ok || spot.Date != et.Date(monday) || forward.Date != et.Date(monday) {
		t.Fatalf("spot %v, %v; forward %v, %v", spot, err, forward, ok)
	}
	et.Near(t, []float64{spot.Value, forward.Value}, 200, 238.5)
	et.Lists(t, fallbacks(spot), "EUR/USD 2024-03-04 london-4pm 1.25")
	if _, ok := m.Forward("EUR", "JPY", et.Date(friday)); ok {
		t.Error("there is a forward before the first quote")
	}
}

func TestAnAbandonedPairGivesWayToACross(t *testing.T) {
	m := empty().Spots("EUR/JPY", "2024-01-02", 9).Spots("USD/JPY", monday, 160).Spots("EUR/USD", monday, 1.25).Data()
	rate, _ := m.Spot("EUR", "JPY", et.Date(monday), market.London4pm)
	et.Near(t, []float64{rate.Value}, 200)
}

func TestSpotRefuses(t *testing.T) {
	m := empty().Spots("USD/JPY", tuesday, 150, 0).Data()
	for _, day := range []string{monday, wednesday} {
		_, err := m.Spot("JPY", "USD", et.Date(day), market.London4pm)
		et.Fails(t, err, "JPY/USD", day)
		if missing, ok := errors.AsType[*market.MissingError](err); !ok || missing.Table != "fx" {
			t.Errorf("%v is not about the fx table", err)
		}
	}
}
