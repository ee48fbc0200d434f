package secondperson

import (
	"context"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// CheckHolds returns a permanent error if a verdict on the failed checks of one cause may not be given.
func (r *Rule) CheckHolds(ctx context.Context, holds []model.Hold, verdict model.Verdict) error {
	if !verdict.Approve {
		return nil
	}
	state, err := r.catalogs.CurrentState(ctx)
	if err != nil {
		return err
	}
	asking := slices.DeleteFunc(slices.Clone(holds), func(hold model.Hold) bool {
		isOpen := hold.Kind == model.HeldByCheck && !hold.Ended && hold.Status != model.HoldApproved
		return !isOpen || !state.NeedsSecondPerson(hold.Rulebook)
	})
	if len(asking) == 0 {
		return nil
	}
	loaders, err := r.loadersOfHolds(ctx, state, asking...)
	if err != nil {
		return err
	}
	return r.check(ctx, holds[0].ID.Label(), asking[0].Rulebook, loaders, verdict)
}

// ValidApprovals returns those of some approved holds that may spare an index a hold. An approval that
// was not given on the index's own hold in force, as one from a rulebook without the rule or one made
// beforehand for a carried price, counts only if the same person could give it now.
func (r *Rule) ValidApprovals(
	ctx context.Context, state *catalog.State, spared model.Hold, approved []model.Hold,
) ([]model.Hold, error) {
	if !state.NeedsSecondPerson(spared.Rulebook) {
		return approved, nil
	}
	loaders, err := r.loadersOfHolds(ctx, state, spared)
	if err != nil {
		return nil, err
	}
	people, err := r.people(ctx)
	if err != nil {
		return nil, err
	}
	return slices.DeleteFunc(slices.Clone(approved), func(approval model.Hold) bool {
		if approval.Index == spared.Index && !approval.Ended {
			return false
		}
		return find(people, loaders, approval.DecidedBy) != nil || !isReason(approval.Note)
	}), nil
}

func (r *Rule) loadersOfHolds(ctx context.Context, state *catalog.State, holds ...model.Hold) ([]party, error) {
	var choices []store.RowChoice
	for _, hold := range holds {
		behind, err := r.rowsBehindHold(ctx, state, &hold)
		if err != nil {
			return nil, err
		}
		// The holds of one cause mostly rest on the same rows.
		for _, choice := range behind {
			if !slices.ContainsFunc(choices, choice.Equal) {
				choices = append(choices, choice)
			}
		}
	}
	batches, err := r.db.BatchesBehind(ctx, state.AsOf.Batch, choices)
	if err != nil {
		return nil, err
	}
	return loadersOf(batches), nil
}

// rowsBehindHold chooses the rows that the findings doubt. A finding about the whole index rests on all
// that it read for the day; if other findings name rows, only on what was corrected or came late.
func (r *Rule) rowsBehindHold(ctx context.Context, state *catalog.State, hold *model.Hold) ([]store.RowChoice, error) {
	day := store.RowChoice{After: min(state.Progress[hold.Index].Through, hold.Date-1), Through: hold.Date}
	var err error
	day.LoadedAfter, err = r.batchSeen(ctx, hold.Index, day.After)
	if err != nil {
		return nil, err
	}
	var choices []store.RowChoice
	aboutWholeIndex := len(hold.Findings) == 0
	for _, finding := range hold.Findings {
		doubted := rowsInDoubt(finding, day)
		aboutWholeIndex = aboutWholeIndex || len(doubted) == 0
		choices = append(choices, doubted...)
	}
	if !aboutWholeIndex {
		return choices, nil
	}
	day.OnlyLate = len(choices) > 0
	read, err := r.rowsRead(ctx, state, hold.Index, day)
	if err != nil {
		return nil, err
	}
	return append(choices, read...), nil
}

// rowsInDoubt chooses the rows that a finding names. With those of a security go its other rows
// for the day, since a wrong split makes a right price look wrong, and the other way round.
func rowsInDoubt(finding engine.Finding, day store.RowChoice) []store.RowChoice {
	if finding.Detail == nil {
		return nil
	}
	row := finding.Detail.Row
	table, known := tables.Lookup(tables.Name(row.Table))
	if !known {
		return nil
	}
	named := store.RowChoice{Table: table, Key: row.Key(), After: row.Date - 1, Through: row.Date}
	if table.Scope == tables.ScopeSecurity && row.ID == "" && len(finding.Detail.Items) > 0 {
		named.Items = slices.Clone(finding.Detail.Items)
	}
	choices := []store.RowChoice{named}
	if row.ID == "" {
		return choices
	}
	day.Items = []string{string(row.ID)}
	for _, other := range tables.All {
		if other == table || other.Scope == tables.ScopeSecurity {
			day.Table = other
			choices = append(choices, day)
		}
	}
	return choices
}
