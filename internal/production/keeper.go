package production

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/secondperson"
	"example.com/indexflow/internal/store"
)

// holdKeeper places and releases the holds of a chunk's indexes.
type holdKeeper struct {
	tx       *store.Store
	state    *catalog.State
	rule     *secondperson.Rule
	rulebook model.RulebookID
	batch    model.BatchID
	inForce  map[engine.IndexID][]model.Hold
	// approved has the approved holds of every index, by the day from which they were read.
	approved map[calendar.Date][]model.Hold
}

func readHolds(ctx context.Context, chunk *runner.Chunk) (*holdKeeper, error) {
	holds, err := chunk.Tx.HoldsOf(ctx, chunk.Rulebook.ID, chunk.IndexIDs())
	if err != nil {
		return nil, fmt.Errorf("reading the holds: %w", err)
	}
	return &holdKeeper{
		tx:       chunk.Tx,
		state:    chunk.State,
		rule:     secondperson.New(chunk.Tx, chunk.Catalogs),
		rulebook: chunk.Rulebook.ID,
		batch:    chunk.State.AsOf.Batch,
		inForce:  byIndex(holds),
		approved: map[calendar.Date][]model.Hold{},
	}, nil
}

func byIndex(holds []model.Hold) map[engine.IndexID][]model.Hold {
	grouped := map[engine.IndexID][]model.Hold{}
	for _, hold := range holds {
		grouped[hold.Index] = append(grouped[hold.Index], hold)
	}
	return grouped
}

// forFindings returns a hold for each cause of a day's failed checks that no one has approved.
func (k *holdKeeper) forFindings(ctx context.Context, result *engine.Result) ([]model.Hold, error) {
	var open []engine.Finding
	for _, finding := range result.Findings {
		if !finding.Holds() {
			continue
		}
		if finding.Check == checks.MissingReference {
			// The references may clear the other doubts, so no one is asked about those yet.
			return []model.Hold{holdFor(model.HeldByReference, finding)}, nil
		}
		approved, err := k.isApproved(ctx, result, finding)
		if err != nil {
			return nil, err
		}
		if !approved {
			open = append(open, finding)
		}
	}
	var holds []model.Hold
	for _, findings := range model.Connected(open, model.SameDoubt) {
		holds = append(holds, holdFor(model.HeldByCheck, findings...))
	}
	return holds, nil
}

func holdFor(kind model.HoldKind, findings ...engine.Finding) model.Hold {
	hold := model.Hold{Kind: kind, Findings: findings}
	for _, finding := range findings {
		hold.Reasons = append(hold.Reasons, finding.Message)
	}
	return hold
}

func (k *holdKeeper) isApproved(ctx context.Context, result *engine.Result, finding engine.Finding) (bool, error) {
	rejects := func(hold model.Hold) bool {
		return hold.Status == model.HoldRejected && model.Covers(hold.Findings, finding)
	}
	if slices.ContainsFunc(k.inForce[result.Index], rejects) {
		return false, nil
	}
	// After a verdict on a whole file each index has its own approval, and need not read those of all the others.
	own := slices.DeleteFunc(slices.Clone(k.inForce[result.Index]), func(hold model.Hold) bool {
		return hold.Status != model.HoldApproved || hold.Date < firstDayOf(finding, result)
	})
	if model.Approves(own, result.Index, finding) {
		return true, nil
	}
	approved, err := k.approvedFrom(ctx, firstDayOf(finding, result))
	if err != nil {
		return false, err
	}
	if !model.Approves(approved, result.Index, finding) {
		return false, nil
	}
	spared := holdFor(model.HeldByCheck, finding)
	spared.Rulebook = k.rulebook
	spared.Index = result.Index
	spared.Date = result.Date
	valid, err := k.rule.ValidApprovals(ctx, k.state, spared, approved)
	if err != nil {
		return false, err
	}
	return model.Approves(valid, result.Index, finding), nil
}

// firstDayOf returns the first day on which any index can have met the input that a finding doubts.
func firstDayOf(finding engine.Finding, result *engine.Result) calendar.Date {
	return min(result.Date, max(finding.Date, 1))
}

func (k *holdKeeper) approvedFrom(ctx context.Context, from calendar.Date) ([]model.Hold, error) {
	if approved, read := k.approved[from]; read {
		return approved, nil
	}
	approved, err := k.tx.ApprovedHolds(ctx, from)
	if err != nil {
		return nil, fmt.Errorf("reading the approved holds: %w", err)
	}
	k.approved[from] = approved
	return approved, nil
}

