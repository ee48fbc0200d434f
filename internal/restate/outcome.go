package restate

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// Outcome says how far a restatement has come, and which rulebooks it concerns. It only reads.
func (s *Service) Outcome(ctx context.Context, id model.RestatementID) (model.Recalculated, error) {
	restatement, err := s.DB.Restatement(ctx, id)
	if err != nil {
		return model.Recalculated{}, model.ExplainUnknown(err, id.Label())
	}
	impact, err := s.DB.Impact(ctx, id)
	if err != nil {
		return model.Recalculated{}, fmt.Errorf("reading the impact of %s: %w", id.Label(), err)
	}
	outcome := model.Recalculated{
		Status:        restatement.Status,
		Reason:        phrase.FirstLines([]string{restatement.Reason}),
		RequestedBy:   restatement.RequestedBy,
		DecidedBy:     restatement.DecidedBy,
		Note:          phrase.FirstLines([]string{restatement.Note}),
		FirstWrongDay: impact.FirstWrongDay,
		Series:        len(impact.Series),
		Approval:      phrase.FirstLines(impact.Approval),
	}
	for _, changed := range impact.Rulebooks {
		outcome.Rulebooks = append(outcome.Rulebooks, changed.Rulebook)
	}
	if restatement.Status == model.Publishing {
		outcome.Shares, err = s.Delivery.CountShares(ctx, outcome.Rulebooks...)
		return outcome, err
	}
	if restatement.Status != model.Failed {
		return outcome, nil
	}
	outcome.Rulebooks, err = s.rulebooksInScope(ctx, restatement)
	return outcome, err
}

// rulebooksInScope returns those that a restatement names or whose days its batches put in doubt.
// One that has failed has no impact to tell them by.
func (s *Service) rulebooksInScope(ctx context.Context, restatement *model.Restatement) ([]model.RulebookID, error) {
	state, err := s.Catalogs.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	batches, err := s.DB.UnappliedBatches(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the unapplied batches: %w", err)
	}
	rulebooks := slices.Clone(restatement.Rulebooks)
	for _, batch := range batches {
		if !slices.Contains(restatement.Batches, batch.ID) {
			continue
		}
		scope, err := s.ScopeOf(ctx, state, batch)
		if model.IsPermanent(err) {
			// This may be the very fault that failed the restatement.
			continue
		}
		if err != nil {
			return nil, err
		}
		for index := range scope.From {
			rulebooks = append(rulebooks, state.Owner(index).ID)
		}
	}
	slices.Sort(rulebooks)
	return slices.Compact(rulebooks), nil
}
