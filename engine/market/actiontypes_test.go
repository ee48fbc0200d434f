package market_test

import (
	"math"
	"testing"

	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

func TestAnUnknownActionIsNeverPassedOver(t *testing.T) {
	mon, tue, wed := et.Date("2024-03-04"), et.Date("2024-03-05"), et.Date("2024-03-06")
	scrip := market.Action{Date: tue, ID: "A", Type: "scrip", Ratio: 2}
	tables := (&et.Market{}).Closes("A", "USD", "2024-03-04", 10, et.Gap, 5).Act(scrip)
	tables.Shares = []market.ShareCount{{Date: mon, ID: "A", Shares: 100, Float: 1}}
	m := tables.Data()

	if got := scrip.AdjustClose(10); !math.IsNaN(got) {
		t.Errorf("the close becomes %g, want NaN", got)
	}
	_, priceErr := m.Price("A", tue)
	_, sharesErr := m.FloatShares("A", tue)
	_, restateErr := m.Restate("A", 12, mon, wed)
	_, _, returnErr := m.TotalReturn("A", "USD", mon, wed)
	_, indexErr := tables.Try("2024-03-05", et.Index("x", "2024-03-04", et.EqualBasket("A")))
	for _, err := range []error{scrip.Validate(), priceErr, sharesErr, restateErr, returnErr, indexErr} {
		et.Fails(t, err, `no such action as "scrip"`)
	}
}
