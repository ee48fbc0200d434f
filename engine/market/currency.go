package market

// Currency is an ISO 4217 code, or the code of a minor unit such as GBX.
type Currency string

// Currencies with a special meaning.
const (
	USD Currency = "USD"
	// Local stands for each security's own currency, in a local-currency return.
	Local Currency = "LOCAL"
)

// MinorUnit is a part of a currency that an exchange quotes prices in.
type MinorUnit struct {
	Code  Currency
	Major Currency
	// Units is how many make one of the major currency.
	Units float64
	// Aliases are vendors' other codes for it. Their case matters.
	Aliases []Currency
}

// MinorUnits lists the minor units.
var MinorUnits = []MinorUnit{
	{"GBX", "GBP", 100, []Currency{"GBp"}},
	{"ZAc", "ZAR", 100, []Currency{"ZAC", "ZAr", "ZAX"}},
	{"ILA", "ILS", 100, []Currency{"ILs", "ILX"}},
	{"KWF", "KWD", 1000, []Currency{"KWd"}},
	{"USX", "USD", 100, []Currency{"USd", "USc"}},
	{"EUc", "EUR", 100, []Currency{"EUr"}},
	{"BWp", "BWP", 100, nil},
}

var minorUnits = indexMinorUnits()

func indexMinorUnits() map[Currency]*MinorUnit {
	byCode := map[Currency]*MinorUnit{}
	for i, unit := range MinorUnits {
		byCode[unit.Code] = &MinorUnits[i]
		for _, alias := range unit.Aliases {
			byCode[alias] = &MinorUnits[i]
		}
	}
	return byCode
}

// Minor returns the minor unit that c is a code of, if it is one.
func (c Currency) Minor() (MinorUnit, bool) {
	if unit := minorUnits[c]; unit != nil {
		return *unit, true
	}
	return MinorUnit{}, false
}

// Major returns the currency that exchange rates are quoted for, and how many
// units of c make one of it.
func (c Currency) Major() (major Currency, units float64) {
	if unit := minorUnits[c]; unit != nil {
		return unit.Major, unit.Units
	}
	return c, 1
}