// place makes some holds the only ones of an index. One in force for the same cause stays, with its id and any verdict.
func (k *holdKeeper) place(ctx context.Context, index engine.IndexID, date calendar.Date, holds []model.Hold) error {
	for _, current := range k.inForce[index] {
		others, stands := without(holds, current)
		if !stands || current.Date != date {
			if err := k.end(ctx, current, "it is now held for another reason"); err != nil {
				return err
			}
			continue
		}
		holds = others
		if err := k.confirm(ctx, current); err != nil {
			return err
		}
	}
	for _, hold := range holds {
		hold.Rulebook = k.rulebook
		hold.Index = index
		hold.Date = date
		hold.Batch = k.batch
		if err := k.add(ctx, hold); err != nil {
			return err
		}
	}
	return nil
}

// without returns the holds that one in force does not stand for, and whether all its causes are still there.
// Only a hold of the first release stands for several.
func without(holds []model.Hold, current model.Hold) (others []model.Hold, stands bool) {
	var found []engine.Finding
	for _, hold := range holds {
		if standsFor(current, hold) {
			found = append(found, hold.Findings...)
		} else {
			others = append(others, hold)
		}
	}
	return others, len(others) < len(holds) && coversAll(found, current.Findings)
}

func standsFor(current, hold model.Hold) bool {
	if current.Kind != hold.Kind {
		return false
	}
	if hold.Kind != model.HeldByCheck {
		// No approval rests on these, so a new wording may as well be a new hold.
		return slices.Equal(current.Reasons, hold.Reasons)
	}
	return coversAll(current.Findings, hold.Findings)
}

func coversAll(findings, others []engine.Finding) bool {
	return !slices.ContainsFunc(others, func(other engine.Finding) bool { return !model.Covers(findings, other) })
}

func (k *holdKeeper) add(ctx context.Context, hold model.Hold) error {
	var err error
	hold.ID, err = k.tx.AddHold(ctx, hold)
	if err != nil {
		return fmt.Errorf("storing the hold: %w", err)
	}
	return k.audit(ctx, "hold", hold, hold.Why())
}

func (k *holdKeeper) confirm(ctx context.Context, hold model.Hold) error {
	if hold.Batch == k.batch {
		return nil
	}
	if err := k.tx.ConfirmHold(ctx, hold.ID, k.batch); err != nil {
		return fmt.Errorf("confirming %s: %w", hold.ID.Label(), err)
	}
	return nil
}

// checkCanPassOver refuses a backfill, which holds nothing, of a day that waits for a second person.
func (k *holdKeeper) checkCanPassOver(index engine.IndexID) error {
	if !k.state.NeedsSecondPerson(k.rulebook) {
		return nil
	}
	for _, hold := range k.inForce[index] {
		if hold.Kind == model.HeldByCheck || hold.Kind == model.HeldByReview {
			return model.Permanentf("index %s is held on %s by %s, and rulebook %s asks for a second person; "+
				"have it approved, or load corrected data and use `indexflow run`",
				index, hold.Date, hold.ID.Label(), k.rulebook)
		}
	}
	return nil
}

// checkNoneStands refuses a backfill that would publish the very figure that an index is held for.
func (k *holdKeeper) checkNoneStands(index engine.IndexID, findings []model.Finding) error {
	for _, hold := range k.inForce[index] {
		stands := func(found model.Finding) bool {
			return found.Day == hold.Date && found.Finding.Holds() && model.Covers(hold.Findings, found.Finding)
		}
		if hold.Status != model.HoldApproved && slices.ContainsFunc(findings, stands) {
			return model.Permanentf("index %s is held on %s by %s: %s; correct or approve it before a backfill",
				index, hold.Date, hold.ID.Label(), hold.Why())
		}
	}
	return nil
}

// release ends an index's holds, if it has any.
func (k *holdKeeper) release(ctx context.Context, index engine.IndexID) error {
	for _, hold := range k.inForce[index] {
		if err := k.end(ctx, hold, "the day was produced"); err != nil {
			return err
		}
	}
	return nil
}

func (k *holdKeeper) end(ctx context.Context, hold model.Hold, reason string) error {
	if err := k.tx.EndHold(ctx, hold.ID); err != nil {
		return fmt.Errorf("ending %s: %w", hold.ID.Label(), err)
	}
	return k.audit(ctx, "release", hold, reason)
}

func (k *holdKeeper) audit(ctx context.Context, action string, hold model.Hold, reason string) error {
	if hold.Kind.IsWait() {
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
