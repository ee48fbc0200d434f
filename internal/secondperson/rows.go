package secondperson

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// batchSeen returns the newest batch with which an index's day was calculated, or zero if it has no history.
func (r *Rule) batchSeen(ctx context.Context, index engine.IndexID, date calendar.Date) (model.BatchID, error) {
	segment, err := r.db.SegmentNear(ctx, model.LatestCommit, index, max(date, 1))
	if errors.Is(err, model.ErrNotFound) {
		return 0, nil
	}
	if err != nil {
		return 0, fmt.Errorf("reading the history of index %s: %w", index, err)
	}
	return segment.Batch, nil
}

// rowsRead narrows a period to the rows that an index, or one that it follows, may read: one choice for each table.
func (r *Rule) rowsRead(
	ctx context.Context, state *catalog.State, id engine.IndexID, period store.RowChoice,
) ([]store.RowChoice, error) {
	index := state.Plan.Index(id)
	if index == nil {
		return nil, model.Permanentf("no rulebook has an index %s any longer", id)
	}
	inputs := joinInputs(append(state.Plan.Ancestors(id), index))
	listed, err := r.db.EverListed(ctx, inputs.Universes)
	if err != nil {
		return nil, fmt.Errorf("reading the members of %v: %w", inputs.Universes, err)
	}
	var choices []store.RowChoice
	for _, table := range tables.All {
		choice := period
		choice.Table = table
		switch table.Scope {
		case tables.ScopeSecurity:
			if !inputs.ETFs {
				choice.Items = items(slices.Concat(inputs.Securities, listed))
			}
		case tables.ScopeUniverse:
			choice.Items = items(inputs.Universes)
		case tables.ScopeCashRate:
			choice.Items = items(inputs.Rates)
		case tables.ScopeSurveys:
			if !inputs.Surveys {
				continue
			}
		case tables.ScopeEverything:
		case tables.ScopeCalendar, tables.ScopeNetReturns, tables.ScopeNothing:
			continue
		}
		choices = append(choices, choice)
	}
	return choices, nil
}

// joinInputs gathers what some indexes read, with every id that they name under Securities.
func joinInputs(indexes []*engine.Index) engine.Inputs {
	var all engine.Inputs
	for _, index := range indexes {
		inputs := index.Inputs()
		all.Securities = slices.Concat(all.Securities, inputs.Securities, inputs.Underlying)
		for _, exception := range index.Exceptions {
			all.Securities = slices.AppendSeq(all.Securities, maps.Keys(exception.Weights))
		}
		all.Universes = append(all.Universes, inputs.Universes...)
		all.Rates = append(all.Rates, inputs.Rates...)
		all.ETFs = all.ETFs || inputs.ETFs
		all.Surveys = all.Surveys || inputs.Surveys
	}
	return all
}

// items never returns nil, which would choose every item.
func items[T market.ID | market.Universe](ids []T) []string {
	all := make([]string, len(ids))
	for i, id := range ids {
		all[i] = string(id)
	}
	return all
}
