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

// RestatesOnOwnReferences is HasOwnReferences for the days of a restated segment. There, the references are
// no second opinion if they come from the requester, or from a loader of the corrections or of those days' rows.
func (r *Rule) RestatesOnOwnReferences(
	ctx context.Context, state *catalog.State, restatement *model.Restatement, segment store.Segment,
) (bool, error) {
	if !state.NeedsSecondPerson(segment.Rulebook) {
		return false, nil
	}
	table, _ := tables.Lookup(tables.References)
	days := store.RowChoice{After: segment.After, Through: segment.Through}
	references := days
	references.Table = table
	var vouchers []party
	// A batch that the segment does not see may lie over the references that it does.
	for _, next := range append([]model.BatchID{segment.Batch + 1}, segment.Hidden...) {
		batches, err := r.db.BatchesBehind(ctx, next-1, []store.RowChoice{references})
		if err != nil {
			return false, err
		}
		vouchers = append(vouchers, loadersOf(batches)...)
	}
	if len(vouchers) == 0 {
		return false, nil
	}
	parties, err := r.loadersOfRestatement(ctx, restatement)
	if err != nil {
		return false, err
	}
	read, err := r.rowsRead(ctx, state, segment.Index, days)
	if err != nil {
		return false, err
	}
	batches, err := r.db.BatchesBehind(ctx, segment.Batch, read)
	if err != nil {
		return false, err
	}
	parties = slices.Concat(parties, loadersOf(batches), []party{{name: restatement.RequestedBy}})
	people, err := r.people(ctx)
	if err != nil {
		return false, err
	}
	return slices.ContainsFunc(vouchers, func(p party) bool { return find(people, parties, p.name) != nil }), nil
}

// IgnoreReferences has a calculation's checks run as if no reference had been loaded.
func IgnoreReferences(calculation *engine.Calculation) {
	if checker := calculation.Limits.Checker; checker != nil {
		calculation.Limits.Checker = withoutReferences{checker: checker}
	}
}

// withoutReferences runs checks as if no reference had been loaded.
type withoutReferences struct{ checker engine.Checker }

// Check implements [engine.Checker].
func (w withoutReferences) Check(in *engine.Inspection) error {
	data := in.Market
	defer func() { in.Market = data }()
	in.Market = data.WithoutReferences()
	return w.checker.Check(in)
}
