package production

import (
	"cmp"
	"context"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

// canBackfill reports whether an index has yet to enter daily production.
// After that, a backfill would pass over its holds and approvals.
func canBackfill(state *catalog.State, index *engine.Index) bool {
	progress := state.Progress[index.ID]
	return progress.Through == progress.HistoryThrough
}

// PlanBackfill works out a backfill to a day, or to the last data date if that day is zero.
func (s *Service) PlanBackfill(ctx context.Context, id model.RulebookID, to calendar.Date) (model.BackfillPlan, error) {
	state, definition, err := s.Catalogs.PartialState(ctx, id, nil)
	if err != nil {
		return model.BackfillPlan{}, err
	}
	eligible := func(index *engine.Index) bool { return canBackfill(state, index) }
	indexes := slices.DeleteFunc(slices.Clone(definition.Indexes), func(index *engine.Index) bool {
		return !eligible(index)
	})
	if len(indexes) == 0 {
		return model.BackfillPlan{To: to}, checkNothingIsMissing(state, definition, to)
	}
	lastData, err := s.lastDataDate(ctx, state, id, indexes)
	if err != nil {
		return model.BackfillPlan{}, err
	}
	plan := model.BackfillPlan{To: cmp.Or(to, lastData), Levels: state.DependencyLevels(id, eligible)}
	if !slices.ContainsFunc(indexes, func(index *engine.Index) bool { return index.Base.Date <= plan.To }) {
		return model.BackfillPlan{}, model.Permanentf(
			"every base date of rulebook %s is after %s; give a later --to, or load later data", id, plan.To)
	}
	segments := 0
	for _, index := range indexes {
		segments += max(0, plan.To.Year()-index.Base.Date.Year()+1)
		if err := checkBackfill(state, index, plan.To, lastData); err != nil {
			return model.BackfillPlan{}, err
		}
		if state.Lacks(index, plan.To) {
			plan.From = min(cmp.Or(plan.From, calendar.Last), state.NextDay(index))
		}
	}
	plan.MayShare = s.Delivery.MayShare(definition, publish.History, segments)
	return plan, nil
}

// checkNothingIsMissing refuses to backfill the missing days of a rulebook that is in daily production.
func checkNothingIsMissing(state *catalog.State, definition *rulebook.Rulebook, to calendar.Date) error {
	if slices.ContainsFunc(definition.Indexes, func(index *engine.Index) bool { return state.Lacks(index, to) }) {
		return model.Permanentf("rulebook %s is already in daily production; "+
			"continue it with `indexflow run %s --date %s`", definition.ID, definition.ID, to)
	}
	return nil
}

// lastDataDate returns the last day that the stored inputs let some indexes reach.
func (s *Service) lastDataDate(
	ctx context.Context, state *catalog.State, id model.RulebookID, indexes []*engine.Index,
) (calendar.Date, error) {
	last, err := s.Runner.LastDataDate(ctx, state, indexes)
	if err != nil {
		return 0, err
	}
	if last.IsZero() {
		return 0, model.Permanentf("there are no prices or rates for rulebook %s; store them with `indexflow load`", id)
	}
	return last, nil
}

// checkBackfill refuses to take an index beyond its data, or beyond an index that it follows.
func checkBackfill(state *catalog.State, index *engine.Index, to, lastData calendar.Date) error {
	businessDays, err := state.Calendars.Get(index.Calendar)
	if err != nil {
		return model.Permanent(err)
	}
	if !state.Lacks(index, to) {
		return nil
	}
	last := min(businessDays.OnOrBefore(to), cmp.Or(index.End(), to))
	if last > lastData {
		return model.Permanentf("the data ends on %s; load later data, or use --to %s", lastData, lastData)
	}
	for _, upstream := range state.Plan.Upstream(index.ID) {
		owner := state.Owner(upstream.ID)
		backfilledAlong := owner == state.Owner(index.ID) && canBackfill(state, upstream)
		if state.Lacks(upstream, last) && !backfilledAlong {
			return model.Permanentf("index %s needs %s up to %s; backfill or run rulebook %s first, "+
				"or give an earlier --to", index.ID, upstream.ID, last, owner.ID)
		}
	}
	return nil
}
