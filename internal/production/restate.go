package production

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// Request asks for history to be restated.
type Request struct {
	Actor, Reason string
	// RedoReviews decides past reviews again on the corrected data.
	RedoReviews bool
	// Rulebooks are recalculated from their base dates under their current version.
	Rulebooks []rulebook.ID
}

// claims reports whether a batch is for a person's request to deal with.
func (r Request) claims(b store.Batch) bool {
	return b.State == store.BatchOpen || r.RedoReviews && b.State == store.BatchSettled && b.ReviewsDiffer
}

func (r Request) over(batches []store.Batch) *store.Restatement {
	restatement := &store.Restatement{
		Status:      store.Assessing,
		Reason:      r.Reason,
		RequestedBy: r.Actor,
		RedoReviews: r.RedoReviews,
		Rulebooks:   r.Rulebooks,
	}
	for _, b := range batches {
		if r.claims(b) {
			restatement.Batches = append(restatement.Batches, b.ID)
		}
	}
	return restatement
}

// OpenRestatement claims every correction that no restatement has yet. With
// none to claim, it returns the newest unfinished restatement, if there is one.
func (s *Service) OpenRestatement(ctx context.Context, request Request) (store.RestatementID, error) {
	return s.openRestatement(ctx, request, func(store.Batch) bool { return true })
}

func (s *Service) openRestatement(
	ctx context.Context, request Request, include func(store.Batch) bool,
) (id store.RestatementID, err error) {
	err = s.Store.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockDefinitions(ctx); err != nil {
			return err
		}
		batches, err := tx.UnsettledBatches(ctx)
		if err != nil {
			return err
		}
		r := request.over(slices.DeleteFunc(batches, func(b store.Batch) bool { return !include(b) }))
		if len(r.Batches)+len(r.Rulebooks) == 0 {
			unfinished, err := tx.UnfinishedRestatements(ctx)
			if len(unfinished) > 0 {
				id = unfinished[len(unfinished)-1].ID
			}
			if err != nil || id != 0 || request.Actor == store.System {
				return err
			}
		}
		id, err = tx.AddRestatement(ctx, *r)
		if err != nil {
			return err
		}
		if err := tx.MoveBatches(ctx, r.Batches, store.BatchOpen, store.BatchClaimed); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Entry{Actor: request.Actor, Action: "restate", Subject: id.Label(),
			Detail: fmt.Sprintf("batches %v", r.Batches), Reason: request.Reason})
	})
	return id, err
}

// Preview returns the status and the impact that a request would have, after an
// optional load, and changes nothing.
func (s *Service) Preview(
	ctx context.Context, request Request, load *store.Load,
) (status store.RestatementStatus, impact *publish.Impact, err error) {
	// What is read here may be rolled back, so it must stay out of the shared caches.
	trial := &Service{Store: s.Store, Program: s.Program}
	err = s.Store.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockDefinitions(ctx); err != nil {
			return err
		}
		if load != nil {
			if _, err := tx.Load(ctx, *load); err != nil {
				return err
			}
		}
		batches, err := tx.UnsettledBatches(ctx)
		if err != nil {
			return err
		}
		r, err := trial.recalculate(ctx, tx, request.over(batches))
		if err != nil {
			return err
		}
		status = r.verdict()
		impact = &r.impact
		return errDiscard
	})
	if errors.Is(err, errDiscard) {
		err = nil
	}
	return status, impact, err
}

// verdict applies each rulebook's policy. Publishing means go ahead.
func (r *recalculation) verdict() store.RestatementStatus {
	if len(r.impact.Rulebooks) == 0 {
		return store.NothingToDo
	}
	negligible := 0
	for _, impact := range r.impact.Rulebooks {
		book, _ := r.Book(impact.Rulebook)
		policy := book.Restatement
		if impact.Age > policy.Window {
			r.impact.Approval = append(r.impact.Approval, fmt.Sprintf("the error in %s is %s old, and its window is %d",
				book.ID, Count(impact.Age, "business day", "business days"), policy.Window))
			if impact.LargestBP < policy.RecordBelow {
				negligible++
			}
		}
		if policy.ApproveAbove > 0 && impact.LargestBP > policy.ApproveAbove {
			r.impact.Approval = append(r.impact.Approval,
				fmt.Sprintf("a level of %s changes by %.2f bp, and its limit is %g",
					book.ID, impact.LargestBP, policy.ApproveAbove))
		}
	}
	r.impact.Approval = append(r.impact.Approval, r.unapprovedReviews...)
	if r.doubtful {
		r.impact.Approval = append(r.impact.Approval, "the corrected data has a move that no action explains")
	}
	switch {
	case len(r.impact.Approval) == 0, r.request.Status == store.Approved:
		return store.Publishing
	case negligible == len(r.impact.Rulebooks):
		r.impact.Approval = nil
		return store.Recorded
	}
	return store.AwaitingApproval
}

