package operator

import (
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/verify"
)

// Levels returns the levels that a query chooses.
func (o *Operator) Levels(ctx context.Context, query model.LevelQuery) ([]publish.Level, error) {
	levels, err := o.db.Levels(ctx, query)
	if err != nil {
		return nil, fmt.Errorf("reading the levels: %w", err)
	}
	return levels, nil
}

// LastLevels returns the last level of each series of some indexes.
func (o *Operator) LastLevels(ctx context.Context, indexes []engine.IndexID) ([]publish.Level, error) {
	levels, err := o.db.LastLevels(ctx, indexes)
	if err != nil {
		return nil, fmt.Errorf("reading the last levels: %w", err)
	}
	return levels, nil
}

// Explain says how a series' level on a day came about.
func (o *Operator) Explain(ctx context.Context, series market.ID, date calendar.Date) (*verify.Explanation, error) {
	if err := o.checkDefined(ctx, series); err != nil {
		return nil, err
	}
	return o.services.Verifier.Explain(ctx, series, date)
}
