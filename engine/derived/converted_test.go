package derived_test

import (
	"testing"

	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func converted(of market.ID, fixing market.Fixing) *derived.Converted {
	return &derived.Converted{Of: of, Fixing: fixing}
}

func TestConverted(t *testing.T) {
	m := empty().Closes("U", "GBX", feb28, 500, 550, 550).Spots("GBP/USD", feb28, 1.25, 1.5, 1.5).
		Spots("EUR/USD", feb28, 1, 1).Fixings("EUR/USD", market.LondonNoon, mar1, 1.2)
	results := m.Run(t, mar1, in("EUR", et.Index("x", feb28, converted("U", market.London4pm))))
	et.Near(t, results.Levels("x"), 1000, 1320, 1100)
	if used := results.On("x", mar1).Fallbacks; len(used) != 1 || used[0].Item != "EUR/USD" ||
		used[0].UsedFixing != market.LondonNoon {
		t.Errorf("fallbacks %v", used)
	}
}

func TestTokyoVariant(t *testing.T) {
	// Each level is 1000 × U / 100 × rate / 100. Monday's close is not struck yet.
	m := empty().Closes("U", "USD", feb27, 100, 110, 120, 130).
		Spots("USD/JPY", feb28, 100, 102, 104, 999).Fixings("USD/JPY", market.Tokyo10am, feb28, 100, 101, 103)
	tokyo, laggedLondon := converted("U", market.Tokyo10am), &derived.Converted{
		Of:     "U",
		Fixing: market.London4pm,
		Lag:    new(1),
	}
	results := m.Run(t, mar4,
		in("JPY", et.Index("tokyo", feb28, tokyo)),
		in("JPY", change(et.Index("london-at-first", feb28, laggedLondon), mar1, tokyo)),
		in("JPY", change(et.Index("unlagged-at-first", feb28, converted("U", market.London4pm)), mar1, tokyo)))
	et.Near(t, results.Levels("tokyo"), 1000, 1111, 1236, 1352)
	et.Near(t, results.Levels("london-at-first"), 1000, 1122, 1236, 1352)
	et.Near(t, results.Levels("unlagged-at-first"), 1000, 1224/1.1, 1236/1.1, 1352/1.1)
	et.Lists(t, results.Notices())
}

func TestConvertedFollowsAnUnderlyingInAnotherCurrency(t *testing.T) {
	m := empty().Closes("OLD", "USD", feb28, 100, 110).Closes("NEW", "EUR", feb29, 50, 60).Spots("EUR/USD", feb29, 1.2,
		1.5)
	x := change(et.Index("x", feb28, converted("OLD", market.London4pm)), mar1, converted("NEW", market.London4pm))
	et.Near(t, m.Run(t, mar1, x).Levels("x"), 1000, 1100, 1650)
}

func TestTheTokyoVariantMayStartWithItsUnderlying(t *testing.T) {
	m := empty().Closes("U", "USD", feb28, 100, 110, 120).Fixings("USD/JPY", market.Tokyo10am, feb28, 100, 101, 103)
	results := m.Run(t, mar1, et.Index("u", feb28, points("U", 0)),
		in("JPY", et.Index("x", feb28, converted("u", market.Tokyo10am))))
	et.Near(t, results.Levels("x"), 1000, 1010, 1133)
}

func TestAnOverlayTakesAnotherCurrencysReturnAsItIs(t *testing.T) {
	results := empty().Closes("U", "EUR", feb28, 100, 110, 120).Run(t, mar1, et.Index("x", feb28, points("U", 365)))
	et.Near(t, results.Levels("x"), 1000, 1099, 1099*12.0/11-1)
	et.Lists(t, results.Notices(), "x 2024-02-28 other-currency")
}