// Recalculate takes a new or an approved restatement as far as it may go. If it
// goes ahead, all its results and revisions are committed at once.
func (s *Service) Recalculate(ctx context.Context, id store.RestatementID) (status store.RestatementStatus, err error) {
	due := func(status store.RestatementStatus) bool {
		return status == store.Assessing || status == store.Approved
	}
	if r, err := s.Store.Restatement(ctx, id); err != nil {
		return "", unknown(err, id.Label())
	} else if !due(r.Status) {
		return r.Status, nil
	}
	if err := s.Store.AwaitCalculations(ctx); err != nil {
		return "", err
	}
	err = s.Store.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockDefinitions(ctx); err != nil {
			return err
		}
		request, err := tx.Restatement(ctx, id)
		if err != nil {
			return err
		}
		status = request.Status
		if !due(status) {
			return nil
		}
		impact := &publish.Impact{}
		err = tx.Tx(ctx, func(trial *store.Store) error {
			r, err := s.recalculate(ctx, trial, request)
			if err != nil {
				return err
			}
			status = r.verdict()
			impact = &r.impact
			if status != store.Publishing && status != store.NothingToDo {
				return errDiscard
			}
			return r.seal(ctx)
		})
		if IsRefusal(err) {
			status = store.Failed
			request.Note = err.Error()
		} else if err != nil && !errors.Is(err, errDiscard) {
			return err
		}
		request.Status = status
		return conclude(ctx, tx, request, impact)
	})
	return status, err
}

// seal fixes the new revisions, each with its notice.
func (r *recalculation) seal(ctx context.Context) error {
	notice := publish.Notice{
		Restatement: r.request.ID.Label(), Reason: r.request.Reason,
		RequestedBy: r.request.RequestedBy, ApprovedBy: r.request.DecidedBy, Impact: &r.impact,
	}
	historyThrough := func(id engine.IndexID) calendar.Date { return r.Progress[id].HistoryThrough }
	for _, impact := range r.impact.Rulebooks {
		book, _ := r.Book(impact.Rulebook)
		for _, folder := range impact.Folders {
			p := r.publication(r.Standing, book, folder)
			p.Restatement = r.request.ID
			p.Notice = notice.Render(book.ID, folder, historyThrough)
			if err := r.tx.MarkUnpublished(ctx, book.ID, folder); err != nil {
				return err
			}
			if err := r.tx.Seal(ctx, p); err != nil {
				return err
			}
		}
	}
	return nil
}

// conclude records a restatement's new status, with all that follows from it.
func conclude(ctx context.Context, tx *store.Store, r *store.Restatement, impact *publish.Impact) error {
	if err := tx.UpdateRestatement(ctx, r, impact); err != nil {
		return err
	}
	label := r.ID.Label()
	alert := store.Alert{
		Cause:  fmt.Sprintf("%s/%s", r.Status, label),
		Detail: listed(slices.Concat([]string{r.Reason}, impact.Summary())),
	}
	if len(impact.Rulebooks) > 0 {
		alert.Rulebook = impact.Rulebooks[0].Rulebook
	}
	batches := store.BatchClaimed
	switch r.Status {
	case store.AwaitingApproval:
		alert.Kind = store.AlertApproval
		alert.Title = label + " needs a second person's approval"
	case store.Published:
		alert.Kind = store.AlertRestated
		alert.Title = label + " is published"
	case store.Failed:
		batches = store.BatchOpen
		alert.Kind = store.AlertFailed
		alert.Title = label + " failed"
		alert.Detail = r.Note
	case store.Recorded:
		batches = store.BatchSetAside
		alert.Kind = store.AlertNotice
		alert.Title = label + " is recorded, and too small to reissue"
	case store.Publishing, store.NothingToDo:
		batches = store.BatchSettled
		kept := len(impact.Reviews) > 0 && !r.RedoReviews && len(r.Rulebooks) == 0
		if err := tx.SetReviewsDiffer(ctx, r.Batches, kept); err != nil {
			return err
		}
		if kept && r.Status == store.NothingToDo {
			alert.Kind = store.AlertNotice
			alert.Title = label + " changes no level, but a review would have differed"
		}
	}
	if err := tx.MoveBatches(ctx, r.Batches, store.BatchClaimed, batches); err != nil {
		return err
	}
	if alert.Kind != "" {
		if err := tx.Raise(ctx, alert); err != nil {
			return err
		}
	}
	return tx.Audit(ctx, store.Entry{Actor: store.System, Action: "restate", Rulebook: alert.Rulebook, Subject: label,
		Detail: listed(slices.Concat([]string{string(r.Status)}, impact.Summary())), Reason: r.Reason})
}

// Reissue publishes a restatement's revisions.
func (s *Service) Reissue(ctx context.Context, id store.RestatementID) error {
	impact, err := s.Store.Impact(ctx, id)
	if err != nil {
		return err
	}
	for _, book := range impact.Rulebooks {
		if _, err := s.Publish(ctx, book.Rulebook); err != nil {
			return err
		}
	}
	return s.Store.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockDefinitions(ctx); err != nil {
			return err
		}
		r, err := tx.Restatement(ctx, id)
		if err != nil || r.Status != store.Publishing {
			return err
		}
		r.Status = store.Published
		return conclude(ctx, tx, r, impact)
	})
}
