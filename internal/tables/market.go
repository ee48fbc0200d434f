package tables

import (
	"math"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Market indexes the rows for the engine. They may be in any order. A
// withdrawal takes out the row of its key. The result shares no column with s.
func (s *Set) Market(extent market.Extent) *market.Data {
	rows := market.Tables{Extent: extent}
	for _, table := range All {
		table.toMarket(s.Frames[table.Name], &rows)
	}
	return market.New(rows)
}

// eachRow hands a table to the engine by adding the rows in force one at a time.
func eachRow(add func(*market.Tables, record)) func(*Frame, *market.Tables) {
	return func(f *Frame, t *market.Tables) {
		for row := range f.live() {
			add(t, record{f, row})
		}
	}
}

// record reads one row by column name.
type record struct {
	frame *Frame
	row   int
}

func (r record) text(name string) string { return r.frame.Text(r.frame.Table.Index(name), r.row) }
func (r record) flag(name string) bool   { return r.frame.Bool(r.frame.Table.Index(name), r.row) }
func (r record) has(name string) bool    { return !math.IsNaN(r.number(name)) }
func (r record) id() market.ID           { return market.ID(r.text("id")) }

func (r record) date(name string) calendar.Date {
	return r.frame.Date(r.frame.Table.Index(name), r.row)
}

func (r record) number(name string) float64 {
	return r.frame.Number(r.frame.Table.Index(name), r.row)
}

func (r record) numberOr(name string, none float64) float64 {
	if x := r.number(name); !math.IsNaN(x) {
		return x
	}
	return none
}
