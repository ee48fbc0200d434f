package holdings

import (
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Waiting implements engine.LateStarter.
func (b *Book) Waiting(series int) bool { return slices.Contains(b.Unstarted, series) }

// conversion returns the day's rate into the currency of a series. It is 1 while
// the series waits for its first rate.
func (b *Book) conversion(day *engine.Day, series int) (float64, error) {
	into := day.Series[series].Currency
	if day.IsBase() || b.Waiting(series) {
		waits, err := day.AwaitsRate(day.Index.Currency, into, market.London4pm)
		if err != nil {
			return 0, err
		}
		if waits {
			return 1, nil
		}
	}
	return day.Spot(day.Index.Currency, into, day.Date, market.London4pm)
}

// unquoted reports whether a series has no rate into its currency yet.
func unquoted(day *engine.Day, series int) bool {
	into := day.Series[series].Currency
	return into != market.Local && !day.Market.HasSpot(day.Index.Currency, into, day.Date, market.London4pm)
}

// findUnstarted notes the series that cannot start on the base date.
func (b *Book) findUnstarted(day *engine.Day) {
	for i := range day.Series {
		if unquoted(day, i) {
			b.Unstarted = append(b.Unstarted, i)
		}
	}
}

// startLate keeps the series that have not started at the base value, and starts
// those whose first rate has come.
func (b *Book) startLate(day *engine.Day, value float64) {
	var left []int
	for _, i := range b.Unstarted {
		b.Closes[i] = day.Index.Base.Value
		b.Divisors[i] = value * b.Conversions[i] / b.Closes[i]
		if unquoted(day, i) {
			left = append(left, i)
			continue
		}
		if b.BaseConversions == nil {
			b.BaseConversions = slices.Repeat([]float64{1}, len(day.Series))
		}
		b.BaseConversions[i] = b.Conversions[i]
	}
	b.Unstarted = left
}
