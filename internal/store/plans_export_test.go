package store

import (
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// planNode is a step of a query, as EXPLAIN ANALYZE reports it.
type planNode struct {
	Loops       float64 `json:"Actual Loops"`
	Rows        float64 `json:"Actual Rows"`
	Filtered    float64 `json:"Rows Removed by Filter"`
	JoinFilters float64 `json:"Rows Removed by Join Filter"`
	Plans       []planNode
}

func (n planNode) work() float64 {
	rows := n.Loops * (1 + n.Rows + n.Filtered + n.JoinFilters)
	for _, child := range n.Plans {
		rows += child.work()
	}
	return rows
}

// RowsHandledForPrices reads a window of prices, and counts the rows that all steps of the query handle.
func (s *Store) RowsHandledForPrices(ctx context.Context, asOf model.AsOf, from calendar.Date) (float64, error) {
	table, _ := tables.Lookup(tables.Prices)
	query := layoutOf(table).selectExtent(market.Extent{From: from}, calendar.Last)
	plans, err := value[[]struct{ Plan planNode }](ctx, s,
		"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) "+query, asOf.Batch, array(asOf.Hidden))
	if err != nil {
		return 0, err
	}
	return plans[0].Plan.work(), nil
}
