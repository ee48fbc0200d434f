package production

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

// defaultRetry is the wait between attempts for a rulebook with no production section.
const defaultRetry = 5 * time.Second

// Timetable says which of a rulebook's days is due at a moment, and when the next begins.
func (s *Service) Timetable(ctx context.Context, id model.RulebookID, at time.Time) (model.Timetable, error) {
	current, err := s.Catalogs.Current(ctx)
	if err != nil {
		return model.Timetable{}, err
	}
	definition, err := current.Rulebook(id)
	if err != nil {
		return model.Timetable{}, err
	}
	schedule := definition.Production
	if schedule == nil {
		return model.Timetable{Retry: defaultRetry}, nil
	}
	paused, err := s.isPaused(ctx, id)
	if err != nil {
		return model.Timetable{}, err
	}
	latest := schedule.LatestStarted(at)
	return model.Timetable{
		Scheduled: true,
		Paused:    paused,
		Latest:    latest,
		NextStart: schedule.Start(latest + 1),
		Retry:     schedule.Retry,
		Lookback:  definition.Lookback(),
	}, nil
}

func (s *Service) isPaused(ctx context.Context, id model.RulebookID) (bool, error) {
	controls, err := s.DB.Controls(ctx)
	if err != nil {
		return false, fmt.Errorf("reading whether rulebook %s is paused: %w", id, err)
	}
	return controls[id].Paused, nil
}

// RecordWantedDay records how far a rulebook has been asked to go, which is how far an approval then takes it.
func (s *Service) RecordWantedDay(ctx context.Context, id model.RulebookID, through calendar.Date) error {
	if err := s.DB.Want(ctx, id, through); err != nil {
		return fmt.Errorf("recording that %s is wanted: %w", through, err)
	}
	return nil
}

// HasPendingRevisions reports whether a rulebook has a revision that is finalised and not yet in the bucket.
func (s *Service) HasPendingRevisions(ctx context.Context, id model.RulebookID) (bool, error) {
	_, err := s.DB.NextToPublish(ctx, id)
	if errors.Is(err, model.ErrNotFound) {
		return false, nil
	}
	if err != nil {
		return false, fmt.Errorf("finding the next revision of rulebook %s: %w", id, err)
	}
	return true, nil
}

// PlanDay finds the first day in (after, through] that an index of the rulebook has next,
// or that has results to publish. An index held on or before after is thereby passed over.
// It only reads.
func (s *Service) PlanDay(
	ctx context.Context, id model.RulebookID, after, through calendar.Date,
) (model.DayPlan, error) {
	state, definition, err := s.Catalogs.PartialState(ctx, id, nil)
	if err != nil {
		return model.DayPlan{}, err
	}
	date, err := s.firstUnfinishedDay(ctx, state, definition, after)
	if err != nil {
		return model.DayPlan{}, err
	}
	if date.IsZero() || date > through {
		return model.DayPlan{}, nil
	}
	plan := model.DayPlan{Date: date}
	plan.Levels = state.DependencyLevels(id, func(index *engine.Index) bool { return state.NextDay(index) == date })
	if schedule := definition.Production; schedule != nil {
		plan.Fetch = len(schedule.Sources) > 0 && len(plan.Levels) > 0
		plan.Deadline = schedule.Due(date)
	}
	plan.MayShare = s.Delivery.MayShare(definition, publish.FolderOf(date), len(definition.Indexes))
	plan.Paused, err = s.isPaused(ctx, id)
	if err != nil {
		return model.DayPlan{}, err
	}
	return plan, nil
}

// firstUnfinishedDay returns the first day after another that is still to be calculated or published, or zero.
func (s *Service) firstUnfinishedDay(
	ctx context.Context, state *catalog.State, definition *rulebook.Rulebook, after calendar.Date,
) (calendar.Date, error) {
	folders, err := s.DB.Unpublished(ctx, definition.ID)
	if err != nil {
		return 0, fmt.Errorf("reading the unpublished days: %w", err)
	}
	var days []calendar.Date
	for _, folder := range folders {
		days = append(days, folder.Date())
	}
	for _, index := range definition.Indexes {
		days = append(days, state.NextDay(index))
	}
	days = slices.DeleteFunc(days, func(day calendar.Date) bool { return day <= after })
	if len(days) == 0 {
		return 0, nil
	}
	return slices.Min(days), nil
}
