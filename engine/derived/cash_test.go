package derived_test

import (
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// The days around the end of February 2024, whose last is a Thursday. At 3.6%
// a day earns 0.0001.
const (
	feb27, feb28, feb29 = "2024-02-27", "2024-02-28", "2024-02-29"
	mar1, mar4, mar5    = "2024-03-01", "2024-03-04", "2024-03-05"
)

var (
	rate     = derived.Rate{ID: "R"}
	monthEnd = &calendar.Rule{Day: calendar.LastBusinessDay}
)

func empty() *et.Market { return &et.Market{} }

func change(x *engine.Index, from string, method engine.Method) *engine.Index {
	x.Changes = append(x.Changes, engine.Change{From: et.Date(from), Method: method})
	return x
}

func rebase(x *engine.Index, on string, value float64) *engine.Index {
	x.Exceptions = append(x.Exceptions, engine.Exception{Kind: engine.Rebase, Date: et.Date(on), Value: value})
	return x
}

func in(currency market.Currency, x *engine.Index) *engine.Index {
	x.Currency = currency
	return x
}

func TestCash(t *testing.T) {
	spliced := func(from string) derived.Rate {
		return derived.Rate{Sources: []derived.Source{{ID: "R"}, {ID: "NEW", From: et.Date(from)}}}
	}
	for _, c := range []struct {
		name string
		m    *et.Market
		cash derived.Cash
		want []float64
	}{
		{
			"yesterday's rate earns today, for each calendar day", empty().Cash("R", feb29, 3.6, 7.2, -3.6, 99),
			derived.Cash{Rate: rate, Basis: 360}, []float64{1000, 1000.1, 1000.1 * 1.0006, 1000.1 * 1.0006 * 0.9999},
		},
		{
			"interest is simple until the next published rate", empty().Cash("R", feb29, 3.65, et.Gap, 7.3),
			derived.Cash{Rate: rate, Basis: 365}, []float64{1000, 1000.1, 1000.4, 1000.4 * 1.0002},
		},
		{
			"a base date between two rates", empty().Cash("R", feb28, 3.6),
			derived.Cash{Rate: rate, Basis: 360}, []float64{
				1000, 1000 * 1.0002 / 1.0001, 1000 * 1.0005 / 1.0001, 1000 * 1.0006 / 1.0001,
			},
		},
		{
			"a new source accrues from its date",
			empty().Cash("R", feb29, 3.6, 99, 99).Cash("NEW", feb29, 99, 7.2, 10.8),
			derived.Cash{Rate: spliced(mar1), Basis: 360}, []float64{
				1000, 1000.1, 1000.1 * 1.0006, 1000.1 * 1.0006 * 1.0003,
			},
		},
		{
			"even on a Sunday", empty().Cash("R", feb29, 3.6, 3.6, 99).Cash("NEW", mar1, 7.2, 10.8),
			derived.Cash{
				Rate:  spliced("2024-03-03"),
				Basis: 360,
			}, []float64{1000, 1000.1, 1000.1 * 1.0002 * 1.0002, 1000.1 * 1.0002 * 1.0002 * 1.0003},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			et.Near(t, c.m.Run(t, mar5, et.Index("x", feb29, &c.cash)).Levels("x"), c.want...)
		})
	}
}

func TestCashCompoundsOnARateOfAClosedDay(t *testing.T) {
	m := empty().Cash("R", feb29, 3.6, 7.2)
	m.Holidays = []calendar.Holiday{{Date: et.Date(mar1), Calendar: "weekdays"}}
	et.Near(t, m.Run(t, mar4, et.Index("x", feb29, &derived.Cash{Rate: rate, Basis: 360})).Levels("x"),
		1000, 1000.1*1.0006)
}

func TestAnOldCashRateIsRecordedAndThenStale(t *testing.T) {
	results := empty().Cash("R", feb29, 3.6).Run(t, "2024-03-07",
		et.Index("x", feb29, &derived.Cash{Rate: rate, Basis: 360}))
	want := market.Fallback{Item: "R", Date: et.Date(mar1), UsedDate: et.Date(feb29), Rate: 3.6}
	if fresh, old := results.On("x", mar1).Fallbacks, results.On("x", mar4).Fallbacks; len(fresh) != 0 ||
		len(old) != 1 || old[0] != want {
		t.Errorf("fallbacks %v, then %v", fresh, old)
	}
	et.Lists(t, results.Notices(), "x 2024-03-07 stale-rate")
}

func TestTheFirstSourceOfARateMayHaveADate(t *testing.T) {
	m := empty().Cash("R", feb27, 3.6, 3.6)
	cash := &derived.Cash{Rate: derived.Rate{Sources: []derived.Source{{ID: "R", From: et.Date(feb28)}}}, Basis: 360}
	et.Near(t, m.Run(t, feb29, et.Index("x", feb28, cash)).Levels("x"), 1000, 1000.1)
	_, err := m.Try(feb29, et.Index("x", feb27, cash))
	et.Fails(t, err, "a rate is needed for 2024-02-27, and the first source serves from 2024-02-28")
}
