package publish

import (
	"strconv"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

const constituentColumns = "date,index,id,currency,price,exchange_rate,index_shares,weight,carried"

// The two files that are nearly all of a large day.
const (
	CloseName = "close.csv"
	OpenName  = "open.csv"
)

// ClosePosition is the place of close.csv among a day's files.
const ClosePosition = 1

// Omit leaves the rows out of close.csv or open.csv, for when another worker renders that file.
func (d *Day) Omit(name string) {
	d.close.omitted = name == CloseName
	d.open.omitted = name == OpenName
}

// constituents adds a row for each of an index's, with any dates as its last fields.
// These are nearly all of a day's rows, so what they share is written once.
func (c *CSV) constituents(date calendar.Date, index string, list []engine.Constituent, last ...calendar.Date) {
	if len(list) == 0 || c.omitted {
		return
	}
	numbers := numberCaches.Get().(*numberCache)
	defer numberCaches.Put(numbers)
	start := appendText(append(date.AppendTo(nil), ','), index)
	start = append(start, ',')
	for i := range list {
		held := &list[i]
		row := append(c.file.Body, start...)
		row = append(appendText(row, string(held.ID)), ',')
		row = append(appendText(row, string(held.Currency)), ',')
		for _, number := range [...]float64{held.Price, held.Rate, held.Shares, held.Weight} {
			row = append(numbers.appendNumber(row, number), ',')
		}
		c.field(strconv.AppendBool(row, held.Carried))
		for _, d := range last {
			c.Date(d)
		}
		c.End()
	}
}
