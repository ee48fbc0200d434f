package market_test

import (
	"slices"
	"testing"

	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// Tracks are shared, so each question here follows one that must not colour its answer.
func TestATrackDoesNotDependOnEarlierQuestions(t *testing.T) {
	tables := empty().Closes("A", "USD", friday, 100, 101, 102).
		Act(market.Action{ID: "A", Date: et.Date(monday), Type: market.Dividend, Amount: 3})
	tables.Securities = append(tables.Securities, market.Security{ID: "A", Currency: "EUR", From: et.Date(tuesday)})
	tables.Extent.From = et.Date(monday)
	m := tables.Data()
	withSeries := m.Fork()
	withSeries.SetSeries("A", "JPY", market.Prices{})
	for i, c := range []struct {
		data             *market.Data
		understood, from string
		currency         market.Currency
		closes           []float64
		actions          int
		short            bool
	}{
		{m.Fork(), friday, friday, "USD", []float64{100, 101, 102}, 1, true},
		{m.Fork(), friday, friday, "USD", []float64{100, 101, 102}, 1, true},
		{m.Fork(), friday, monday, "USD", []float64{101, 102}, 0, false},
		{m.Fork(), tuesday, monday, "EUR", []float64{101, 102}, 0, false},
		{withSeries, tuesday, monday, "JPY", nil, 0, false},
		{m.Fork(), tuesday, monday, "EUR", []float64{101, 102}, 0, false},
	} {
		track, err := c.data.At(et.Date(c.understood)).Track("A", et.Date(c.from))
		if err != nil {
			t.Fatal(err)
		}
		_, short := c.data.Shortfall()
		if track.Security.Currency != c.currency || !slices.Equal(track.Prices.Closes, c.closes) ||
			len(track.Actions) != c.actions || short != c.short {
			t.Errorf("question %d gives %+v, with a shortfall: %v", i, track, short)
		}
	}
}
