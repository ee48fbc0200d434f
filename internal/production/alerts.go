package production

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/rulebook"
)

// alertHolds raises one alert for all of a day's holds, and another only when there is a newer hold.
func (s *Service) alertHolds(ctx context.Context, id model.RulebookID, date calendar.Date) error {
	holds, err := s.DB.Holds(ctx, id)
	if err != nil {
		return fmt.Errorf("reading the holds: %w", err)
	}
	holds = slices.DeleteFunc(holds, func(hold model.Hold) bool {
		return hold.Date != date || hold.Kind == model.HeldByUpstream
	})
	if len(holds) == 0 {
		return nil
	}
	newest, err := s.DB.NewestHold(ctx, id, date)
	if err != nil {
		return fmt.Errorf("reading the newest hold: %w", err)
	}
	return s.DB.Raise(ctx, model.Alert{
		Cause:    "held/" + newest.Label(),
		Subject:  newest.Label(),
		Kind:     model.AlertHeld,
		Rulebook: id,
		Title:    fmt.Sprintf("%s held on %s", phrase.Plural(len(holds), "index", "indexes"), date),
		Detail:   describeHolds(holds),
	})
}

// alertCorrections raises one alert for each batch loaded by hand that a
// rulebook's production has gone past without anyone restating.
func (s *Service) alertCorrections(ctx context.Context, state *catalog.State, definition *rulebook.Rulebook) error {
	batches, err := s.DB.UnappliedBatches(ctx)
	if err != nil {
		return fmt.Errorf("reading the unapplied batches: %w", err)
	}
	for _, batch := range batches {
		if batch.State != model.BatchOpen || batch.FetchedBy != "" {
			continue
		}
		scope, err := s.Restatements.ScopeOf(ctx, state, batch)
		if err != nil {
			return err
		}
		inScope := func(index *engine.Index) bool { return !scope.From[index.ID].IsZero() }
		if !slices.ContainsFunc(definition.Indexes, inScope) {
			continue
		}
		const advice = "Production goes on from levels that may be wrong; see `indexflow restate --dry-run`."
		err = s.DB.Raise(ctx, model.Alert{
			Cause:    "unrestated/" + batch.ID.Label(),
			Subject:  batch.ID.Label(),
			Kind:     model.AlertNotice,
			Rulebook: definition.ID,
			Title:    fmt.Sprintf("%s corrects days of %s that no one has restated", batch.ID.Label(), definition.ID),
			Detail:   phrase.FirstLines(append([]string{advice}, scope.Corrections...)),
		})
		if err != nil {
			return fmt.Errorf("raising the alert about %s: %w", batch.ID.Label(), err)
		}
	}
	return nil
}
