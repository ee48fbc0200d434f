// Package enginetest builds small made-up markets for the engine's tests, and
// runs indexes on them.
package enginetest

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// Gap stands for a weekday without a value.
var Gap = math.NaN()

// Date reads YYYY-MM-DD.
func Date(s string) calendar.Date { return calendar.MustParseDate(s) }

// weekdays dates values on consecutive weekdays, leaving out the gaps.
func weekdays(from string, values []float64) iter.Seq2[calendar.Date, float64] {
	return func(yield func(calendar.Date, float64) bool) {
		d := Date(from)
		for _, v := range values {
			for d.Weekday() == time.Saturday || d.Weekday() == time.Sunday {
				d++
			}
			if !math.IsNaN(v) && !yield(d, v) {
				return
			}
			d++
		}
	}
}

// Market is a set of tables under construction. Its methods take values for
// consecutive weekdays from a date.
type Market struct {
	market.Tables
	// Rules is the revision to calculate under; zero for the latest.
	Rules rules.Revision
}

// Closes adds prices, later than any that the security has, and lists it if new.
func (m *Market) Closes(id market.ID, currency market.Currency, from string, closes ...float64) *Market {
	if m.Prices == nil {
		m.Prices = map[market.ID]market.Prices{}
	}
	p, listed := m.Prices[id]
	if !listed {
		m.Securities = append(m.Securities, market.Security{ID: id, Currency: currency})
	}
	for d, v := range weekdays(from, closes) {
		p.Dates = append(p.Dates, d)
		p.Closes = append(p.Closes, v)
	}
	m.Prices[id] = p
	return m
}

// Cash adds cash rates in percent.
func (m *Market) Cash(id market.ID, from string, percents ...float64) *Market {
	for d, v := range weekdays(from, percents) {
		m.Rates = append(m.Rates, market.CashRate{Date: d, ID: id, Percent: v})
	}
	return m
}

// Spots adds London 4 p.m. spot rates for a pair such as USD/JPY.
func (m *Market) Spots(pair, from string, rates ...float64) *Market {
	return m.quotes(pair, market.Spot, market.London4pm, from, rates)
}

// Fixings adds spot rates of another fixing.
func (m *Market) Fixings(pair string, fixing market.Fixing, from string, rates ...float64) *Market {
	return m.quotes(pair, market.Spot, fixing, from, rates)
}

// Forwards adds one-month outrights.
func (m *Market) Forwards(pair, from string, rates ...float64) *Market {
	return m.quotes(pair, market.OneMonth, market.London4pm, from, rates)
}

func (m *Market) quotes(pair string, tenor market.Tenor, fixing market.Fixing, from string, rates []float64) *Market {
	base, quote, _ := strings.Cut(pair, "/")
	for d, v := range weekdays(from, rates) {
		m.FX = append(m.FX, market.FXQuote{
			Date:   d,
			Base:   market.Currency(base),
			Quote:  market.Currency(quote),
			Rate:   v,
			Tenor:  tenor,
			Fixing: fixing,
		})
	}
	return m
}

// Act adds corporate actions.
func (m *Market) Act(actions ...market.Action) *Market {
	m.Actions = append(m.Actions, actions...)
	return m
}

// Data indexes the tables.
func (m *Market) Data() *market.Data {
	return market.New(m.Tables).Under(cmp.Or(m.Rules, rules.Latest()))
}

// Under returns the same tables, to be calculated under a revision of the rules.
func (m *Market) Under(revision rules.Revision) *Market { return &Market{m.Tables, revision} }

// Known returns the tables as production has them on the evening of a day: no
// later row, nor that day's cash rates. Of the prices, exchange rates and cash
// rates before from, only the latest of each key is left; a zero from leaves all.
func (m *Market) Known(from, day calendar.Date) *Market {
	t := m.Tables
	t.Extent.From = from
	t.Prices = map[market.ID]market.Prices{}
	for id, p := range m.Prices {
		first, _ := slices.BinarySearch(p.Dates, from)
		end, _ := slices.BinarySearch(p.Dates, day+1)
		first = max(0, first-1)
		t.Prices[id] = market.Prices{Dates: p.Dates[first:end], Closes: p.Closes[first:end]}
	}
	t.FX = window(m.FX, from, day, func(q market.FXQuote) (market.FXQuote, calendar.Date) {
		return market.FXQuote{Base: q.Base, Quote: q.Quote, Tenor: q.Tenor, Fixing: q.Fixing}, q.Date
	})
	t.Rates = window(m.Rates, from, day-1, func(r market.CashRate) (market.ID, calendar.Date) { return r.ID, r.Date })
	t.Actions = window(m.Actions, 0, day, func(a market.Action) (market.ID, calendar.Date) { return a.ID, a.Date })
	t.Exposures = window(m.Exposures, 0, day, func(e market.Exposure) (market.ID, calendar.Date) {
		return e.ID, e.Date
	})
	return &Market{t, m.Rules}
}

func window[R any, K comparable](rows []R, from, through calendar.Date, keyed func(R) (K, calendar.Date)) []R {
	latest := map[K]calendar.Date{}
	for _, r := range rows {
		if key, d := keyed(r); d < from {
			latest[key] = max(latest[key], d)
		}
	}
	return slices.DeleteFunc(slices.Clone(rows), func(r R) bool {
		key, d := keyed(r)
		return d > through || d < latest[key]
	})
}
