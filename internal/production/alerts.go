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
	"example.com/indexflow/internal/store"
)

// alertHolds raises one alert for the causes that hold a rulebook's day and that no alert has told of yet.
func (s *Service) alertHolds(ctx context.Context, id model.RulebookID, date calendar.Date) error {
	if untold, err := hasUntoldHolds(ctx, s.DB, id, date); err != nil || !untold {
		return err
	}
	return s.DB.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockHoldAlerts(ctx); err != nil {
			return fmt.Errorf("waiting for other alerts: %w", err)
		}
		// The alert that this one waited for has often told of them.
		if untold, err := hasUntoldHolds(ctx, tx, id, date); err != nil || !untold {
			return err
		}
		holds, err := tx.Holds(ctx, "")
		if err != nil {
			return fmt.Errorf("reading the holds: %w", err)
		}
		holdsTheDay := func(hold model.Hold) bool { return hold.Rulebook == id && hold.Date == date }
		var untold []model.HoldCause
		var told []model.HoldID
		for _, cause := range model.GroupByCause(holds) {
			if !slices.ContainsFunc(cause.Holds, holdsTheDay) {
				continue
			}
			ids, rulebooks := idsAndRulebooks(cause.Holds)
			told = append(told, ids...)
			if !slices.ContainsFunc(cause.Holds, func(hold model.Hold) bool { return hold.Alerted }) {
				untold = append(untold, cause)
				continue
			}
			if err := tx.WidenHoldAlerts(ctx, ids, rulebooks); err != nil {
				return fmt.Errorf("passing on the alert about %s: %w", cause.ID().Label(), err)
			}
		}
		if len(untold) > 0 {
			if err := tx.Raise(ctx, alertAbout(untold, id, date)); err != nil {
				return fmt.Errorf("raising the alert about the holds: %w", err)
			}
		}
		return tx.MarkHoldsAlerted(ctx, told)
	})
}

// hasUntoldHolds reports whether a rulebook's day has a hold that needs a person, and that no alert has told of.
func hasUntoldHolds(ctx context.Context, db *store.Store, id model.RulebookID, date calendar.Date) (bool, error) {
	holds, err := db.BareHolds(ctx, id)
	if err != nil {
		return false, fmt.Errorf("reading the holds: %w", err)
	}
	return slices.ContainsFunc(holds, func(hold model.Hold) bool {
		return hold.Date == date && !hold.Kind.IsWait() && !hold.Alerted
	}), nil
}

func idsAndRulebooks(holds []model.Hold) (ids []model.HoldID, rulebooks []model.RulebookID) {
	for _, hold := range holds {
		ids = append(ids, hold.ID)
		rulebooks = append(rulebooks, hold.Rulebook)
	}
	slices.Sort(rulebooks)
	return ids, slices.Compact(rulebooks)
}

func alertAbout(causes []model.HoldCause, id model.RulebookID, date calendar.Date) model.Alert {
	held := map[engine.IndexID]bool{}
	var lines []string
	var holds []model.Hold
	for _, cause := range causes {
		holds = append(holds, cause.Holds...)
		lines = append(lines, cause.Describe())
		for _, index := range cause.Indexes() {
			held[index] = true
		}
	}
	label := causes[0].ID().Label()
	ids, rulebooks := idsAndRulebooks(holds)
	return model.Alert{
		Holds:        ids,
		AlsoConcerns: rulebooks,
		Cause:        "held/" + label,
		Subject:      label,
		Kind:         model.AlertHeld,
		Rulebook:     id,
		Title:        fmt.Sprintf("%s held on %s", phrase.Plural(len(held), "index", "indexes"), date),
		Detail:       phrase.FirstLines(lines),
	}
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
