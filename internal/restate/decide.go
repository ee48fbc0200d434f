package restate

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/secondperson"
	"example.com/indexflow/internal/store"
)

// Decide approves a restatement, which its requester cannot, or rejects it. The batches of a rejected
// one count only for the days still to be calculated, unless the verdict discards them. A discard returns
// the restatement that it has opened to take the rows out of whatever has used them.
func (s *Service) Decide(
	ctx context.Context, id model.RestatementID, verdict model.Verdict,
) (followUp model.RestatementID, err error) {
	err = s.DB.Tx(ctx, func(tx *store.Store) error {
		restatement, err := lockRestatement(ctx, tx, id)
		if err != nil {
			return err
		}
		wasApproved := restatement.Status != model.Rejected
		switch {
		case restatement.Status == model.Rejected && verdict.Discard && !restatement.Discarded:
			// A rejection can be hardened into a discard.
		case restatement.DecidedBy == verdict.Actor && verdict.Approve == wasApproved:
			return nil
		case restatement.Status != model.AwaitingApproval:
			return model.Permanentf("%s does not await approval: its status is %s", id.Label(), restatement.Status)
		}
		if err := secondperson.New(tx, s.Catalogs).CheckRestatement(ctx, restatement, verdict); err != nil {
			return err
		}
		if err := storeVerdict(ctx, tx, restatement, verdict); err != nil {
			return err
		}
		if verdict.Discard {
			followUp, err = discard(ctx, tx, restatement, verdict)
		}
		return err
	})
	if err != nil {
		return 0, err
	}
	return followUp, nil
}

// lockRestatement stops other restatements and changes of the rulebooks, and reads one restatement.
func lockRestatement(ctx context.Context, tx *store.Store, id model.RestatementID) (*model.Restatement, error) {
	if err := tx.LockDefinitions(ctx); err != nil {
		return nil, fmt.Errorf("waiting for other restatements: %w", err)
	}
	restatement, err := tx.Restatement(ctx, id)
	if err != nil {
		return nil, model.ExplainUnknown(err, id.Label())
	}
	return restatement, nil
}

