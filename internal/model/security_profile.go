package model

import (
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// SecurityProfile is a row of the securities table with every column that has a value, for people to read.
type SecurityProfile struct {
	ID       market.ID       `json:"id"`
	Name     string          `json:"name"`
	Currency market.Currency `json:"currency"`
	Details  Fields          `json:"details" doc:"The other columns that have a value, such as country and isin."`
}

// DescribeSecurity arranges the columns of a security's row.
func DescribeSecurity(id market.ID, columns Fields) SecurityProfile {
	security := SecurityProfile{ID: id, Details: Fields{}}
	for _, column := range columns {
		switch {
		case column.Name == "name":
			security.Name = column.Value
		case column.Name == "currency":
			security.Currency = market.Currency(column.Value)
		case column.Value != "":
			security.Details = append(security.Details, column)
		}
	}
	return security
}

// Detail returns the value of a column, or "".
func (p SecurityProfile) Detail(name string) string {
	for _, column := range p.Details {
		if column.Name == name {
			return column.Value
		}
	}
	return ""
}

// Close is a row of the prices table.
type Close struct {
	Date      calendar.Date `json:"date"`
	Close     float64       `json:"close"`
	Volume    *float64      `json:"volume"`
	Batch     BatchID       `json:"batch"`
	Corrected bool          `json:"corrected" doc:"Whether the row took the place of an earlier one."`
}

// SharedFinding is what one check found about one item on one day, in any number of indexes.
type SharedFinding struct {
	Day     calendar.Date  `json:"day"`
	Indexes int            `json:"indexes" doc:"How many indexes have it."`
	Index   engine.IndexID `json:"index" doc:"The one on which its effect is largest."`
	Finding engine.Finding `json:"finding" doc:"As that index has it."`
}

// Correction is a row that changed or withdrew an earlier one.
type Correction struct {
	RowChange
	CorrectionOrigin
}

// CorrectionOrigin says who loaded a correction and why, and whether history agrees with it.
type CorrectionOrigin struct {
	Batch    BatchID    `json:"batch"`
	LoadedAt time.Time  `json:"loaded_at"`
	Actor    string     `json:"actor"`
	Reason   string     `json:"reason"`
	State    BatchState `json:"state"`
}
