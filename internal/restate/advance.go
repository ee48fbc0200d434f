package restate

import (
	"context"
	"errors"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// Recalculate takes a new or an approved restatement as far as it may go. If it
// goes ahead, all its results and revisions are committed at once.
func (s *Service) Recalculate(ctx context.Context, id model.RestatementID) (model.RestatementStatus, error) {
	status, _, err := s.RecalculateWithin(ctx, id, unlimited)
	return status, err
}

// RecalculateWithin is Recalculate if what has not been staged is within some limits. Otherwise it changes no
// status, and returns the chunks for [Service.Stage], after which it is to be called again.
func (s *Service) RecalculateWithin(
	ctx context.Context, id model.RestatementID, limits Limits,
) (model.RestatementStatus, model.StagingPlan, error) {
	restatement, err := s.DB.Restatement(ctx, id)
	if err != nil {
		return "", nil, model.ExplainUnknown(err, id.Label())
	}
	if !isDue(restatement) {
		return restatement.Status, nil, s.DiscardStaged(ctx)
	}
	if err := s.DB.AwaitCalculations(ctx); err != nil {
		return "", nil, fmt.Errorf("waiting for the running calculations: %w", err)
	}
	var plan model.StagingPlan
	err = s.DB.Tx(ctx, func(tx *store.Store) error {
		restatement, err = lockRestatement(ctx, tx, id)
		if err != nil || !isDue(restatement) {
			return err
		}
		plan, err = s.advance(ctx, tx, restatement, limits)
		return err
	})
	if err != nil {
		return "", nil, err
	}
	if len(plan) > 0 {
		return restatement.Status, plan, nil
	}
	if err := s.SupersedeStale(ctx); err != nil {
		return "", nil, err
	}
	return restatement.Status, nil, s.DiscardStaged(ctx)
}

func isDue(restatement *model.Restatement) bool {
	return restatement.Status == model.Assessing || restatement.Status == model.Approved
}

// advance recalculates within a savepoint, which it keeps only if the policy lets the restatement go ahead.
// If too much is left to calculate, it plans that instead.
func (s *Service) advance(
	ctx context.Context, tx *store.Store, restatement *model.Restatement, limits Limits,
) (model.StagingPlan, error) {
	impact := &publish.Impact{}
	var status model.RestatementStatus
	var plan model.StagingPlan
	err := tx.Tx(ctx, func(savepoint *store.Store) error {
		r := s.newRecalculation(savepoint, restatement)
		if err := r.prepare(ctx); err != nil {
			return err
		}
		var err error
		plan, err = r.useStagedOrPlan(ctx, limits)
		if err != nil || len(plan) > 0 {
			return err
		}
		if err := r.complete(ctx); err != nil {
			return err
		}
		status = r.applyPolicy()
		impact = &r.impact
		if status != model.Publishing && status != model.NothingToDo {
			return errRollback
		}
		if err := r.endReviews(ctx); err != nil {
			return err
		}
		if err := r.keepConfined(ctx); err != nil {
			return err
		}
		return s.finaliseRevisions(ctx, r)
	})
	switch {
	case model.IsPermanent(err):
		status = model.Failed
		restatement.Note = err.Error()
	case err != nil && !errors.Is(err, errRollback):
		return nil, err
	case len(plan) > 0:
		return plan, nil
	}
	restatement.Status = status
	return nil, storeStatus(ctx, tx, restatement, impact)
}

// finaliseRevisions fixes the content of the new revisions, each with its notice.
func (s *Service) finaliseRevisions(ctx context.Context, r *recalculation) error {
	notice := publish.Notice{
		Restatement: r.restatement.ID.Label(),
		Reason:      r.restatement.Reason,
		RequestedBy: r.restatement.RequestedBy,
		ApprovedBy:  r.restatement.DecidedBy,
		Impact:      &r.impact,
	}
	historyThrough := func(id engine.IndexID) calendar.Date { return r.state.Progress[id].HistoryThrough }
	for _, impact := range r.impact.Rulebooks {
		for _, folder := range impact.Folders {
			revision := s.Delivery.NextRevision(r.state, r.rulebooks[impact.Rulebook], folder)
			revision.Restatement = r.restatement.ID
			revision.Notice = notice.Render(impact.Rulebook, folder, historyThrough)
			if err := r.tx.MarkUnpublished(ctx, impact.Rulebook, folder); err != nil {
				return fmt.Errorf("marking %s of rulebook %s as changed: %w", folder, impact.Rulebook, err)
			}
			if err := s.Delivery.Finalise(ctx, r.tx, r.state, revision); err != nil {
				return fmt.Errorf("finalising %s of rulebook %s: %w", folder, impact.Rulebook, err)
			}
		}
	}
	return nil
}

// Reissue publishes a restatement's revisions, and returns how many it wrote.
func (s *Service) Reissue(ctx context.Context, id model.RestatementID) (int, error) {
	impact, err := s.DB.Impact(ctx, id)
	if err != nil {
		return 0, fmt.Errorf("reading the impact of %s: %w", id.Label(), err)
	}
	published := 0
	for _, changed := range impact.Rulebooks {
		written, err := s.Delivery.Publish(ctx, changed.Rulebook)
		if err != nil {
			return 0, err
		}
		published += written
	}
	err = s.DB.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockDefinitions(ctx); err != nil {
			return err
		}
		restatement, err := tx.Restatement(ctx, id)
		if err != nil {
			return fmt.Errorf("reading %s: %w", id.Label(), err)
		}
		if restatement.Status != model.Publishing {
			return nil
		}
		restatement.Status = model.Published
		return storeStatus(ctx, tx, restatement, impact)
	})
	return published, err
}

