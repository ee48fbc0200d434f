package operator

import (
	"context"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
)

// Selection is some series, with the indexes that have them. No series stands for all of those indexes' series.
type Selection struct {
	Indexes []engine.IndexID
	Series  []market.ID
}

// SelectSeries looks up names, each of a series or of an index. No name selects every index.
// An index whose rulebook cannot be read is known by the levels that it has.
func (o *Operator) SelectSeries(ctx context.Context, names []string) (Selection, error) {
	state, err := o.CurrentState(ctx)
	if err != nil {
		return Selection{}, err
	}
	if len(names) == 0 {
		return everyIndex(state), nil
	}
	seriesOf, err := o.seriesByIndex(ctx, state)
	if err != nil {
		return Selection{}, err
	}
	var selection Selection
	for _, name := range names {
		index, err := findIndex(state, seriesOf, name)
		if err != nil {
			return Selection{}, err
		}
		selection.Indexes = append(selection.Indexes, index)
		if index == engine.IndexID(name) {
			selection.Series = append(selection.Series, seriesOf[index]...)
		} else {
			selection.Series = append(selection.Series, market.ID(name))
		}
	}
	return selection, nil
}

func everyIndex(state *catalog.State) Selection {
	selection := Selection{Indexes: state.UndefinedIndexes()}
	for _, index := range state.Plan.Indexes() {
		selection.Indexes = append(selection.Indexes, index.ID)
	}
	return selection
}

func (o *Operator) seriesByIndex(ctx context.Context, state *catalog.State) (map[engine.IndexID][]market.ID, error) {
	seriesOf := map[engine.IndexID][]market.ID{}
	for _, index := range state.Plan.Indexes() {
		for _, series := range index.Series() {
			seriesOf[index.ID] = append(seriesOf[index.ID], series.ID)
		}
	}
	for _, id := range state.UndefinedIndexes() {
		levels, err := o.LastLevels(ctx, []engine.IndexID{id})
		if err != nil {
			return nil, err
		}
		for _, level := range levels {
			seriesOf[id] = append(seriesOf[id], level.Series)
		}
	}
	return seriesOf, nil
}

// checkDefined returns its rulebook's fault if a series has levels and its definition cannot be read.
func (o *Operator) checkDefined(ctx context.Context, series market.ID) error {
	state, err := o.CurrentState(ctx)
	if err != nil {
		return err
	}
	seriesOf, err := o.seriesByIndex(ctx, state)
	if err != nil {
		return err
	}
	for _, id := range state.UndefinedIndexes() {
		if slices.Contains(seriesOf[id], series) {
			return state.Unreadable[state.Progress[id].Rulebook]
		}
	}
	return nil
}

// findIndex returns the index that has a name, or that has a series of that name.
func findIndex(state *catalog.State, seriesOf map[engine.IndexID][]market.ID, name string) (engine.IndexID, error) {
	if _, isIndex := seriesOf[engine.IndexID(name)]; isIndex {
		return engine.IndexID(name), nil
	}
	for _, id := range state.UndefinedIndexes() {
		if slices.Contains(seriesOf[id], market.ID(name)) {
			return id, nil
		}
	}
	index, err := state.IndexOfSeries(market.ID(name))
	if err != nil {
		return "", err
	}
	return index.ID, nil
}
