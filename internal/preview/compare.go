package preview

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Affected returns the indexes whose rules would change, and those that depend on them, upstream first.
func (c Change) Affected() []engine.IndexID {
	var ids []engine.IndexID
	affected := map[engine.IndexID]bool{}
	isAffected := func(index *engine.Index) bool { return affected[index.ID] }
	for _, plan := range []*engine.Plan{c.Next.Plan, c.Current.Plan} {
		for _, index := range plan.Indexes() {
			follows := slices.ContainsFunc(plan.Upstream(index.ID), isAffected)
			changes := !sameRules(c.Current.Plan.Index(index.ID), c.Next.Plan.Index(index.ID))
			if !affected[index.ID] && (follows || changes) {
				affected[index.ID] = true
				ids = append(ids, index.ID)
			}
		}
	}
	return ids
}

func sameRules(a, b *engine.Index) bool {
	if a == nil || b == nil {
		return false
	}
	renamed := *a
	renamed.Name = b.Name
	return reflect.DeepEqual(&renamed, b)
}

// LastDay returns the last day that all of some indexes have produced, leaving aside those that have
// ended or not begun. It returns zero if none has begun.
func (c Change) LastDay(ids []engine.IndexID) calendar.Date {
	var common, latest calendar.Date
	for _, id := range ids {
		through := c.Current.Progress[id].Through
		latest = max(latest, through)
		if index := c.Current.Plan.Index(id); index != nil && !c.Current.NextDay(index).IsZero() {
			common = earliest(common, through)
		}
	}
	return cmp.Or(common, latest)
}

// Compare runs some indexes under both sets of rules, through a day or else as far as the data reaches.
// ahead is nil unless their settings also differ after that day.
func (c Change) Compare(
	ctx context.Context, data *market.Data, ids []engine.IndexID, through calendar.Date,
) (history, ahead *Comparison, err error) {
	before := withAncestors(c.Current.Plan, ids)
	after := withAncestors(c.Next.Plan, ids)
	if through.IsZero() {
		through = cmp.Or(c.Next.Plan.Reach(data, after), c.Current.Plan.Reach(data, before))
	}
	if through.IsZero() {
		history = newComparison(0)
		history.Problems = append(history.Problems, "no stored prices or rates reach these indexes")
		return history, nil, nil
	}
	history, err = c.compare(ctx, data, ids, through, before, after)
	if err != nil {
		return nil, nil, err
	}
	dated := slices.DeleteFunc(slices.Clone(ids), func(id engine.IndexID) bool { return !c.differsAhead(id, through) })
	if len(dated) == 0 {
		return history, nil, nil
	}
	ahead, err = c.compare(ctx, data, ids, through, underLastSettings(before, dated), underLastSettings(after, dated))
	if err != nil {
		return nil, nil, err
	}
	return history, ahead, nil
}

// withAncestors returns those of some indexes that a plan has, and all that they depend on.
func withAncestors(plan *engine.Plan, ids []engine.IndexID) []*engine.Index {
	needed := map[engine.IndexID]bool{}
	for _, id := range ids {
		needed[id] = true
	}
	present := slices.DeleteFunc(slices.Clone(ids), func(id engine.IndexID) bool { return plan.Index(id) == nil })
	for _, ancestor := range plan.Ancestors(present...) {
		needed[ancestor.ID] = true
	}
	return slices.DeleteFunc(slices.Clone(plan.Indexes()), func(x *engine.Index) bool { return !needed[x.ID] })
}

// differsAhead reports whether an index ends on other settings, by a change dated after a day.
func (c Change) differsAhead(id engine.IndexID, through calendar.Date) bool {
	before, after := c.Current.Plan.Index(id), c.Next.Plan.Index(id)
	if before == nil || after == nil {
		return false
	}
	isAhead := func(change engine.Change) bool { return change.From > through }
	return slices.ContainsFunc(slices.Concat(before.Changes, after.Changes), isAhead) &&
		!reflect.DeepEqual(before.MethodOn(calendar.Last), after.MethodOn(calendar.Last))
}

// underLastSettings returns the indexes, with copies of the dated ones that have always had their last settings.
func underLastSettings(indexes []*engine.Index, dated []engine.IndexID) []*engine.Index {
	indexes = slices.Clone(indexes)
	for i, index := range indexes {
		if slices.Contains(dated, index.ID) {
			always := *index
			always.Method = index.MethodOn(calendar.Last)
			always.Changes = nil
			indexes[i] = &always
		}
	}
	return indexes
}

func newComparison(through calendar.Date) *Comparison {
	return &Comparison{Through: through, Series: []Series{}, Holdings: []Holdings{}, Problems: []string{}}
}

func (c Change) compare(
	ctx context.Context, data *market.Data, ids []engine.IndexID, through calendar.Date, before, after []*engine.Index,
) (*Comparison, error) {
	comparison := newComparison(through)
	old, oldErr := run(ctx, data, before, through)
	fresh, freshErr := run(ctx, data, after, through)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if oldErr != nil {
		comparison.Problems = append(comparison.Problems, fmt.Sprintf("the old rules stop: %v", oldErr))
	}
	if freshErr != nil {
		comparison.Problems = append(comparison.Problems, fmt.Sprintf("the new rules stop: %v", freshErr))
	}
	for _, id := range ids {
		c.compareSeries(comparison, id, old, fresh)
		compareHoldings(comparison, id, old, fresh)
	}
	return comparison, nil
}

func (c Change) compareSeries(comparison *Comparison, id engine.IndexID, old, fresh *outcome) {
	var all []market.ID
	for _, index := range []*engine.Index{c.Next.Plan.Index(id), c.Current.Plan.Index(id)} {
		if index == nil {
			continue
		}
		for _, series := range index.Series() {
			if !slices.Contains(all, series.ID) {
				all = append(all, series.ID)
			}
		}
	}
	for _, seriesID := range all {
		before, after := old.points[seriesID], fresh.points[seriesID]
		series := Series{
			Rulebook:        cmp.Or(c.Next.Owner(id), c.Current.Owner(id)).ID,
			Index:           id,
			ID:              seriesID,
			FirstDifference: firstDifference(before, after),
			Old:             figuresOf(before, old.turnover[id]),
			New:             figuresOf(after, fresh.turnover[id]),
		}
		series.TrackingDifference, series.TrackingError = tracking(before, after)
		switch {
		case !series.FirstDifference.IsZero():
			comparison.Series = append(comparison.Series, series)
		case len(after) > 0:
			comparison.Same++
		}
	}
}

func compareHoldings(comparison *Comparison, id engine.IndexID, old, fresh *outcome) {
	if old.failed[id] || fresh.failed[id] {
		return
	}
	holdings := Holdings{
		Index:     id,
		Additions: without(fresh.holdings[id], old.holdings[id]),
		Deletions: without(old.holdings[id], fresh.holdings[id]),
	}
	if len(holdings.Additions)+len(holdings.Deletions) > 0 {
		comparison.Holdings = append(comparison.Holdings, holdings)
	}
}

// without takes two ascending lists.
func without(ids, others []market.ID) []market.ID {
	rest := []market.ID{}
	for _, id := range ids {
		if _, found := slices.BinarySearch(others, id); !found {
			rest = append(rest, id)
		}
	}
	return rest
}
