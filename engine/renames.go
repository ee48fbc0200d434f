package engine

import (
	"cmp"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Renamer is a reviewer whose settings name securities. Once one is renamed, a
// review gets settings with the id of its own day.
type Renamer interface {
	// Renamed returns a copy of the settings with each id replaced.
	Renamed(rename func(market.ID) market.ID) Reviewer
}

// at returns the index with its data as understood on a day.
func (e Env) at(d calendar.Date) Env {
	e.Market = e.Market.At(d)
	return e
}

// renamed returns the settings of a review with the ids of the data's day.
func (e Env) renamed(r Reviewer, event Event) Reviewer {
	settings, namesSecurities := r.(Renamer)
	if !namesSecurities || !e.Market.HasRenames() {
		return r
	}
	return settings.Renamed(func(id market.ID) market.ID {
		return e.Market.Follow(id, e.Index.namedOn(id, event.Scheduled))
	})
}

// namedOn returns the day on which the settings in force at d came to name an
// id. It stands for the security that had it then.
func (x *Index) namedOn(id market.ID, d calendar.Date) calendar.Date {
	since := x.Base.Date
	before := x.Method
	for _, change := range x.Changes {
		if change.From > d {
			break
		}
		if slices.Contains(change.Method.Inputs().Securities, id) && !slices.Contains(before.Inputs().Securities, id) {
			since = change.From
		}
		before = change.Method
	}
	return since
}

// renamed returns a decision with the ids of the data's day in place of those of its cut-off.
func (d *Decision) renamed(m *market.Data, cutoff calendar.Date) *Decision {
	if !m.HasRenames() {
		return d
	}
	now := *d
	now.Picks = slices.Clone(d.Picks)
	now.Reserves = slices.Clone(d.Reserves)
	for _, picks := range [][]Pick{now.Picks, now.Reserves} {
		for i := range picks {
			picks[i].ID = m.Follow(picks[i].ID, cutoff)
		}
	}
	now.Candidates = slices.Clone(d.Candidates)
	for i := range now.Candidates {
		now.Candidates[i].ID = m.Follow(now.Candidates[i].ID, cutoff)
	}
	slices.SortStableFunc(now.Candidates, func(a, b Candidate) int { return cmp.Compare(a.ID, b.ID) })
	now.Override = RenamedWeights(d.Override, m, cutoff)
	return &now
}

// RenamedWeights returns weights under the ids of the data's day, ascending,
// given those that the securities had on another.
func RenamedWeights(weights []Weight, m *market.Data, named calendar.Date) []Weight {
	if !m.HasRenames() {
		return weights
	}
	weights = slices.Clone(weights)
	for i := range weights {
		weights[i].ID = m.Follow(weights[i].ID, named)
	}
	slices.SortStableFunc(weights, func(a, b Weight) int { return cmp.Compare(a.ID, b.ID) })
	return weights
}
