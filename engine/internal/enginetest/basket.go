package enginetest

import (
	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/market"
)

// EqualBasket weights its members equally on the last business day of each month.
func EqualBasket(members ...market.ID) *basket.Method {
	return With(func(b *basket.Method) {
		b.Members = members
		b.Weighting = basket.Equal
		b.Review = With(func(r *basket.Review) { r.Day = calendar.LastBusinessDay })
	})
}
