package production

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

// PublishDay publishes what a day has stored, and raises the alerts that the day calls for.
func (s *Service) PublishDay(ctx context.Context, id model.RulebookID, date calendar.Date) (model.DayEnd, error) {
	if err := s.FinaliseDay(ctx, id, date); err != nil {
		return model.DayEnd{}, err
	}
	published, err := s.Delivery.Publish(ctx, id)
	if err != nil {
		return model.DayEnd{}, err
	}
	state, definition, err := s.Catalogs.PartialState(ctx, id, nil)
	if err != nil {
		return model.DayEnd{}, err
	}
	if err := s.alertCorrections(ctx, state, definition); err != nil {
		return model.DayEnd{}, err
	}
	events, err := s.openEvents(ctx, state, definition, date)
	if err != nil {
		return model.DayEnd{}, err
	}
	dependents := state.Dependents(id)
	if published == 0 {
		// A restatement, or an earlier attempt, may have published the day instead.
		dependents, err = s.keepUnblocked(ctx, dependents)
		if err != nil {
			return model.DayEnd{}, err
		}
	}
	running, err := s.DB.RunningWorkflows(ctx, model.ProductionJob, dependents...)
	if err != nil {
		return model.DayEnd{}, fmt.Errorf("reading the running workflows: %w", err)
	}
	return model.DayEnd{Published: published, Events: events, Dependents: running}, nil
}

// FinaliseDay fixes the content of a day's revision, unless more of its indexes are about to join it.
// It raises the alerts about holds and approvals first, so that a bucket that is down cannot delay them.
func (s *Service) FinaliseDay(ctx context.Context, id model.RulebookID, date calendar.Date) error {
	if err := s.alertHolds(ctx, id, date); err != nil {
		return err
	}
	if err := s.Reviews.AlertApprovals(ctx, id); err != nil {
		return err
	}
	partial, err := s.isAboutToGrow(ctx, id, date)
	if err != nil || partial {
		return err
	}
	return s.Delivery.FinaliseFolder(ctx, id, publish.FolderOf(date))
}

// openEvents returns the events that are past their cut-off on a day, and were not implemented before it.
func (s *Service) openEvents(
	ctx context.Context, state *catalog.State, definition *rulebook.Rulebook, date calendar.Date,
) ([]model.Event, error) {
	events, err := s.Catalogs.Events(ctx, state, definition, date, date.AddDays(model.ReviewHorizon))
	if model.IsPermanent(err) {
		// A fault in the calendar has already held the index that has it.
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(events, func(event model.Event) bool { return event.Cutoff > date }), nil
}

// keepUnblocked keeps those of some rulebooks that have an index waiting for a day that is
// now there. Waking the others would let two held rulebooks wake each other for ever.
func (s *Service) keepUnblocked(ctx context.Context, ids []model.RulebookID) ([]model.RulebookID, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	state, err := s.Catalogs.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	holds, err := s.BareHolds(ctx, state)
	if err != nil {
		return nil, err
	}
	unblocked := map[model.RulebookID]bool{}
	for _, hold := range holds {
		if hold.Kind == model.HeldByUpstream && state.LaggingUpstream(state.Plan.Index(hold.Index), hold.Date) == nil {
			unblocked[hold.Rulebook] = true
		}
	}
	return slices.DeleteFunc(ids, func(id model.RulebookID) bool { return !unblocked[id] }), nil
}
