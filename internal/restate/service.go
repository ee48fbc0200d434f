// Package restate brings published history into line with corrected inputs,
// rulebooks or rules. It finds the scope of a correction, recalculates it, and
// applies each rulebook's policy on what needs a second person.
package restate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/delivery"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// Service restates history. It is safe for concurrent use.
type Service struct {
	DB       *store.Store
	Catalogs *catalog.Reader
	Runner   *runner.Runner
	Delivery *delivery.Service
	// Program is the version recorded with each result.
	Program string
}

// errRollBack undoes a transaction whose work was only a trial.
var errRollBack = errors.New("rolled back")

// Open claims every correction that no restatement has yet. With none to claim,
// it returns the newest unfinished restatement, if there is one.
func (s *Service) Open(ctx context.Context, request model.RestatementRequest) (model.RestatementID, error) {
	return s.open(ctx, request, func(model.Batch) bool { return true })
}

// OpenFor is [Service.Open] for some batches only.
func (s *Service) OpenFor(
	ctx context.Context, request model.RestatementRequest, batches []model.BatchID,
) (model.RestatementID, error) {
	return s.open(ctx, request, func(batch model.Batch) bool { return slices.Contains(batches, batch.ID) })
}

func (s *Service) open(
	ctx context.Context, request model.RestatementRequest, include func(model.Batch) bool,
) (id model.RestatementID, err error) {
	err = s.DB.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockDefinitions(ctx); err != nil {
			return err
		}
		batches, err := tx.UnappliedBatches(ctx)
		if err != nil {
			return fmt.Errorf("reading the unapplied batches: %w", err)
		}
		batches = slices.DeleteFunc(batches, func(batch model.Batch) bool { return !include(batch) })
		restatement := newRestatement(request, batches)
		if len(restatement.Batches) == 0 && len(restatement.Rulebooks) == 0 {
			id, err = newestUnfinished(ctx, tx)
			if err != nil {
				return err
			}
			// A person's request goes on record even when it comes to nothing.
			if id != 0 || request.Actor == model.System {
				return nil
			}
		}
		id, err = add(ctx, tx, restatement)
		return err
	})
	return id, err
}

// newRestatement makes the restatement of those batches that a request has to deal with.
func newRestatement(request model.RestatementRequest, batches []model.Batch) *model.Restatement {
	restatement := &model.Restatement{
		Status:      model.Assessing,
		Reason:      request.Reason,
		RequestedBy: request.Actor,
		RedoReviews: request.RedoReviews,
		Rulebooks:   request.Rulebooks,
		Rules:       rules.Latest(),
	}
	for _, batch := range batches {
		hasReviewsToRedo := request.RedoReviews && batch.State == model.BatchApplied && batch.ReviewsDiffer
		if batch.State == model.BatchOpen || hasReviewsToRedo {
			restatement.Batches = append(restatement.Batches, batch.ID)
		}
	}
	return restatement
}

// newestUnfinished returns zero if every restatement is finished.
func newestUnfinished(ctx context.Context, tx *store.Store) (model.RestatementID, error) {
	unfinished, err := tx.UnfinishedRestatements(ctx)
	if err != nil {
		return 0, fmt.Errorf("reading the unfinished restatements: %w", err)
	}
	if len(unfinished) == 0 {
		return 0, nil
	}
	return unfinished[len(unfinished)-1].ID, nil
}

func add(ctx context.Context, tx *store.Store, restatement *model.Restatement) (model.RestatementID, error) {
	id, err := tx.AddRestatement(ctx, *restatement)
	if err != nil {
		return 0, fmt.Errorf("storing the restatement: %w", err)
	}
	if err := tx.MoveBatches(ctx, restatement.Batches, model.BatchOpen, model.BatchClaimed); err != nil {
		return 0, fmt.Errorf("claiming the batches of %s: %w", id.Label(), err)
	}
	return id, tx.Audit(ctx, model.AuditEntry{
		Actor:   restatement.RequestedBy,
		Action:  "restate",
		Subject: id.Label(),
		Detail:  fmt.Sprintf("batches %v", restatement.Batches),
		Reason:  restatement.Reason,
	})
}

// Preview returns the status and the impact that a request would have, after an
// optional load, and changes nothing.
func (s *Service) Preview(
	ctx context.Context, request model.RestatementRequest, load *store.Load,
) (status model.RestatementStatus, impact *publish.Impact, err error) {
	// What is read here is rolled back, so it must stay out of the shared caches.
	trial := *s
	trial.Catalogs = catalog.NewReader(s.DB)
	trial.Runner = runner.New(s.DB, trial.Catalogs, s.Program)
	err = s.DB.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockDefinitions(ctx); err != nil {
			return err
		}
		if load != nil {
			if _, err := tx.Load(ctx, *load); err != nil {
				return err
			}
		}
		batches, err := tx.UnappliedBatches(ctx)
		if err != nil {
			return fmt.Errorf("reading the unapplied batches: %w", err)
		}
		recalculated, err := trial.recalculate(ctx, tx, newRestatement(request, batches))
		if err != nil {
			return err
		}
		status = recalculated.applyPolicy()
		impact = &recalculated.impact
		return errRollBack
	})
	if !errors.Is(err, errRollBack) {
		return "", nil, err
	}
	return status, impact, nil
}

// Decide approves a restatement, which its requester cannot, or rejects it. The
// batches of a rejected one count only for the days still to be calculated.
func (s *Service) Decide(ctx context.Context, id model.RestatementID, verdict model.Verdict) error {
	return s.DB.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockDefinitions(ctx); err != nil {
			return err
		}
		restatement, err := tx.Restatement(ctx, id)
		if err != nil {
			return model.ExplainUnknown(err, id.Label())
		}
		wasApproved := restatement.Status != model.Rejected
		switch {
		case restatement.DecidedBy == verdict.Actor && verdict.Approve == wasApproved:
			return nil
		case restatement.Status != model.AwaitingApproval:
			return model.Permanentf("%s does not await approval: its status is %s", id.Label(), restatement.Status)
		case verdict.Approve && strings.EqualFold(restatement.RequestedBy, verdict.Actor):
			return model.Permanentf("%s requested %s, so someone else has to approve it",
				restatement.RequestedBy, id.Label())
		}
		return storeVerdict(ctx, tx, restatement, verdict)
	})
}

func storeVerdict(ctx context.Context, tx *store.Store, restatement *model.Restatement, verdict model.Verdict) error {
	label := restatement.ID.Label()
	restatement.Status = model.Approved
	restatement.DecidedBy = verdict.Actor
	restatement.Note = verdict.Reason
	if !verdict.Approve {
		restatement.Status = model.Rejected
		if err := tx.MoveBatches(ctx, restatement.Batches, model.BatchClaimed, model.BatchProspective); err != nil {
			return fmt.Errorf("releasing the batches of %s: %w", label, err)
		}
	}
	if err := tx.UpdateRestatement(ctx, restatement, nil); err != nil {
		return fmt.Errorf("storing the verdict on %s: %w", label, err)
	}
	return tx.Audit(ctx, model.AuditEntry{
		Actor:   verdict.Actor,
		Action:  verdict.Action(),
		Subject: label,
		Detail:  restatement.Reason,
		Reason:  verdict.Reason,
	})
}
