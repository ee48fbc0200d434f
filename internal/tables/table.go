// Package tables declares the input tables and holds their rows in columns.
//
// A [Table] says all that the rest of the program needs to know about it: how a
// file's cells are read, how the rows reach the engine, how much of it a
// production day reads, and what a correction of it can touch. The file reader
// and the database both fill a [Set], and [Set.Market] hands it to the engine.
package tables

import (
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Name identifies an input table.
type Name string

// The input tables.
const (
	Securities  Name = "securities"
	Prices      Name = "prices"
	Actions     Name = "actions"
	Shares      Name = "shares"
	Members     Name = "members"
	FX          Name = "fx"
	Rates       Name = "rates"
	Withholding Name = "withholding"
	Holidays    Name = "holidays"
	Funds       Name = "funds"
	Allocations Name = "allocations"
	Ratings     Name = "ratings"
	ETFs        Name = "etfs"
	Exposures   Name = "exposures"
	References  Name = "references"
)

// All lists the input tables.
var All = []*Table{
	securities, prices, actions, shares, members, fx, rates, withholding, holidays,
	funds, allocations, ratings, etfs, exposures, references,
}

// Table declares an input table.
type Table struct {
	Name    Name
	Columns []Column
	// List names the key columns within which a later load replaces all rows.
	List []string
	// Part names a key column, if any, whose rows add up to one whole.
	Part string

	Reading Reading
	Storage Storage
	// Scope is what a correction of the table can touch.
	Scope Scope
	// DatesEvents is set if a new row can move a review or a hedge roll.
	DatesEvents bool

	// toMarket hands the rows in force to the engine. The frame may be nil.
	toMarket func(*Frame, *market.Tables)
}

// Reading says how a file of the table is read, beyond what its columns say.
type Reading struct {
	// IDsIn is the table that must have each value of the column id, if any.
	IDsIn Name
	// IDFromName lets a file without the column id take it from its own name.
	IDFromName bool
	// WideValue is the column that the cells of a file with a column for each
	// series go to. It is empty if the table cannot come in that shape.
	WideValue string
	// DueDaily makes a fetched file late until it has a row of the day.
	DueDaily bool
	// Check, if set, judges the cells of a row together.
	Check func(Cells) error
}

// Cells gives the values of a row that is being read, by column name.
type Cells interface {
	Text(column string) string
	Date(column string) calendar.Date
}

// Storage says how much of the table a calculation reads from the database.
type Storage struct {
	// Windowed tables are read from a date on, with each key's last row before it.
	Windowed bool
	// RowsBefore, if set, is how many of each key's rows before the window are read.
	RowsBefore int
	// WindowedOnly, if set, limits the window to some rows. The rest are read whole.
	WindowedOnly *Match
	// Observed rows are not known before their date, so later ones are not read.
	// Rows of other tables may be announced ahead.
	Observed bool
	// ForReviews is set if only reviews read the table. Of a windowed table, it
	// concerns the rows before the window.
	ForReviews bool
}

// Match picks the rows that have a value in a key column.
type Match struct{ Column, Value string }

// Scope says which indexes a corrected row can touch. A row's item is the value
// in its first key column other than the date.
type Scope string

// The scopes.
const (
	// ScopeSecurity is the indexes that may hold or follow the item.
	ScopeSecurity Scope = "security"
	// ScopeUniverse is the indexes that choose from the item.
	ScopeUniverse Scope = "universe"
	// ScopeCashRate is the indexes that earn or pay the item.
	ScopeCashRate Scope = "cash-rate"
	// ScopeCalendar is every index, from the first event that the date can move.
	ScopeCalendar Scope = "calendar"
	// ScopeSurveys is the indexes that follow surveys of funds.
	ScopeSurveys Scope = "surveys"
	// ScopeNetReturns is the indexes that have a series net of tax.
	ScopeNetReturns Scope = "net-returns"
	// ScopeEverything is every index.
	ScopeEverything Scope = "everything"
	// ScopeNothing is for a table that only the checks read, which changes no level.
	ScopeNothing Scope = "nothing"
)

// Lookup returns the table of that name.
func Lookup(name Name) (*Table, bool) {
	for _, t := range All {
		if t.Name == name {
			return t, true
		}
	}
	return nil, false
}

// Scope returns what a correction of the table can touch. A table that this
// program does not know could touch anything.
func (n Name) Scope() Scope {
	if t, known := Lookup(n); known {
		return t.Scope
	}
	return ScopeEverything
}

// Index returns the position of a column, or -1 if the table has none so named.
func (t *Table) Index(column string) int {
	for i := range t.Columns {
		if t.Columns[i].Name == column {
			return i
		}
	}
	return -1
}

// Has reports whether the table has a column.
func (t *Table) Has(column string) bool { return t.Index(column) >= 0 }

// InList reports whether a column is one of those that identify a list.
func (t *Table) InList(column int) bool { return slices.Contains(t.List, t.Columns[column].Name) }
