package allocation

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// peer is a share class that has been in a category, with the verdict on whether it counts.
type peer struct {
	engine.Candidate
	fund    string
	all     []survey
	window  []survey
	classes map[market.AssetClass]float64 // averaged over the window, after splits
	groups  map[Group]float64
}

func (p *peer) drop(rule, format string, args ...any) {
	p.In = false
	p.Rule = rule
	p.Reason = fmt.Sprintf(format, args...)
}

func counted(peers []*peer) []*peer {
	return slices.DeleteFunc(slices.Clone(peers), func(p *peer) bool { return !p.In })
}

// peers judges the share classes of a category, by ascending id.
func (r *review) peers(category market.Category) ([]*peer, error) {
	var peers []*peer
	best := map[string]*peer{}
	for _, f := range r.env.Market.Funds() {
		p := r.screen(f, category)
		if p == nil {
			continue
		}
		peers = append(peers, p)
		if p.In && (best[p.fund] == nil || len(p.window) > len(best[p.fund].window)) {
			best[p.fund] = p
		}
	}
	for _, p := range counted(peers) {
		if b := best[p.fund]; b != p {
			p.drop("share-class", "Fund %s is counted once, through %s, which has %d surveys to this class's %d.",
				p.fund, b.ID, len(b.window), len(p.window))
		} else if err := r.average(p); err != nil {
			return nil, err
		}
	}
	r.dropOutliers(counted(peers))
	return peers, nil
}

// screen returns nil for a share class that has nothing to do with the category.
func (r *review) screen(f market.Fund, category market.Category) *peer {
	now := monthOf(r.cutoff)
	all := surveysOf(r.env.Market, f.ID, r.cutoff)
	if len(all) == 0 {
		return nil
	}
	last := all[len(all)-1]
	if last.category != category && !slices.ContainsFunc(since(all, now-month(r.WindowMonths)+1), func(s survey) bool {
		return s.category == category
	}) {
		return nil
	}
	window, first := r.window(all, now)
	p := &peer{fund: cmp.Or(f.Fund, string(f.ID)), all: all, window: window}
	p.Candidate = engine.Candidate{
		ID:   f.ID,
		In:   true,
		Rule: "averaged",
		Reason: fmt.Sprintf("Its mean of %d surveys from %s to %s counts toward the category's.",
			len(window), first, now),
	}
	shortfall := r.shortfall(window, first, now)
	switch {
	case last.category != category:
		p.drop("category", "Its latest survey, of %s, puts it in category %s.", last.month, last.category)
	case !f.OpenEnd:
		p.drop("open-end", "It is not an open-end fund.")
	case !f.Surveyed:
		p.drop("surveyed", "The funds table says that its holdings are not surveyed.")
	case shortfall != "":
		p.drop("surveys", "%s", shortfall)
	}
	return p
}

// average finds a share class's mean weight in each class and group.
func (r *review) average(p *peer) error {
	p.classes = map[market.AssetClass]float64{}
	p.groups = map[Group]float64{}
	for _, s := range p.window {
		for _, line := range s.lines {
			p.classes[line.AssetClass] += line.Weight / float64(len(p.window))
		}
	}
	for _, c := range r.Classes {
		if weight := p.classes[c.ID]; c.Split != nil && weight != 0 {
			share, err := r.equityShare(c)
			if err != nil {
				return fmt.Errorf("splitting class %s: %w", c.ID, err)
			}
			p.classes[c.Split.Equity] += float64(share * weight)
			p.classes[c.Split.Bond] += float64((1 - share) * weight)
		}
		if c.Split != nil {
			delete(p.classes, c.ID)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(p.classes)) {
		p.groups[r.class(id).Group] += p.classes[id]
	}
	p.Figures = append(p.Figures, engine.Figure{Name: "surveys", Value: float64(len(p.window))})
	for _, g := range []Group{Equity, FixedIncome, Cash, Other} {
		p.Figures = append(p.Figures, engine.Figure{Name: string(g), Value: p.groups[g]})
	}
	return nil
}

// dropOutliers judges every group on the same starting set.
func (r *review) dropOutliers(peers []*peer) {
	if len(peers) == 0 {
		return
	}
	for _, g := range r.Outliers {
		weights := make([]float64, len(peers))
		for i, p := range peers {
			weights[i] = p.groups[g]
		}
		slices.Sort(weights)
		low := percentile(weights, r.OutlierTail)
		high := percentile(weights, 1-r.OutlierTail)
		const outside = "Its mean %s weight of %s is %s %s, percentile %.4g of the %d eligible funds."
		for _, p := range counted(peers) {
			if w := p.groups[g]; w < low-tolerance {
				p.drop("outlier", outside, g, percent(w), "below", percent(low), 100*r.OutlierTail, len(peers))
			} else if w > high+tolerance {
				p.drop("outlier", outside, g, percent(w), "above", percent(high), 100*(1-r.OutlierTail), len(peers))
			}
		}
	}
}

// percentile interpolates as a spreadsheet's PERCENTILE.INC does, which none of
// gonum's quantiles match.
func percentile(sorted []float64, p float64) float64 {
	at := float64(p * float64(len(sorted)-1))
	below := int(at)
	return sorted[below] + float64((at-float64(below))*(sorted[min(below+1, len(sorted)-1)]-sorted[below]))
}