func storeVerdict(ctx context.Context, tx *store.Store, restatement *model.Restatement, verdict model.Verdict) error {
	label := restatement.ID.Label()
	// After an earlier rejection, a batch that is claimed belongs to another restatement.
	hasClaim := restatement.Status == model.AwaitingApproval
	restatement.Status = model.Approved
	restatement.DecidedBy = verdict.Actor
	restatement.Note = verdict.Reason
	restatement.Discarded = verdict.Discard
	if !verdict.Approve {
		restatement.Status = model.Rejected
	}
	if hasClaim && !verdict.Approve {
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

// discard reverts a rejected restatement's batches, and opens a restatement of the reverts,
// since days and reviews may have used the rows while the first one waited.
func discard(
	ctx context.Context, tx *store.Store, rejected *model.Restatement, verdict model.Verdict,
) (model.RestatementID, error) {
	if len(rejected.Batches) == 0 {
		return 0, model.Permanentf("%s has no rows to discard; reject it without --discard, and apply another "+
			"version if its rulebook is wrong", rejected.ID.Label())
	}
	reason := fmt.Sprintf("%s was discarded: %s", rejected.ID.Label(), verdict.Reason)
	var reverts []model.BatchID
	for _, id := range slices.Backward(rejected.Batches) {
		revert, err := discardBatch(ctx, tx, rejected, store.Revert{Batch: id, Actor: verdict.Actor, Reason: reason})
		if err != nil {
			return 0, fmt.Errorf("discarding %s: %w", id.Label(), err)
		}
		if revert != 0 {
			reverts = append(reverts, revert)
		}
	}
	if len(reverts) == 0 {
		return 0, nil
	}
	return add(ctx, tx, &model.Restatement{
		Reason:      reason,
		RequestedBy: verdict.Actor,
		Batches:     reverts,
		Rules:       rules.Latest(),
	})
}

// discardBatch returns the revert that it has stored. It stores none for a batch that is already undone.
func discardBatch(
	ctx context.Context, tx *store.Store, rejected *model.Restatement, revert store.Revert,
) (model.BatchID, error) {
	batch, err := tx.Batch(ctx, revert.Batch)
	if err != nil {
		return 0, err
	}
	reverts, err := tx.Reverts(ctx)
	if err != nil {
		return 0, err
	}
	if reverts.UndoneBy(batch.ID) != 0 {
		return 0, nil
	}
	if newest := reverts.Newest(reverts.Original(batch.ID)); batch.Reverts != 0 && newest != batch.ID {
		return 0, nil
	}
	// A restatement that redoes reviews also has batches that reached history before it.
	hasItsReviews := rejected.RedoReviews && batch.ReviewsDiffer
	if batch.State == model.BatchClaimed || batch.State == model.BatchApplied && !hasItsReviews {
		return 0, model.Permanentf("another restatement has taken it up since, and it is %s; nothing is discarded, "+
			"so undo the batches with `indexflow revert`", batch.State.Describe())
	}
	stored, err := tx.Revert(ctx, revert)
	if err != nil {
		return 0, err
	}
	err = tx.MoveBatches(ctx, []model.BatchID{batch.ID}, batch.State, model.BatchDiscarded)
	return stored.Batch, err
}

// Reopen has a rejected restatement assessed again, and puts back the rows that its rejection discarded.
func (s *Service) Reopen(ctx context.Context, id model.RestatementID, actor, reason string) error {
	err := s.DB.Tx(ctx, func(tx *store.Store) error {
		restatement, err := lockRestatement(ctx, tx, id)
		if err != nil {
			return err
		}
		if restatement.Status != model.Rejected {
			return model.Permanentf("%s is %s, and only a rejected restatement can be reopened",
				id.Label(), restatement.Status)
		}
		restore := store.Revert{Actor: actor, Reason: fmt.Sprintf("%s was reopened: %s", id.Label(), reason)}
		restatement.Batches, err = restoreBatches(ctx, tx, restatement.Batches, restore)
		if err != nil {
			return fmt.Errorf("putting back the batches of %s: %w", id.Label(), err)
		}
		if err := claim(ctx, tx, restatement); err != nil {
			return err
		}
		if err := tx.ReopenRestatement(ctx, restatement); err != nil {
			return fmt.Errorf("reopening %s: %w", id.Label(), err)
		}
		return tx.Audit(ctx, model.AuditEntry{
			Actor:   actor,
			Action:  "reopen",
			Subject: id.Label(),
			Detail:  restatement.Reason,
			Reason:  reason,
		})
	})
	if err != nil {
		return err
	}
	return s.SupersedeStale(ctx)
}

// restoreBatches undoes the discarding of a rejected restatement's batches. It returns the batches
// for it to take up again, without those that someone has reverted or restated in the meantime.
func restoreBatches(
	ctx context.Context, tx *store.Store, ids []model.BatchID, restore store.Revert,
) ([]model.BatchID, error) {
	var restored []model.BatchID
	for _, id := range ids {
		batch, err := tx.Batch(ctx, id)
		if err != nil {
			return nil, err
		}
		reverts, err := tx.Reverts(ctx)
		if err != nil {
			return nil, err
		}
		restore.Batch = reverts.UndoneBy(id)
		isLastWord := restore.Batch == reverts.Newest(reverts.Original(id))
		switch {
		case batch.State == model.BatchProspective && restore.Batch == 0,
			batch.State == model.BatchApplied && batch.ReviewsDiffer:
			restored = append(restored, id)
		case batch.State == model.BatchDiscarded && isLastWord:
			stored, err := tx.Revert(ctx, restore)
			if err != nil {
				return nil, err
			}
			restored = append(restored, stored.Batch)
		}
	}
	return restored, nil
}
