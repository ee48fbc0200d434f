package operator

import (
	"context"
	"fmt"
	"time"

	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/timeliness"
)

// Timeliness reports how production kept its deadlines in a period.
func (o *Operator) Timeliness(ctx context.Context, query timeliness.Query) (*timeliness.Report, error) {
	return o.services.Timeliness.Report(ctx, query)
}

// Freshness is how the inputs have been coming in.
type Freshness struct {
	Sources []timeliness.Source `json:"sources"`
	Tables  []store.TableState  `json:"tables"`
}

// Freshness says how each source stands against its usual time, and how far each table goes.
func (o *Operator) Freshness(ctx context.Context, now time.Time) (Freshness, error) {
	sources, err := o.services.Timeliness.Sources(ctx, now)
	if err != nil {
		return Freshness{}, err
	}
	states, err := o.db.TableStates(ctx)
	if err != nil {
		return Freshness{}, fmt.Errorf("reading how far the tables go: %w", err)
	}
	return Freshness{Sources: sources, Tables: states}, nil
}