// storeStatus records a restatement's new status, with all that follows from it.
func storeStatus(ctx context.Context, tx *store.Store, restatement *model.Restatement, impact *publish.Impact) error {
	label := restatement.ID.Label()
	if err := tx.UpdateRestatement(ctx, restatement, impact); err != nil {
		return fmt.Errorf("storing the status of %s: %w", label, err)
	}
	batchState := batchStateAfter(restatement, impact)
	if err := tx.MoveBatches(ctx, restatement.Batches, model.BatchClaimed, batchState); err != nil {
		return fmt.Errorf("storing the state of the batches of %s: %w", label, err)
	}
	if batchState == model.BatchApplied {
		if err := tx.SetReviewsDiffer(ctx, restatement.Batches, retainsDecisions(restatement, impact)); err != nil {
			return fmt.Errorf("noting the retained decisions of %s: %w", label, err)
		}
	}
	alert := alertAbout(restatement, impact)
	if alert.Kind != "" {
		if err := tx.Raise(ctx, alert); err != nil {
			return fmt.Errorf("raising the alert about %s: %w", label, err)
		}
	}
	return tx.Audit(ctx, model.AuditEntry{
		Actor:    model.System,
		Action:   "restate",
		Rulebook: alert.Rulebook,
		Subject:  label,
		Detail:   phrase.FirstLines(append([]string{string(restatement.Status)}, impact.Summary()...)),
		Reason:   restatement.Reason,
	})
}

// batchStateAfter returns the state of a restatement's batches under its present status.
func batchStateAfter(restatement *model.Restatement, impact *publish.Impact) model.BatchState {
	switch restatement.Status {
	case model.Failed, model.Superseded:
		return model.BatchOpen
	case model.Recorded, model.Rejected:
		return model.BatchProspective
	case model.Publishing, model.NothingToDo:
		if len(impact.Deferred) > 0 {
			return model.BatchOpen
		}
		return model.BatchApplied
	case model.Assessing, model.AwaitingApproval, model.Approved, model.Published:
	}
	return model.BatchClaimed
}

// retainsDecisions reports whether a review stays as decided although the corrected data would have changed it.
func retainsDecisions(restatement *model.Restatement, impact *publish.Impact) bool {
	return len(impact.Reviews) > 0 && !restatement.RedoReviews && len(restatement.Rulebooks) == 0
}

// alertAbout returns the alert that a status calls for. Its kind is empty if there is none.
func alertAbout(restatement *model.Restatement, impact *publish.Impact) model.Alert {
	label := restatement.ID.Label()
	alert := model.Alert{
		Cause:   fmt.Sprintf("%s/%s", restatement.Status, label),
		Subject: label,
		Detail:  phrase.FirstLines(append([]string{restatement.Reason}, impact.Summary()...)),
	}
	if restatement.Reopenings > 0 {
		// A reopened restatement raises its alerts again.
		alert.Cause += fmt.Sprintf("/%d", restatement.Reopenings)
	}
	if len(impact.Rulebooks) > 0 {
		alert.Rulebook = impact.Rulebooks[0].Rulebook
	}
	for _, affected := range impact.Rulebooks {
		alert.AlsoConcerns = append(alert.AlsoConcerns, affected.Rulebook)
	}
	switch restatement.Status {
	case model.AwaitingApproval:
		alert.Kind = model.AlertApproval
		alert.Title = label + " needs a second person's approval"
	case model.Published:
		alert.Kind = model.AlertRestated
		alert.Title = label + " is published"
	case model.Failed:
		alert.Kind = model.AlertFailed
		alert.Title = label + " failed"
		alert.Detail = restatement.Note
	case model.Recorded:
		alert.Kind = model.AlertNotice
		alert.Title = label + " is recorded, and too small to reissue"
	case model.Superseded:
		alert.Kind = model.AlertNotice
		alert.Title = label + " is superseded, and needs no approval"
		alert.Detail = restatement.Note
	case model.NothingToDo:
		if retainsDecisions(restatement, impact) {
			alert.Kind = model.AlertNotice
			alert.Title = label + " changes no level, but a review would have differed"
		}
	case model.Assessing, model.Approved, model.Publishing, model.Rejected:
	}
	return alert
}
