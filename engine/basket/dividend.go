package basket

import (
	"math"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Spans in days, ending on the cut-off.
const (
	lapsedAfter   = 450 // without a dividend in it, a name is no payer
	frequencySpan = 730 // its ex-dates tell how often a name pays
)

// annualDividend is the sum of a year's count of the latest ordinary dividends,
// per share at the cut-off; or zero for a name that no longer pays. A plain
// 12-month sum would sometimes catch three or five quarterly payments.
func annualDividend(data *market.Data, id market.ID, cutoff calendar.Date) (float64, error) {
	paid, err := data.Dividends(id, cutoff-frequencySpan, cutoff)
	if err != nil || len(paid) == 0 || cutoff.Sub(paid[len(paid)-1].Date) >= lapsedAfter {
		return 0, err
	}
	n := paymentsPerYear(paid)
	if n > len(paid) {
		paid, err = data.Dividends(id, 0, cutoff)
		if err != nil {
			return 0, err
		}
	}
	sum := 0.0
	for _, a := range paid[max(0, len(paid)-n):] {
		sum += a.Amount / data.SplitFactor(id, a.Date, cutoff)
	}
	return sum, nil
}

func paymentsPerYear(paid []market.Action) int {
	var gaps []float64
	for i := 1; i < len(paid); i++ {
		if gap := paid[i].Date.Sub(paid[i-1].Date); gap > 0 {
			gaps = append(gaps, float64(gap))
		}
	}
	if len(gaps) == 0 {
		return 1
	}
	return max(1, int(math.Round(365/market.Median(gaps))))
}
