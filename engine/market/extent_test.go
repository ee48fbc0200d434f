package market_test

import (
	"testing"

	"example.com/indexflow/calendar"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func TestShortfallNoticesEveryQuestionBeforeTheExtent(t *testing.T) {
	const later = calendar.Last
	// Each question needs rows from d on.
	for name, ask := range map[string]func(*market.Data, calendar.Date){
		"Price":          func(m *market.Data, d calendar.Date) { _, _ = m.Price("A", d) },
		"LastClose":      func(m *market.Data, d calendar.Date) { m.LastClose("A", d) },
		"Prices":         func(m *market.Data, d calendar.Date) { m.Prices("A", d, later) },
		"Actions":        func(m *market.Data, d calendar.Date) { m.Actions("A", d-1, later) },
		"NextAction":     func(m *market.Data, d calendar.Date) { m.NextAction("A", d-1) },
		"LastDividend":   func(m *market.Data, d calendar.Date) { m.LastDividend("A", d) },
		"FloatShares":    func(m *market.Data, d calendar.Date) { _, _ = m.FloatShares("A", d) },
		"NextShareCount": func(m *market.Data, d calendar.Date) { m.NextShareCount("A", d-1) },
		"Track":          func(m *market.Data, d calendar.Date) { _, _ = m.Track("A", d) },
		"Members":        func(m *market.Data, d calendar.Date) { _, _ = m.Members("u", d) },
		"MemberDates":    func(m *market.Data, d calendar.Date) { m.MemberDates("u", d-1, later) },
		"CashRate":       func(m *market.Data, d calendar.Date) { _, _ = m.CashRate("R", d) },
		"CashRates":      func(m *market.Data, d calendar.Date) { m.CashRates("R", d-1, later) },
		"Spot":           func(m *market.Data, d calendar.Date) { _, _ = m.Spot("USD", "JPY", d+1, market.Tokyo10am) },
		"Forward":        func(m *market.Data, d calendar.Date) { m.Forward("USD", "JPY", d) },
	} {
		from := et.Date(wednesday)
		m := market.New(market.Tables{Extent: market.Extent{From: from}, Securities: []market.Security{{ID: "A"}}})
		ask(m, from)
		if wider, short := m.Shortfall(); short {
			t.Errorf("%s within the extent wants %v", name, wider)
		}
		ask(m, from-9)
		ask(m, from-1)
		if wider, short := m.Shortfall(); !short || wider.From != from-9 {
			t.Errorf("%s before the extent wants %v, %v", name, wider, short)
		}
		if _, short := m.Fork().Shortfall(); short {
			t.Errorf("a fork inherits the shortfall of %s", name)
		}
	}
}

func TestShortfallNoticesReviewTables(t *testing.T) {
	d := et.Date(monday)
	for name, ask := range map[string]func(*market.Data){
		"Funds":       func(m *market.Data) { m.Funds() },
		"Allocations": func(m *market.Data) { m.Allocations("A", d) },
		"Rating":      func(m *market.Data) { m.Rating("A", d) },
		"ETFs":        func(m *market.Data) { m.ETFs(d) },
		"Exposures":   func(m *market.Data) { m.Exposures("A", d) },
		"Members":     func(m *market.Data) { _, _ = m.Members("u", d) },
	} {
		partial, whole := market.New(market.Tables{
			Extent: market.Extent{From: d, NoReviewTables: true},
		}), empty().Data()
		ask(partial)
		ask(whole)
		if wider, short := partial.Shortfall(); !short || wider != (market.Extent{From: d}) {
			t.Errorf("%s wants %v, %v", name, wider, short)
		}
		if _, short := whole.Shortfall(); short {
			t.Errorf("%s falls short of a whole read", name)
		}
	}
}
