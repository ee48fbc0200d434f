package secondperson

import (
	"context"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// HasOwnReferences reports whether an index asks for a second person, and someone loaded both references for
// its next day and rows that it reads on that day. Such references are no second opinion.
func (r *Rule) HasOwnReferences(
	ctx context.Context, state *catalog.State, index engine.IndexID, date calendar.Date,
) (bool, error) {
	if !state.NeedsSecondPerson(state.Owner(index).ID) {
		return false, nil
	}
	table, _ := tables.Lookup(tables.References)
	references := store.RowChoice{Table: table, After: min(state.Progress[index].Through, date-1), Through: date}
	batches, err := r.db.BatchesBehind(ctx, state.AsOf.Batch, []store.RowChoice{references})
	if err != nil {
		return false, err
	}
	if len(batches) == 0 {
		return false, nil
	}
	// A hold without findings rests on all that the index reads for the day.
	loaders, err := r.loadersOfHolds(ctx, state, model.Hold{Index: index, Date: date})
	if err != nil {
		return false, err
	}
	people, err := r.people(ctx)
	if err != nil {
		return false, err
	}
	loadedBoth := func(p party) bool { return find(people, loaders, p.name) != nil }
	return slices.ContainsFunc(loadersOf(batches), loadedBoth), nil
}
