package operator

import (
	"context"
	"fmt"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
)

// Holds returns what stops each index in a state.
func (o *Operator) Holds(ctx context.Context, state *catalog.State) ([]model.Hold, error) {
	return o.services.Production.Holds(ctx, state)
}

// Hold returns one hold, whether or not it has ended, or model.ErrNotFound.
func (o *Operator) Hold(ctx context.Context, id model.HoldID) (*model.Hold, error) {
	return o.db.Hold(ctx, id)
}

// holdOn returns an index's hold, or nil if it has none.
func (o *Operator) holdOn(ctx context.Context, id model.RulebookID, index engine.IndexID) (*model.Hold, error) {
	holds, err := o.db.Holds(ctx, id)
	if err != nil {
		return nil, fmt.Errorf("reading the holds of rulebook %s: %w", id, err)
	}
	for _, hold := range holds {
		if hold.Index == index {
			return &hold, nil
		}
	}
	return nil, nil
}
