package restate

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

const (
	// maxTrials is the most batches that are each tried for their effect. Beyond it, all that could have one are named.
	maxTrials = 10
	// maxRowsShown bounds the rows of one batch in an impact.
	maxRowsShown = 50
)

// changedIndex is an index whose files the restatement changes.
type changedIndex struct {
	*indexResult
	index *engine.Index
	// causes has the batches that changed it, directly or through an index that it follows.
	causes map[model.BatchID]bool
}

// noteUnpublished records which of some corrections an old segment was calculated without.
func (r *indexResult) noteUnpublished(old store.Segment, corrections []model.BatchID) {
	for _, batch := range corrections {
		if !old.Sees(batch) {
			r.Unpublished[batch] = max(r.Unpublished[batch], old.Through)
		}
	}
}

// noteHoldings adds the corrected securities that a segment holds.
func (r *indexResult) noteHoldings(corrected map[market.ID]bool, old *store.Outcome, fresh *runner.Replayed) {
	note := func(id market.ID) {
		if corrected[id] {
			r.Held[id] = true
		}
	}
	for _, holding := range fresh.Calculation.Holdings() {
		note(holding.ID)
	}
	for _, snapshot := range slices.Concat(old.DailySnapshots, fresh.DailySnapshots) {
		for _, constituent := range snapshot.Close {
			note(constituent.ID)
		}
		for _, action := range snapshot.Actions {
			note(action.ID)
		}
	}
	for _, implemented := range slices.Concat(old.Reviews, fresh.Reviews) {
		trade := implemented.Review.Implementation
		for _, weight := range slices.Concat(trade.Before, trade.After) {
			note(weight.ID)
		}
	}
}

// attribute gives each rulebook's impact the inputs that changed it.
func (r *recalculation) attribute(ctx context.Context) error {
	r.findCauses()
	for id, impact := range r.byRulebook {
		for _, batch := range r.scope.batches {
			indexes := r.changedThrough(id, batch.ID)
			if len(indexes) == 0 {
				continue
			}
			input, err := r.describeInput(ctx, batch, indexes)
			if err != nil {
				return fmt.Errorf("reading the rows of %s: %w", batch.ID.Label(), err)
			}
			impact.Inputs = append(impact.Inputs, input)
		}
		impact.Redefined = r.redefinedBehind(id)
	}
	return nil
}

// trialsFor returns the batches to leave out of an index in turn, to tell which of them change it.
func (r *recalculation) trialsFor(id engine.IndexID) []model.BatchID {
	if len(r.scope.batches)+len(r.restatement.Rulebooks) == 1 || len(r.scope.batches) > maxTrials {
		return nil
	}
	return r.scope.candidates[id]
}

// tryBatches finds the batches on trial that make no difference to each changed index.
func (r *recalculation) tryBatches(ctx context.Context, indexes []*indexWork) error {
	// One batch at a time lets all indexes share a read of the inputs without it.
	for _, batch := range r.restatement.Batches {
		for _, work := range indexes {
			if !work.result.changesFiles() || !slices.Contains(work.Trials, batch) {
				continue
			}
			differs, err := r.differsWithout(ctx, work, batch)
			if err != nil {
				return err
			}
			if !differs {
				work.result.Needless = append(work.result.Needless, batch)
			}
		}
	}
	return nil
}

func (r *recalculation) findCauses() {
	for _, batch := range r.scope.batches {
		for _, changed := range r.changed {
			mayRead := slices.Contains(r.scope.candidates[changed.index.ID], batch.ID)
			if mayRead && !slices.Contains(changed.Needless, batch.ID) || r.followsCause(changed, batch.ID) {
				changed.causes[batch.ID] = true
			}
		}
	}
	// Where two batches make the same change, neither is missed when it is left out.
	for _, changed := range r.changed {
		if len(changed.causes) > 0 || len(r.redefinedBehind(r.state.Owner(changed.index.ID).ID)) > 0 {
			continue
		}
		for _, batch := range r.scope.batches {
			if r.followsCause(changed, batch.ID) || slices.Contains(r.scope.candidates[changed.index.ID], batch.ID) {
				changed.causes[batch.ID] = true
			}
		}
	}
}

// followsCause reports whether an index follows one that a batch has changed.
func (r *recalculation) followsCause(changed *changedIndex, batch model.BatchID) bool {
	return slices.ContainsFunc(r.state.Plan.Ancestors(changed.index.ID), func(ancestor *engine.Index) bool {
		upstream := r.changedByID[ancestor.ID]
		return upstream != nil && upstream.causes[batch]
	})
}

