package rulebook

import (
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/allocation"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/derived"
	"example.com/indexflow/engine/income"
	"example.com/indexflow/engine/moat"
)

// methods holds a zero value of every method that a rulebook can name.
var methods = []engine.Method{
	new(basket.Method),
	new(moat.Method),
	new(income.Method),
	new(allocation.Method),
	new(derived.Cash),
	new(derived.ExcessReturn),
	new(derived.TargetVolatility),
	new(derived.Leveraged),
	new(derived.Decrement),
	new(derived.Converted),
	new(derived.Hedged),
	new(derived.CurrencyBasket),
}

func methodKinds() []string {
	kinds := make([]string, len(methods))
	for i, m := range methods {
		kinds[i] = m.Kind()
	}
	return kinds
}
