package sample

import (
	"fmt"
	"strconv"
	"strings"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/portable"
)

// holding is a line of a fund's survey.
type holding struct {
	class market.AssetClass
	// growth and defensive are its weights within those two parts of a fund.
	growth, defensive float64
	hedged            float64 // the usual hedge ratio, if funds report one
}

// peerGroup is one country's allocation funds.
type peerGroup struct {
	prefix     string
	categories [5]string // from the least equity to the most
	funds      int       // in each category
	annual     bool      // they report once a year, not every month
	holdings   []holding
}

var (
	multiSector = [5]string{"conservative", "moderate", "balanced", "growth", "aggressive"}
	// Commodities are in no rulebook, and too small to raise an alert.
	multiSectorHoldings = []holding{
		{"domestic-equity", 0.36, 0, 0}, {"international-equity", 0.48, 0, 0.35},
		{"domestic-property", 0.07, 0, 0}, {"international-property", 0.08, 0, 0}, {"commodities", 0.01, 0, 0},
		{"domestic-bond", 0, 0.42, 0}, {"international-bond", 0, 0.36, 0}, {"cash", 0, 0.22, 0},
	}
	peerGroups = []peerGroup{
		{"au", multiSector, 12, false, multiSectorHoldings},
		{"nz", multiSector, 8, false, multiSectorHoldings},
		// Of 40 funds, at least 24 are no outlier in any of four groups.
		{"jp", [5]string{"conservative", "moderately-conservative", "moderate", "moderately-aggressive", "aggressive"},
			40, true, []holding{
				{"domestic-equity", 0.37, 0, 0}, {"developed-equity", 0.38, 0, 0}, {"emerging-equity", 0.08, 0, 0},
				{"domestic-property", 0.07, 0, 0}, {"international-property", 0.07, 0, 0}, {"commodities", 0.01, 0, 0},
				{"domestic-convertible", 0.01, 0.01, 0}, {"foreign-convertible", 0.01, 0.01, 0},
				{"domestic-bond", 0, 0.4, 0}, {"developed-bond", 0, 0.38, 0.45}, {"emerging-bond", 0, 0.08,
					0}, {"cash", 0, 0.12, 0},
			}},
	}
)

func (w *world) writeSurveys() {
	for _, g := range peerGroups {
		for rank, name := range g.categories {
			category := market.Category(g.prefix + "-" + name)
			for number := range g.funds {
				fund := fmt.Sprintf("%s-F%d%02d", strings.ToUpper(g.prefix), rank+1, number+1)
				// Monthly reporters include a closed-end fund, an unsurveyed one and a second share class.
				kind := "open-end"
				surveyed := g.annual || number != 1
				classes := []string{"A"}
				if !g.annual && number == 0 {
					kind = "closed-end"
				} else if !g.annual && number == 2 {
					classes = append(classes, "B")
				}
				for _, class := range classes {
					w.funds.add(fund+class, fund, kind, strconv.FormatBool(surveyed))
					if surveyed {
						w.writeSurveysOf(fund, class, g, category, 0.1+float64(0.2*float64(rank)), number)
					}
				}
			}
		}
	}
}

// writeSurveysOf starts a year before the first cut-off.
func (w *world) writeSurveysOf(fund, class string, g peerGroup, category market.Category, growth float64, number int) {
	rng := dice("fund " + fund)
	growth += float64(0.12 * (float64(rng.Float64()) - 0.5))
	tilts := make([]float64, len(g.holdings))
	hedging := 0.5 + float64(rng.Float64())
	for i := range tilts {
		tilts[i] = 0.25 * rng.NormFloat64()
	}
	weights := make([]float64, len(g.holdings))
	for d := range monthEnds(w.allocationBase.AddMonths(-13), w.end) {
		total := 0.0
		for i, h := range g.holdings {
			tilts[i] += float64(0.03 * rng.NormFloat64())
			weights[i] = (float64(growth*h.growth) + float64((1-growth)*h.defensive)) * portable.Exp(tilts[i])
			total += float64(weights[i])
		}
		if g.annual && int(d.Month()) != 1+number%12 {
			continue
		}
		for i, h := range g.holdings {
			ratio := ""
			if h.hedged > 0 {
				ratio = decimal(h.hedged*hedging, 2)
			}
			w.allocations.add(d.String(), fund+class,
				string(category), string(h.class), decimal(weights[i]/total, 4), ratio)
		}
	}
}
