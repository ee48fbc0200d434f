package production

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/store"
)

// Verdict is a person's decision. Giving the same one again changes nothing.
type Verdict struct {
	Approve       bool
	Actor, Reason string
}

func (v Verdict) action() string {
	if v.Approve {
		return "approve"
	}
	return "reject"
}

func unknown(err error, label string) error {
	if errors.Is(err, store.ErrNotFound) {
		return Refuse("there is no %s; `indexflow status` lists what awaits a decision", label)
	}
	return err
}

// DecideHold accepts a held day's figures as they are, or records that they are wrong.
func (s *Service) DecideHold(ctx context.Context, id store.HoldID, v Verdict) (*store.Hold, error) {
	h, err := s.Store.Hold(ctx, id)
	if err != nil {
		return nil, unknown(err, id.Label())
	}
	status := store.HoldRejected
	if v.Approve {
		status = store.HoldApproved
	}
	err = s.Store.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockIndexes(ctx, h.Rulebook, []engine.IndexID{h.Index}); err != nil {
			return err
		}
		h, err := tx.Hold(ctx, id)
		switch {
		case err != nil || h.Status == status:
			return err
		case h.Ended:
			return Refuse("%s is over: the day has been produced, or is held for another reason now; "+
				"see `indexflow status`", id.Label())
		case h.Kind != store.HeldByCheck:
			return Refuse("%s is not a failed check, so there is nothing to %s: %s", id.Label(), v.action(), h.Why())
		}
		if err := tx.DecideHold(ctx, id, status, v.Actor, v.Reason); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Entry{Actor: v.Actor, Action: v.action(), Rulebook: h.Rulebook, Subject: id.Label(),
			Detail: fmt.Sprintf("index %s on %s: %s", h.Index, h.Date, h.Why()), Reason: v.Reason})
	})
	return h, err
}

// DecideReview lets a frozen review go ahead, or stops it until its data or its
// rulebook gives another decision.
func (s *Service) DecideReview(ctx context.Context, id store.ReviewID, v Verdict) (*store.Review, error) {
	r, err := s.Review(ctx, id)
	if err != nil {
		return nil, unknown(err, id.Label())
	}
	status := store.ReviewRejected
	if v.Approve {
		status = store.ReviewReady
	}
	err = s.Store.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockIndexes(ctx, r.Rulebook, []engine.IndexID{r.Index}); err != nil {
			return err
		}
		row, err := tx.Review(ctx, id)
		switch {
		case err != nil || row.Status == status:
			return err
		case !row.Pending():
			return Refuse("%s is already %s", id.Label(), row.Status)
		}
		row.Status = status
		row.DecidedBy = v.Actor
		row.Note = v.Reason
		if err := tx.UpdateReview(ctx, row); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Entry{Actor: v.Actor, Action: v.action(), Rulebook: r.Rulebook, Subject: id.Label(),
			Detail: fmt.Sprintf("%s of %s, due %s", r.Kind, r.Index, r.Due), Reason: v.Reason})
	})
	return r, err
}

// DecideRestatement approves one, which its requester cannot, or rejects it,
// after which its batches count only for days still to be calculated.
func (s *Service) DecideRestatement(ctx context.Context, id store.RestatementID, v Verdict) error {
	return s.Store.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockDefinitions(ctx); err != nil {
			return err
		}
		r, err := tx.Restatement(ctx, id)
		switch {
		case err != nil:
			return unknown(err, id.Label())
		case r.DecidedBy == v.Actor && v.Approve == (r.Status != store.Rejected):
			return nil
		case r.Status != store.AwaitingApproval:
			return Refuse("%s does not await approval: its status is %s", id.Label(), r.Status)
		case v.Approve && strings.EqualFold(r.RequestedBy, v.Actor):
			return Refuse("%s requested %s, so someone else has to approve it", r.RequestedBy, id.Label())
		}
		r.Status = store.Approved
		r.DecidedBy = v.Actor
		r.Note = v.Reason
		if !v.Approve {
			r.Status = store.Rejected
			if err := tx.MoveBatches(ctx, r.Batches, store.BatchClaimed, store.BatchSetAside); err != nil {
				return err
			}
		}
		if err := tx.UpdateRestatement(ctx, r, nil); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Entry{
			Actor:   v.Actor,
			Action:  v.action(),
			Subject: id.Label(),
			Detail:  r.Reason,
			Reason:  v.Reason,
		})
	})
}
