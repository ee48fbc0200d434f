package engine

import (
	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// InputTable names an input table.
type InputTable string

// The tables that findings point into.
const (
	PricesTable      InputTable = "prices"
	ActionsTable     InputTable = "actions"
	SharesTable      InputTable = "shares"
	MembersTable     InputTable = "members"
	FXTable          InputTable = "fx"
	RatesTable       InputTable = "rates"
	AllocationsTable InputTable = "allocations"
	RatingsTable     InputTable = "ratings"
	ETFsTable        InputTable = "etfs"
	ReferencesTable  InputTable = "references"
)

// InputRow points at a row of an input table, which may be absent. With only
// part of a key it stands for all the rows that match, such as a day's prices.
type InputRow struct {
	Table InputTable    `json:"table"`
	Date  calendar.Date `json:"date"`
	ID    market.ID     `json:"id,omitempty"`
	// Column holds the figure in doubt. It is empty if no single figure is.
	Column string `json:"column,omitempty"`

	// The rest of the key, in the tables that have one.
	Action   market.ActionType `json:"action,omitempty"`
	Target   market.ID         `json:"target,omitempty"`
	Tranche  string            `json:"tranche,omitempty"`
	Universe market.Universe   `json:"universe,omitempty"`
	Base     market.Currency   `json:"base,omitempty"`
	Quote    market.Currency   `json:"quote,omitempty"`
	Tenor    market.Tenor      `json:"tenor,omitempty"`
	Fixing   market.Fixing     `json:"fixing,omitempty"`
}

// Key returns the values that identify the row beside its date, by column name.
func (r InputRow) Key() map[string]string {
	key := map[string]string{
		"id": string(r.ID), "type": string(r.Action), "target": string(r.Target), "universe": string(r.Universe),
		"base": string(r.Base), "quote": string(r.Quote), "tenor": string(r.Tenor), "fixing": string(r.Fixing),
		"tranche": r.Tranche,
	}
	for column, value := range key {
		if value == "" {
			delete(key, column)
		}
	}
	return key
}
