package allocation

import (
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

var _ engine.Renamer = (*Method)(nil)

// Renamed returns the settings with the index of each class under another id.
func (m *Method) Renamed(rename func(market.ID) market.ID) engine.Reviewer {
	now := *m
	now.Classes = slices.Clone(m.Classes)
	for i := range now.Classes {
		class := &now.Classes[i]
		class.Index = rename(class.Index)
		class.HedgedIndex = rename(class.HedgedIndex)
		if class.Split != nil {
			split := *class.Split
			split.Index = rename(split.Index)
			class.Split = &split
		}
	}
	return &now
}

// Step moves the book to the day's close, and the standing weights to the day's ids.
// It takes no pointer, because a Method value has always had the Step of its Holder.
func (m Method) Step(day *engine.Day, stored engine.State) error {
	s := stored.(*state)
	s.Standing = engine.RenamedWeights(s.Standing, day.Market, day.Previous)
	return m.Holder.Step(day, stored)
}
