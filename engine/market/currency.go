package market

// Currency is an ISO 4217 code, or GBX or ZAc for a hundredth of one.
type Currency string

// Currencies with a special meaning.
const (
	USD Currency = "USD"
	// Local stands for each security's own currency, in a local-currency return.
	Local Currency = "LOCAL"
)

// Major returns the currency that exchange rates are quoted for, and how many
// units of c make one of it.
func (c Currency) Major() (major Currency, units float64) {
	switch c {
	case "GBX", "GBp":
		return "GBP", 100
	case "ZAc", "ZAC":
		return "ZAR", 100
	}
	return c, 1
}