// differsWithout reports whether any new segment of an index would be different without a batch.
func (r *recalculation) differsWithout(ctx context.Context, work *indexWork, batch model.BatchID) (bool, error) {
	// A revert is left out together with what it undoes, since the two may cancel.
	var hidden []model.BatchID
	for _, other := range r.restatement.Batches {
		if r.reverts.Original(other) == r.reverts.Original(batch) {
			hidden = append(hidden, other)
		}
	}
	var state []byte
	for _, old := range work.segments {
		task := r.taskOf(work, old)
		segment, err := r.tx.SegmentNear(ctx, task.ReadAt, task.Index, task.Through)
		if err != nil {
			return false, fmt.Errorf("finding the new results of index %s: %w", task.Index, err)
		}
		restated, err := r.tx.Outcome(ctx, *segment)
		if err != nil {
			return false, fmt.Errorf("reading the new results of index %s: %w", task.Index, err)
		}
		task.State = state
		task.Hidden = slices.Sorted(slices.Values(slices.Concat(task.Hidden, hidden)))
		without, err := r.runner.Replay(ctx, runner.Replay{Task: task, Stored: restated})
		if model.IsPermanent(err) {
			return true, nil
		}
		if err != nil {
			return false, err
		}
		if len(runner.DifferentLevels(restated.Levels, without.Levels)) > 0 ||
			len(daysWithOtherConstituents(restated, &without.Outcome)) > 0 {
			return true, nil
		}
		state = without.State
	}
	return false, nil
}

// changedThrough returns the indexes by which a batch changes a rulebook: its own, and those that they follow.
func (r *recalculation) changedThrough(id model.RulebookID, batch model.BatchID) []*changedIndex {
	through := map[*changedIndex]bool{}
	for _, changed := range r.changed {
		if r.state.Owner(changed.index.ID).ID != id || !changed.causes[batch] {
			continue
		}
		through[changed] = true
		for _, ancestor := range r.state.Plan.Ancestors(changed.index.ID) {
			if upstream := r.changedByID[ancestor.ID]; upstream != nil && upstream.causes[batch] {
				through[upstream] = true
			}
		}
	}
	return slices.Collect(maps.Keys(through))
}

// redefinedBehind describes the restated rulebooks that a rulebook is, or follows.
func (r *recalculation) redefinedBehind(id model.RulebookID) []string {
	var lines []string
	for _, restated := range r.restatement.Rulebooks {
		isBehind := restated == id || slices.ContainsFunc(r.rulebooks[id].Indexes, func(index *engine.Index) bool {
			return slices.ContainsFunc(r.state.Plan.Ancestors(index.ID), func(ancestor *engine.Index) bool {
				return r.changedByID[ancestor.ID] != nil && r.state.Owner(ancestor.ID).ID == restated
			})
		})
		if isBehind {
			lines = append(lines, describeVersion(r.state, restated))
		}
	}
	return lines
}

// describeInput returns a batch with those of its rows that some indexes read. The old
// values are those that were published, whatever was loaded in between.
func (r *recalculation) describeInput(
	ctx context.Context, batch model.Batch, indexes []*changedIndex,
) (publish.CorrectedInput, error) {
	changes := slices.DeleteFunc(slices.Clone(r.scope.changes[batch.ID]), func(change store.Change) bool {
		return !slices.ContainsFunc(indexes, func(changed *changedIndex) bool { return changed.reads(change) })
	})
	if len(changes) == 0 {
		// The rows changed the indexes in some other way, as by the ranking of a review.
		changes = r.scope.changes[batch.ID]
	}
	var lastDay calendar.Date
	unpublished := map[model.BatchID]calendar.Date{}
	for _, changed := range indexes {
		lastDay = max(lastDay, r.state.Progress[changed.index.ID].Through)
		for id, through := range changed.Unpublished {
			unpublished[id] = max(unpublished[id], through)
		}
	}
	input := publish.CorrectedInput{
		Batch:    batch.ID,
		LoadedBy: batch.Actor,
		Reason:   batch.Reason,
		Summary:  describeChanges(changes),
	}
	for _, table := range byTable(changes) {
		query := store.RowQuery{
			Batch:       batch.ID,
			Table:       table[0].Table,
			Unpublished: unpublished,
			Page:        model.Page{Limit: maxRowsShown},
		}
		for _, change := range table {
			query.Items = append(query.Items, change.Item)
		}
		// A holiday or an action ahead can change a day already produced, and a price cannot.
		if query.Table != tables.Holidays && query.Table != tables.Actions {
			query.Through = lastDay
		}
		rows, total, err := r.tx.RowChanges(ctx, query)
		if err != nil {
			return input, err
		}
		rows = rows[:min(len(rows), maxRowsShown-len(input.Rows))]
		input.Rows = append(input.Rows, rows...)
		input.MoreRows += total - len(rows)
	}
	return input, nil
}

// reads reports whether the index reads the rows of a change.
func (c *changedIndex) reads(change store.Change) bool {
	inputs := c.index.Inputs()
	id := market.ID(change.Item)
	switch change.Table.Scope() {
	case tables.ScopeSecurity:
		return c.Held[id] || slices.Contains(inputs.Underlying, id)
	case tables.ScopeUniverse:
		return slices.Contains(inputs.Universes, market.Universe(change.Item))
	case tables.ScopeCashRate:
		return slices.Contains(inputs.Rates, id)
	case tables.ScopeSurveys:
		return inputs.Surveys
	case tables.ScopeNetReturns:
		return hasNetReturn(c.index)
	case tables.ScopeCalendar, tables.ScopeEverything:
		return true
	case tables.ScopeNothing:
	}
	return false
}
