package services_test

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/tables"
)

// columns gives each table's key, then its values.
var columns = map[tables.Name][2]string{
	tables.Securities: {"id", "currency"},
	tables.Prices:     {"date,id", "close"},
	tables.Actions:    {"date,id,type", "amount,ratio"},
	tables.Shares:     {"date,id", "shares"},
	tables.Members:    {"date,universe,id", ""},
	tables.FX:         {"date,base,quote,tenor", "rate"},
	tables.Rates:      {"date,id", "rate"},
	tables.Holidays:   {"date,calendar", "open"},
	tables.References: {"date,id", "value"},
}

// row is one input row. A withdrawal needs no values.
type row struct {
	table       tables.Name
	key, values string
	withdraw    bool
}

func price(date any, id string, value float64) row {
	return row{table: tables.Prices, key: fmt.Sprintf("%s,%s", date, id), values: fmt.Sprint(value)}
}

func shares(date any, id string, count float64) row {
	return row{table: tables.Shares, key: fmt.Sprintf("%s,%s", date, id), values: fmt.Sprint(count)}
}

func holiday(date any, name string, open bool) row {
	return row{table: tables.Holidays, key: fmt.Sprintf("%s,%s", date, name), values: fmt.Sprint(open)}
}

func fx(date any, quote, tenor string, rate float64) row {
	return row{table: tables.FX, key: fmt.Sprintf("%s,USD,%s,%s", date, quote, tenor), values: fmt.Sprint(rate)}
}

func cashRate(date any, percent float64) row {
	return row{table: tables.Rates, key: fmt.Sprintf("%s,CASH", date), values: fmt.Sprint(percent)}
}

func action(date any, id, kind, amountAndRatio string) row {
	return row{table: tables.Actions, key: fmt.Sprintf("%s,%s,%s", date, id, kind), values: amountAndRatio}
}

func withdrawn(r row) row { r.withdraw = true; return r }

func setOf(rows ...row) *tables.Set {
	texts := map[tables.Name][]byte{}
	for _, r := range rows {
		if texts[r.table] == nil {
			texts[r.table] = fmt.Appendln(nil,
				strings.TrimSuffix("withdraw,"+columns[r.table][0]+","+columns[r.table][1], ","))
		}
		texts[r.table] = fmt.Appendf(texts[r.table], "%t,%s", r.withdraw, r.key)
		if columns[r.table][1] != "" {
			texts[r.table] = fmt.Appendf(texts[r.table], ",%s", r.values)
		}
		texts[r.table] = append(texts[r.table], '\n')
	}
	var files []ingest.File
	for table, text := range texts {
		files = append(files, ingest.File{Name: string(table) + ".csv", Data: text})
	}
	return read(files...)
}

// world is a site with made-up data, of which it keeps its own copy to compare with.
type world struct {
	*site
	truth map[string]row
}

var currencies = map[string]string{"A": "USD", "B": "EUR", "C": "JPY", "D": "USD", "E": "USD", "Z": "USD"}

// wander stays within a twentieth of a value.
func wander(around float64, name string, d calendar.Date) float64 {
	return math.Round(1e4*around*(1+0.05*math.Sin(float64(d)*float64(name[0])/211))) / 1e4
}

func closeOf(id string, d calendar.Date) float64 { return wander(100, id, d) }

// newWorld stores rulebooks, and data for the weekdays from one day to 29 March 2024.
// By market value the US stocks rank A, D, E, Z.
func newWorld(t *testing.T, from string, rulebooks ...string) *world {
	t.Parallel()
	return fillWorld(t, from, rulebooks...)
}

// fillWorld is newWorld for a test that already runs in parallel.
func fillWorld(t *testing.T, from string, rulebooks ...string) *world {
	w := &world{newSite(t), map[string]row{}}
	rows := []row{shares(from, "A", 4000), shares(from, "B", 3000), shares(from, "C", 4e5),
		shares(from, "D", 3000), shares(from, "E", 2000), shares(from, "Z", 1000)}
	for id, currency := range currencies {
		rows = append(rows, row{table: tables.Securities, key: id, values: currency})
	}
	for d := day(from); d <= day("2024-03-29"); d++ {
		if d.Weekday() == time.Saturday || d.Weekday() == time.Sunday {
			continue
		}
		for id := range currencies {
			rows = append(rows, price(d, id, closeOf(id, d)))
		}
		for quote, rate := range map[string]float64{"EUR": 0.9, "JPY": 140} {
			rows = append(rows, fx(d, quote, "spot", wander(rate, quote, d)),
				fx(d, quote, "1M", wander(rate*0.998, quote, d)))
		}
		rows = append(rows, cashRate(d, wander(5, "R", d)))
	}
	w.put(rows...)
	w.apply(rulebooks...)
	return w
}

// put loads rows as one batch.
func (w *world) put(rows ...row) *intake.Loaded {
	w.note(rows...)
	return w.load(setOf(rows...))
}

// note changes only the copy.
func (w *world) note(rows ...row) {
	for _, r := range rows {
		key := string(r.table) + "," + r.key
		if w.truth[key] = r; r.withdraw {
			delete(w.truth, key)
		}
	}
}

// equalsCalculation compares the record with a fresh calculation, to the bit.
func (w *world) equalsCalculation(through string) {
	w.Helper()
	w.same(w.levels(), w.calculate(setOf(slices.Collect(maps.Values(w.truth))...), day(through)))
}
