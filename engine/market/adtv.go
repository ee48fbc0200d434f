package market

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
)

// ADTV returns a security's average daily trading value in a currency: the mean
// of the monthly medians of close × volume × that day's rate, over the whole
// calendar months that end on or before the cut-off. Days and months without a
// volume do not count. With none at all, the error is a *MissingError about the
// prices table.
func (m *Data) ADTV(id ID, cutoff calendar.Date, months int, currency Currency) (float64, error) {
	if months < 1 {
		return 0, fmt.Errorf("the trading value of %s needs at least one month, not %d", id, months)
	}
	if _, err := m.Security(id); err != nil {
		return 0, err
	}
	end := (cutoff + 1).MonthStart()
	start := end.AddMonths(-months)
	var medians, values []float64
	for month := start; month < end; month = month.AddMonths(1) {
		prices := m.Prices(id, month, month.MonthEnd())
		values = values[:0]
		for i, volume := range prices.Volumes {
			if math.IsNaN(volume) {
				continue
			}
			rate, err := m.closeRate(id, Quote{Date: prices.Dates[i]}, currency, prices.Dates[i])
			if err != nil {
				return 0, fmt.Errorf("trading value of %s: %w", id, err)
			}
			values = append(values, prices.Closes[i]*volume*rate.Value)
		}
		if len(values) > 0 {
			medians = append(medians, Median(values))
		}
	}
	if len(medians) == 0 {
		return 0, Missing("prices", "%s has no volume from %s to %s, so its trading value is unknown; load its volumes",
			id, start, end-1)
	}
	sum := 0.0
	for _, median := range medians {
		sum += median
	}
	return sum / float64(len(medians)), nil
}

// Median sorts values, of which there must be one at least, and returns the
// middle one or the mean of the middle two.
//
// It is plumbing for methods.
func Median(values []float64) float64 {
	slices.Sort(values)
	n := len(values)
	return (values[(n-1)/2] + values[n/2]) / 2
}
