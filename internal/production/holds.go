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
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// holdKeeper places and releases the holds of a chunk's indexes.
type holdKeeper struct {
	tx       *store.Store
	rulebook model.RulebookID
	inForce  map[engine.IndexID]model.Hold
}

func readHolds(ctx context.Context, chunk *runner.Chunk) (*holdKeeper, error) {
	holds, err := chunk.Tx.Holds(ctx, chunk.Rulebook.ID)
	if err != nil {
		return nil, fmt.Errorf("reading the holds: %w", err)
	}
	keeper := &holdKeeper{tx: chunk.Tx, rulebook: chunk.Rulebook.ID, inForce: map[engine.IndexID]model.Hold{}}
	for _, hold := range holds {
		keeper.inForce[hold.Index] = hold
	}
	return keeper, nil
}

// place holds an index on a day. A hold in force for the same causes stays, with its id and any verdict.
func (k *holdKeeper) place(ctx context.Context, index engine.IndexID, date calendar.Date, hold model.Hold) error {
	hold.Rulebook = k.rulebook
	hold.Index = index
	hold.Date = date
	if current, held := k.inForce[index]; held && current.SameCauses(hold) {
		return nil
	}
	if err := k.end(ctx, index, "it is now held for another reason"); err != nil {
		return err
	}
	var err error
	hold.ID, err = k.tx.AddHold(ctx, hold)
	if err != nil {
		return fmt.Errorf("storing the hold: %w", err)
	}
	return k.audit(ctx, "hold", hold, hold.Why())
}

// release ends an index's hold, if it has one.
func (k *holdKeeper) release(ctx context.Context, index engine.IndexID) error {
	return k.end(ctx, index, "the day was produced")
}

func (k *holdKeeper) end(ctx context.Context, index engine.IndexID, reason string) error {
	hold, held := k.inForce[index]
	if !held {
		return nil
	}
	if err := k.tx.EndHold(ctx, hold.ID); err != nil {
		return fmt.Errorf("ending %s: %w", hold.ID.Label(), err)
	}
	return k.audit(ctx, "release", hold, reason)
}

func (k *holdKeeper) audit(ctx context.Context, action string, hold model.Hold, reason string) error {
	if hold.Kind == model.HeldByUpstream {
		// Waiting for another rulebook is part of a normal day.
		return nil
	}
	return k.tx.Audit(ctx, model.AuditEntry{
		Actor:    model.System,
		Action:   action,
		Rulebook: k.rulebook,
		Subject:  hold.ID.Label(),
		Detail:   fmt.Sprintf("index %s on %s", hold.Index, hold.Date),
		Reason:   reason,
	})
}

// Holds returns those that stop an index now. A hold on a day that has since
// become a holiday, or on an index that has ended or gone, stops nothing.
func (s *Service) Holds(ctx context.Context, state *catalog.State) ([]model.Hold, error) {
	holds, err := s.DB.Holds(ctx, "")
	if err != nil {
		return nil, fmt.Errorf("reading the holds: %w", err)
	}
	return slices.DeleteFunc(holds, func(hold model.Hold) bool {
		index := state.Plan.Index(hold.Index)
		return index == nil || !state.Lacks(index, hold.Date)
	}), nil
}

// DecideHold accepts a held day's figures as they are, or records that they are wrong.
func (s *Service) DecideHold(ctx context.Context, id model.HoldID, verdict model.Verdict) (*model.Hold, error) {
	hold, err := s.DB.Hold(ctx, id)
	if err != nil {
		return nil, model.ExplainUnknown(err, id.Label())
	}
	err = s.DB.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockIndexes(ctx, hold.Rulebook, []engine.IndexID{hold.Index}); err != nil {
			return err
		}
		locked, err := tx.Hold(ctx, id)
		if err != nil {
			return fmt.Errorf("reading %s: %w", id.Label(), err)
		}
		return storeVerdict(ctx, tx, locked, verdict)
	})
	return hold, err
}

func storeVerdict(ctx context.Context, tx *store.Store, hold *model.Hold, verdict model.Verdict) error {
	label := hold.ID.Label()
	status := model.HoldRejected
	if verdict.Approve {
		status = model.HoldApproved
	}
	switch {
	case hold.Status == status:
		return nil
	case hold.Ended:
		return model.Permanentf("%s is over: the day has been produced, or is held for another reason now; "+
			"see `indexflow status`", label)
	case hold.Kind != model.HeldByCheck:
		return model.Permanentf("%s is not a failed check, so there is nothing to %s: %s",
			label, verdict.Action(), hold.Why())
	}
	if err := tx.DecideHold(ctx, hold.ID, status, verdict.Actor, verdict.Reason); err != nil {
		return fmt.Errorf("storing the verdict on %s: %w", label, err)
	}
	return tx.Audit(ctx, model.AuditEntry{
		Actor:    verdict.Actor,
		Action:   verdict.Action(),
		Rulebook: hold.Rulebook,
		Subject:  label,
		Detail:   fmt.Sprintf("index %s on %s: %s", hold.Index, hold.Date, hold.Why()),
		Reason:   verdict.Reason,
	})
}

// Blockers says what keeps a rulebook's days up to a date from being complete. It only reads.
func (s *Service) Blockers(ctx context.Context, id model.RulebookID, through calendar.Date) (model.Blockers, error) {
	state, definition, err := s.Catalogs.CurrentStateOf(ctx, id)
	if err != nil {
		return model.Blockers{}, err
	}
	holds, err := s.Holds(ctx, state)
	if err != nil {
		return model.Blockers{}, err
	}
	needsPerson := map[engine.IndexID]bool{}
	for _, hold := range holds {
		needsPerson[hold.Index] = hold.Kind != model.HeldByUpstream
	}
	own := slices.DeleteFunc(holds, func(hold model.Hold) bool { return hold.Rulebook != id || hold.Date > through })
	if len(own) == 0 {
		return model.Blockers{}, nil
	}
	blockers := model.Blockers{Summary: describeHolds(own), Date: through}
	for _, hold := range own {
		followsHeld := slices.ContainsFunc(state.Plan.Ancestors(hold.Index), func(ancestor *engine.Index) bool {
			return needsPerson[ancestor.ID]
		})
		if needsPerson[hold.Index] || followsHeld {
			blockers.Holds++
		} else {
			blockers.Waiting++
		}
		blockers.Date = min(blockers.Date, hold.Date)
	}
	if definition.Production != nil {
		blockers.Deadline = definition.Production.Due(blockers.Date)
	}
	return blockers, nil
}

func describeHolds(holds []model.Hold) string {
	var lines []string
	for _, hold := range holds {
		lines = append(lines, fmt.Sprintf("%s: index %s on %s: %s", hold.ID.Label(), hold.Index, hold.Date, hold.Why()))
	}
	return phrase.FirstLines(lines)
}
