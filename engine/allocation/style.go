package allocation

import (
	"fmt"

	"example.com/indexflow/engine/internal/linear"
	"example.com/indexflow/engine/market"
)

// equityShare returns the s from 0 to 1 that minimises the variance of
// hybrid − s·equity − (1 − s)·bond over the monthly returns to the cut-off:
// cov(hybrid − bond, equity − bond) / var(equity − bond), held within its bounds.
func (r *review) equityShare(c Class) (float64, error) {
	if share, ok := r.equityShares[c.ID]; ok {
		return share, nil
	}
	ids := [3]market.ID{c.Split.Index, r.class(c.Split.Equity).Index, r.class(c.Split.Bond).Index}
	var returns [3][]float64
	for i, id := range ids {
		var err error
		returns[i], err = r.env.Market.MonthlyReturns(id, r.env.Index.Currency, r.cutoff, r.StyleMonths)
		if err != nil {
			return 0, err
		}
		if len(returns[i]) < r.StyleMonths {
			return 0, market.Missing("prices", "%s has %d of the %d monthly returns that the style analysis needs; "+
				"load its levels from %s, or lower style_months",
				id, len(returns[i]), r.StyleMonths, r.cutoff.AddMonths(-r.StyleMonths).MonthEnd())
		}
	}
	hybrid := returns[0]
	equity := returns[1]
	bond := returns[2]
	for i := range bond {
		hybrid[i] -= bond[i]
		equity[i] -= bond[i]
	}
	variance := linear.Variance(equity)
	if !(variance > tolerance*tolerance) {
		return 0, fmt.Errorf("%s and %s move alike, so no split between them fits best; check their levels",
			ids[1], ids[2])
	}
	share := min(1, max(0, linear.Covariance(hybrid, equity)/variance))
	r.equityShares[c.ID] = share
	r.figure("equity share of "+string(c.ID), share)
	return share, nil
}
