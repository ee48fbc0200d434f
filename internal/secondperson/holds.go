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

// CheckHold returns a permanent error if a verdict on a failed check may not be given.
func (r *Rule) CheckHold(ctx context.Context, hold *model.Hold, verdict model.Verdict) error {
	state, err := r.stateIfAsked(ctx, hold.Rulebook, verdict)
	if err != nil || state == nil {
		return err
	}
	choices, err := r.rowsBehindHold(ctx, state, hold)
	if err != nil {
		return err
	}
	batches, err := r.db.BatchesBehind(ctx, state.AsOf.Batch, choices)
	if err != nil {
		return err
	}
	return check(hold.ID.Label(), hold.Rulebook, loadersOf(batches), verdict)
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
