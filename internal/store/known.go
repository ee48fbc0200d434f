package store

import (
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// This file gives the file reader what it needs to know of earlier loads.

// KnownSplits returns the id, date and ratio of each split in force.
func (s *Store) KnownSplits(ctx context.Context, asOf model.AsOf) ([]market.Action, error) {
	table, _ := tables.Lookup(tables.Actions)
	rows, err := list[knownSplit](ctx, s,
		"SELECT id, date, ratio FROM input_actions a WHERE a.type = $3 AND "+layoutOf(table).inForce(),
		asOf.Batch, array(asOf.Hidden), market.Split)
	if err != nil {
		return nil, err
	}
	splits := make([]market.Action, len(rows))
	for i, row := range rows {
		splits[i] = market.Action{ID: row.ID, Date: row.Date, Type: market.Split, Ratio: row.Ratio}
	}
	return splits, nil
}

type knownSplit struct {
	ID    market.ID
	Date  calendar.Date
	Ratio float64
}

// KnownCurrencies returns the currencies that each security has, or has had.
func (s *Store) KnownCurrencies(ctx context.Context, asOf model.AsOf) (map[market.ID][]market.Currency, error) {
	type listing struct {
		ID       market.ID
		Currency market.Currency
	}
	table, _ := tables.Lookup(tables.Securities)
	rows, err := list[listing](ctx, s,
		"SELECT DISTINCT id, currency FROM input_securities a WHERE "+layoutOf(table).inForce()+" ORDER BY 1, 2",
		asOf.Batch, array(asOf.Hidden))
	if err != nil {
		return nil, err
	}
	currencies := map[market.ID][]market.Currency{}
	for _, row := range rows {
		currencies[row.ID] = append(currencies[row.ID], row.Currency)
	}
	return currencies, nil
}
