package moat

import (
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Step moves the book to the day's close, and the members to the day's ids.
// It takes no pointer, because a Method value has always had the Step of its Holder.
func (m Method) Step(day *engine.Day, stored engine.State) error {
	s := stored.(*state)
	s.Members = s.membersIn(day.Market)
	if err := m.Holder.Step(day, stored); err != nil {
		return err
	}
	s.NoteSleeves(day)
	return nil
}

// membersIn returns the members under the ids of the data's day.
func (s *state) membersIn(data *market.Data) [2][]market.ID {
	members := s.Members
	if !data.HasRenames() {
		return members
	}
	for sleeve := range members {
		ids := slices.Clone(members[sleeve])
		for i, id := range ids {
			ids[i] = data.Follow(id, s.Date)
		}
		slices.Sort(ids)
		members[sleeve] = ids
	}
	return members
}
