package derived

import (
	"math"

	"example.com/indexflow/engine/internal/faults"
	"example.com/indexflow/engine/market"
)

// problems collects the faults in a method's settings.
type problems struct{ faults.List }

func (p *problems) of(id market.ID) {
	p.Unless(id != "", "of", "name the series or security to follow")
}

func (p *problems) between(key string, value, low, high float64) {
	p.Unless(value >= low && value <= high, key,
		"%g is out of range; give a fraction from %g to %g, such as 0.05 for 5%%", value, low, high)
}

func (p *problems) lag(days int) {
	p.Unless(days >= 0 && days <= maxLag, "lag", "%d is out of range; give 0 to %d business days", days, maxLag)
}

func (p *problems) currency(key string, c market.Currency) {
	major, _ := c.Major()
	p.Unless(isCurrencyCode(c) && major == c, key, "%q is not a currency; use a code of three capitals, such as GBP", c)
}

func isCurrencyCode(c market.Currency) bool {
	for _, letter := range c {
		if letter < 'A' || letter > 'Z' {
			return false
		}
	}
	return len(c) == 3
}

func isPositive(x float64) bool { return x > 0 && !math.IsInf(x, 0) }
