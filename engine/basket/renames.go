package basket

import (
	"maps"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

var _ engine.Renamer = (*Method)(nil)

// Renamed returns the settings with each member, weight and factor under another id.
func (m *Method) Renamed(rename func(market.ID) market.ID) engine.Reviewer {
	now := *m
	now.Members = renamedList(m.Members, rename)
	now.Weights.ByID = renamedKeys(m.Weights.ByID, rename, func(a, b float64) float64 { return a + b })
	now.Factors = renamedKeys(m.Factors, rename, func(a, b float64) float64 { return max(a, b) })
	if m.Capping != nil {
		capping := *m.Capping
		capping.Groups = slices.Clone(capping.Groups)
		for i := range capping.Groups {
			capping.Groups[i].Members = renamedList(capping.Groups[i].Members, rename)
		}
		now.Capping = &capping
	}
	return &now
}

// renamedList keeps the order, and counts a security that is named by two of its ids once.
func renamedList(ids []market.ID, rename func(market.ID) market.ID) []market.ID {
	var renamed []market.ID
	seen := make(map[market.ID]bool, len(ids))
	for _, id := range ids {
		id = rename(id)
		if !seen[id] {
			renamed = append(renamed, id)
		}
		seen[id] = true
	}
	return renamed
}

// renamedKeys combines the figures of a security that is named by two of its ids.
func renamedKeys(
	figures map[market.ID]float64, rename func(market.ID) market.ID, combine func(a, b float64) float64,
) map[market.ID]float64 {
	if figures == nil {
		return nil
	}
	renamed := make(map[market.ID]float64, len(figures))
	for _, id := range slices.Sorted(maps.Keys(figures)) {
		now := rename(id)
		renamed[now] = combine(renamed[now], figures[id])
	}
	return renamed
}
