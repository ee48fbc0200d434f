package model

import (
	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Security is a row of the securities table, as people and subscribers see it.
type Security struct {
	ID market.ID `json:"id"`
	// From is the row's first day, or zero. An id's first row also stands for the days before.
	From     calendar.Date   `json:"from"`
	Currency market.Currency `json:"currency"`
	Name     string          `json:"name"`
	Country  market.Country  `json:"country"`
	Sector   market.Sector   `json:"sector"`
	ISIN     string          `json:"isin"`
	SEDOL    string          `json:"sedol"`
	CUSIP    string          `json:"cusip"`
	FIGI     string          `json:"figi"`
	Ticker   string          `json:"ticker"`
	Exchange string          `json:"exchange"`
}
