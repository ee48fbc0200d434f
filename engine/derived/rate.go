package derived

import (
	"fmt"
	"math"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// moneyMarketYear is the day count of every formula but the decrement's.
const moneyMarketYear = 360

// Rate names a cash rate: one id of the rates table, or several in turn.
type Rate struct {
	ID      market.ID `shape:"scalar" doc:"An id of the rates table."`
	Sources []Source  `shape:"list" doc:"Rates that follow one another, oldest first."`
}

// Source is one part of a spliced rate.
type Source struct {
	ID   market.ID     `yaml:"id" required:"true" doc:"An id of the rates table."`
	From calendar.Date `yaml:"from" doc:"The first day that accrues at this rate; the first source needs none."`
}

func (r Rate) isSet() bool { return r.ID != "" || len(r.Sources) > 0 }

func (r Rate) ids() []market.ID {
	var ids []market.ID
	if r.ID != "" {
		ids = append(ids, r.ID)
	}
	for _, s := range r.Sources {
		ids = append(ids, s.ID)
	}
	return ids
}

func (p *problems) rate(key string, r Rate) {
	p.Unless(r.isSet(), key,
		"name a rate of the rates table, or a list such as [{id: LIBOR}, {id: SOFR, from: 2021-11-01}]")
	for i, s := range r.Sources {
		at := fmt.Sprintf("%s.%d", key, i)
		p.Unless(s.ID != "", at+".id", "name a rate of the rates table")
		if i > 0 {
			p.Unless(s.From > r.Sources[i-1].From, at+".from",
				"give the day on which %s takes over, later than that of the source before it", s.ID)
		}
	}
}

// source returns the source in force on d, and the day on which the next takes
// over, or zero.
func (r Rate) source(d calendar.Date) (current Source, until calendar.Date) {
	current = Source{ID: r.ID}
	for _, s := range r.Sources {
		if s.From > d {
			return current, s.From
		}
		current = s
	}
	return current, 0
}

// published returns the row that stands for d.
func (r Rate) published(m *market.Data, d calendar.Date) (market.CashRate, error) {
	source, until := r.source(d)
	if source.ID == "" {
		return market.CashRate{}, fmt.Errorf("a rate is needed for %s, and the first source serves from %s; "+
			"remove its date, or put another before it", d, until)
	}
	row, err := m.CashRate(source.ID, d)
	if err == nil && !(math.Abs(row.Percent) < math.Inf(1)) {
		err = market.Missing("rates", "rate %s of %s is %g; correct it", row.ID, row.Date, row.Percent)
	}
	return row, err
}

// on returns the annual rate for d as a fraction, and records an older one as a
// fallback.
func (r Rate) on(day *engine.Day, d calendar.Date) (float64, error) {
	row, err := r.published(day.Market, d)
	if err != nil {
		return 0, err
	}
	day.UseCashRate(row.ID)
	if row.Date != d {
		day.Record(market.Fallback{Item: string(row.ID), Date: d, UsedDate: row.Date, Rate: row.Percent})
	}
	return row.Percent / 100, nil
}

// growth returns C(t) / C(t-1) of the cash index C, which compounds on each day
// with a published rate or a change of source, and earns simple interest in
// between. It does not read today's rate, which is published tomorrow.
func (r Rate) growth(day *engine.Day, leg engine.Leg, year float64) (float64, error) {
	if _, err := r.on(day, day.Previous); err != nil {
		return 0, err
	}
	growth := 1.0
	for from := day.Previous; from < day.Date; {
		row, err := r.published(day.Market, from)
		if err != nil {
			return 0, err
		}
		source, until := r.source(from)
		to := day.Date
		if !until.IsZero() {
			to = min(to, until)
		}
		if later := day.Market.CashRates(source.ID, from, to-1); len(later) > 0 {
			to = later[0].Date
		}
		start := max(row.Date, source.From)
		noteAccrual(day, row,
			engine.Accrual{Leg: leg, Basis: int(year), DaysBefore: from.Sub(start), Days: to.Sub(from)})
		daily := row.Percent / 100 / year
		growth *= (1 + float64(daily*float64(to.Sub(start)))) / (1 + float64(daily*float64(from.Sub(start))))
		from = to
	}
	return growth, nil
}

// calendarDays returns the days since the previous business day.
func calendarDays(day *engine.Day) float64 { return float64(day.Date.Sub(day.Previous)) }
