package income

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/indexflow/engine/internal/cluster"
	"example.com/indexflow/engine/market"
)

// medals lists the medalist ratings from the worst to the best.
var medals = []market.Medal{"none", "negative", "neutral", "bronze", "silver", "gold"}

// medal returns the fund's place in medals, or -1.
func (f *fund) medal() int {
	return slices.Index(medals, market.Medal(strings.ToLower(cmp.Or(string(f.Medalist), "none"))))
}

func compareMedals(a, b *fund) int { return cmp.Compare(a.medal(), b.medal()) }

// keepBestOfClusters makes as many clusters as the group has pairs of category
// and strategic beta, and keeps the best-rated fund of each.
func (r *review) keepBestOfClusters(group market.ETFGroup) error {
	type pair struct {
		category      market.Category
		strategicBeta bool
	}
	funds := slices.DeleteFunc(r.remaining(), func(f *fund) bool { return f.Group != group })
	pairs := map[pair]bool{}
	for _, f := range funds {
		pairs[pair{f.Category, f.StrategicBeta}] = true
		if f.medal() < 0 {
			return fmt.Errorf("the etfs row of %s for %s has the medalist rating %q; use one of %v",
				f.ID, f.Date, f.Medalist, medals)
		}
	}
	r.figure(string(group)+" clusters", float64(len(pairs)))
	points, unknown := r.exposures(funds)
	if len(pairs) < len(funds) && len(pairs) > 1 && len(unknown) > 0 {
		if len(unknown) == len(funds) {
			return market.Missing("exposures", "none of the %d eligible %s funds has exposures on or before %s, "+
				"so they cannot be clustered; load them", len(funds), group, r.cutoff)
		}
		r.alert("%v have no exposures, and are clustered as if all were zero.", unknown)
	}
	for number, members := range cluster.Ward(cluster.Standardise(points), len(pairs)) {
		best := funds[slices.MaxFunc(members, func(a, b int) int {
			return cmp.Or(compareMedals(funds[a], funds[b]), cmp.Compare(funds[a].Yield, funds[b].Yield))
		})]
		for _, i := range members {
			f := funds[i]
			f.figure(string(group)+" cluster", float64(number+1))
			rating := cmp.Or(f.Medalist, "none")
			switch {
			case f == best:
			case compareMedals(f, best) < 0:
				f.drop("cluster", "%s is the best of its cluster of %d, rated %s to this fund's %s.",
					best.ID, len(members), best.Medalist, rating)
			default:
				f.drop("cluster", "%s is the best of its cluster of %d, with the same rating (%s) and a yield of %s "+
					"to this fund's %s.",
					best.ID, len(members), rating, percent(best.Yield), percent(f.Yield))
			}
		}
	}
	return nil
}

// exposures returns each fund's latest value of every factor, or zero, and the
// funds that have none.
func (r *review) exposures(funds []*fund) (points [][]float64, unknown []market.ID) {
	values := map[string][]float64{}
	for i, f := range funds {
		rows := r.env.Market.Exposures(f.ID, r.cutoff)
		if len(rows) == 0 {
			unknown = append(unknown, f.ID)
		}
		for _, row := range rows {
			if values[row.Factor] == nil {
				values[row.Factor] = make([]float64, len(funds))
			}
			values[row.Factor][i] = row.Value
		}
	}
	points = make([][]float64, len(funds))
	for _, factor := range slices.Sorted(maps.Keys(values)) {
		for i, value := range values[factor] {
			points[i] = append(points[i], value)
		}
	}
	return points, unknown
}
