package production

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/secondperson"
	"example.com/indexflow/internal/store"
)

// DecideHold accepts the figures behind a hold as they are, or records that they are wrong.
// The verdict is on the cause, in every index that it holds.
func (s *Service) DecideHold(ctx context.Context, id model.HoldID, verdict model.Verdict) (*model.HoldCause, error) {
	return s.withCause(ctx, id, func(tx *store.Store, cause *model.HoldCause) error {
		return s.decideCause(ctx, tx, cause, verdict)
	})
}

// AcceptHoldUntil approves a hold, and lets the same check only warn about the same item through a date.
// It returns the proposals for the later days of the rulebooks that ask for a second person.
func (s *Service) AcceptHoldUntil(
	ctx context.Context, id model.HoldID, until calendar.Date, verdict model.Verdict,
) (*model.HoldCause, []model.ProposalID, error) {
	var proposals []model.ProposalID
	cause, err := s.withCause(ctx, id, func(tx *store.Store, cause *model.HoldCause) error {
		if err := checkDecidable(cause, verdict.Action()); err != nil {
			return err
		}
		if err := s.decideCause(ctx, tx, cause, verdict); err != nil {
			return err
		}
		var err error
		proposals, err = s.Definitions.AcceptHolds(ctx, tx, cause.Holds, until, verdict)
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	return cause, proposals, s.Restatements.SupersedeStale(ctx)
}

// withCause calls work with the cause of a hold, in a transaction in which its rulebooks are not calculated.
func (s *Service) withCause(
	ctx context.Context, id model.HoldID, work func(*store.Store, *model.HoldCause) error,
) (*model.HoldCause, error) {
	cause, err := s.CauseOf(ctx, id)
	if err != nil {
		return nil, model.ExplainUnknown(err, id.Label())
	}
	err = s.DB.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockDefinitions(ctx); err != nil {
			return fmt.Errorf("waiting for other changes of the rulebooks: %w", err)
		}
		if err := tx.LockRulebooks(ctx, cause.Rulebooks()...); err != nil {
			return fmt.Errorf("waiting for the rulebooks' calculations: %w", err)
		}
		cause, err = s.causeIn(ctx, tx, id)
		if err != nil {
			return err
		}
		return work(tx, cause)
	})
	if err != nil {
		return nil, err
	}
	return cause, nil
}

// CauseOf returns the holds that share their cause with one, or model.ErrNotFound.
// For a hold that has ended, they are the ended ones of its day.
func (s *Service) CauseOf(ctx context.Context, id model.HoldID) (*model.HoldCause, error) {
	return s.causeIn(ctx, s.DB, id)
}

func (s *Service) causeIn(ctx context.Context, db *store.Store, id model.HoldID) (*model.HoldCause, error) {
	hold, err := db.Hold(ctx, id)
	if err != nil {
		return nil, err
	}
	var causes []model.HoldCause
	if hold.Ended {
		causes, err = endedCauses(ctx, db, hold)
	} else {
		causes, err = s.causesInForce(ctx, db)
	}
	if err != nil {
		return nil, err
	}
	for _, cause := range causes {
		if cause.Has(id) {
			return &cause, nil
		}
	}
	return &model.HoldCause{Holds: []model.Hold{*hold}}, nil
}

func (s *Service) causesInForce(ctx context.Context, db *store.Store) ([]model.HoldCause, error) {
	state, err := s.Catalogs.In(db).CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	holds, err := holdsThatStop(ctx, db, state)
	if err != nil {
		return nil, err
	}
	return Causes(state, holds), nil
}

// endedCauses groups the holds that ended on the same day as one, and with the same verdict.
func endedCauses(ctx context.Context, db *store.Store, like *model.Hold) ([]model.HoldCause, error) {
	holds, err := db.HoldsOn(ctx, like.Date)
	if err != nil {
		return nil, fmt.Errorf("reading the holds of %s: %w", like.Date, err)
	}
	return model.GroupByCause(slices.DeleteFunc(holds, func(hold model.Hold) bool {
		return !hold.Ended || hold.Status != like.Status
	})), nil
}

// checkDecidable refuses a cause that is over, or that is not a failed check.
func checkDecidable(cause *model.HoldCause, action string) error {
	hold := cause.Holds[0]
	label := hold.ID.Label()
	switch {
	case hold.Ended:
		return model.Permanentf("%s is over: the day has been produced, or is held for another reason now; "+
			"see `indexflow holds`", label)
	case hold.Kind != model.HeldByCheck:
		return model.Permanentf("%s is not a failed check, so there is nothing to %s: %s", label, action, hold.Why())
	}
	return nil
}

// decideCause stores a person's verdict, if they may give it.
func (s *Service) decideCause(
	ctx context.Context, tx *store.Store, cause *model.HoldCause, verdict model.Verdict,
) error {
	if err := secondperson.New(tx, s.Catalogs).CheckHolds(ctx, cause.Holds, verdict); err != nil {
		return err
	}
	return storeVerdict(ctx, tx, cause, verdict)
}

// storeVerdict is the one place where a hold is approved or rejected.
func storeVerdict(ctx context.Context, tx *store.Store, cause *model.HoldCause, verdict model.Verdict) error {
	status := model.HoldRejected
	if verdict.Approve {
		status = model.HoldApproved
	}
	for _, hold := range cause.Holds {
		if hold.Status == status {
			continue
		}
		if err := checkDecidable(cause, verdict.Action()); err != nil {
			return err
		}
		label := hold.ID.Label()
		if err := tx.DecideHold(ctx, hold.ID, status, verdict.Actor, verdict.Reason); err != nil {
			return fmt.Errorf("storing the verdict on %s: %w", label, err)
		}
		err := tx.Audit(ctx, model.AuditEntry{
			Actor:    verdict.Actor,
			Action:   verdict.Action(),
			Rulebook: hold.Rulebook,
			Subject:  label,
			Detail:   fmt.Sprintf("index %s on %s: %s", hold.Index, hold.Date, hold.Why()),
			Reason:   verdict.Reason,
		})
		if err != nil {
			return err
		}
	}
	return nil
}
