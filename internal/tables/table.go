// Package tables describes the input tables and holds their rows in columns.
// It is what the file reader and the database have in common: both fill a
// [Set], and [Set.Market] hands it to the engine.
package tables

import "slices"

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
)

// Kind is the type of a column's values.
type Kind uint8

// The kinds of column.
const (
	Text Kind = iota
	Date
	Number
	Bool
)

// Column describes one column of a table.
type Column struct {
	Name string
	Kind Kind
	// Required means that a file must have the column. A row may still have no
	// value in it: a withdrawal, or a rating without a fair value.
	Required bool
	// Key marks the columns that together identify a row.
	Key bool
}

// Table describes an input table.
type Table struct {
	Name    Name
	Columns []Column
	// List names the key columns within which a later load replaces all rows.
	List []string
}

// All lists the input tables.
var All = []*Table{
	{Name: Securities, Columns: []Column{
		key("id", Text), required("currency", Text), optional("name", Text), optional("company", Text),
		optional("country", Text), optional("sector", Text), optional("calendar", Text),
	}},
	{Name: Prices, Columns: []Column{
		key("date", Date), key("id", Text), required("close", Number), optional("volume", Number),
	}},
	{Name: Actions, Columns: []Column{
		key("date", Date), key("id", Text), key("type", Text), optional("amount", Number),
		optional("ratio", Number), optional("price", Number), optionalKey("target"),
	}},
	{Name: Shares, Columns: []Column{
		key("date", Date), key("id", Text), required("shares", Number), optional("float", Number),
	}},
	{Name: Members, List: []string{"date", "universe"}, Columns: []Column{
		key("date", Date), key("universe", Text), key("id", Text),
	}},
	{Name: FX, Columns: []Column{
		key("date", Date), key("base", Text), key("quote", Text), required("rate", Number),
		optionalKey("tenor"), optionalKey("fixing"),
	}},
	{Name: Rates, Columns: []Column{key("date", Date), key("id", Text), required("rate", Number)}},
	{Name: Withholding, Columns: []Column{key("date", Date), key("country", Text), required("rate", Number)}},
	{Name: Holidays, Columns: []Column{key("date", Date), key("calendar", Text), optional("open", Bool)}},
	{Name: Funds, Columns: []Column{
		key("id", Text), required("fund", Text), required("type", Text), required("surveyed", Bool),
	}},
	{Name: Allocations, List: []string{"date", "id"}, Columns: []Column{
		key("date", Date), key("id", Text), required("category", Text), key("asset_class", Text),
		required("weight", Number), optional("hedge_ratio", Number),
	}},
	{Name: Ratings, Columns: []Column{
		key("date", Date), key("id", Text), required("moat", Text), required("fair_value", Number),
		optional("under_review", Bool),
	}},
	{Name: ETFs, Columns: []Column{
		key("date", Date), key("id", Text), required("sponsor", Text), required("ucits", Bool),
		required("group", Text), required("category", Text), required("strategic_beta", Bool),
		required("high_yield", Bool), required("aum", Number), required("inception", Date),
		required("medalist", Text), required("yield", Number), required("fee", Number),
	}},
	{Name: Exposures, Columns: []Column{
		key("date", Date), key("id", Text), key("factor", Text), required("value", Number),
	}},
}

func key(name string, kind Kind) Column {
	return Column{Name: name, Kind: kind, Required: true, Key: true}
}
func optionalKey(name string) Column         { return Column{Name: name, Kind: Text, Key: true} }
func required(name string, kind Kind) Column { return Column{Name: name, Kind: kind, Required: true} }
func optional(name string, kind Kind) Column { return Column{Name: name, Kind: kind} }

// Lookup returns the table of that name.
func Lookup(name Name) (*Table, bool) {
	for _, t := range All {
		if t.Name == name {
			return t, true
		}
	}
	return nil, false
}

// Index returns the position of a column, or -1 if the table has none so named.
func (t *Table) Index(column string) int {
	return slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == column })
}
