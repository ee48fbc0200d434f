package sample

import (
	"slices"

	"example.com/indexflow/engine/market"
)

// asset is the annual return and the shared risks of a kind of investment.
type asset struct {
	name  string
	drift float64
	risks []loading
}

var (
	equities      = asset{"equity", 0.08, []loading{{"world", 0.13}}}
	emergingStock = asset{"emerging equity", 0.08, []loading{{"world", 0.13}, {"emerging", 0.1}}}
	property      = asset{"property", 0.06, []loading{{"world", 0.11}, {"duration", 0.04}, {"property", 0.09}}}
	bonds         = asset{"bond", 0.03, []loading{{"duration", 0.045}}}
	credit        = asset{"credit", 0.05, []loading{{"duration", 0.04}, {"world", 0.03}, {"credit", 0.04}}}
	convertibles  = asset{"convertible", 0.05, []loading{{"world", 0.06}, {"duration", 0.025}}}
	cash          = asset{name: "cash"}
)

// outsideIndex is a total-return level that someone else would calculate.
type outsideIndex struct {
	id       market.ID
	currency market.Currency
	asset    asset
	unhedged bool // it holds other currencies
}

var outsideIndexes = []outsideIndex{
	{"AU-EQUITY", "AUD", equities, false},
	{"AU-INTL-EQUITY", "AUD", equities, true},
	{"AU-INTL-EQUITY-H", "AUD", equities, false},
	{"AU-PROPERTY", "AUD", property, false},
	{"AU-INTL-PROPERTY-H", "AUD", property, false},
	{"AU-BOND", "AUD", bonds, false},
	{"AU-INTL-BOND-H", "AUD", bonds, false},
	{"AU-CASH", "AUD", cash, false},
	{"NZ-EQUITY", "NZD", equities, false},
	{"NZ-INTL-EQUITY", "NZD", equities, true},
	{"NZ-PROPERTY", "NZD", property, false},
	{"NZ-INTL-PROPERTY-H", "NZD", property, false},
	{"NZ-BOND", "NZD", bonds, false},
	{"NZ-INTL-BOND-H", "NZD", bonds, false},
	{"NZ-CASH", "NZD", cash, false},
	{"JP-EQUITY", "JPY", equities, false},
	{"JP-DM-EQUITY", "JPY", equities, true},
	{"JP-EM-EQUITY", "JPY", emergingStock, true},
	{"JP-PROPERTY", "JPY", property, false},
	{"JP-INTL-PROPERTY", "JPY", property, true},
	{"JP-BOND", "JPY", bonds, false},
	{"JP-DM-BOND", "JPY", bonds, true},
	{"JP-EM-BOND", "JPY", credit, true},
	{"JP-CASH", "JPY", cash, false},
	{"JP-CONVERTIBLE", "JPY", convertibles, false},
	{"JP-INTL-CONVERTIBLE", "JPY", convertibles, true},
	{"US-EQUITY", "USD", equities, false},
	{"US-BOND", "USD", bonds, false},
}

// ownRisks adds to an asset's risks a smaller one of the holder's own.
func (a asset) ownRisks(holder market.ID) []loading {
	if len(a.risks) == 0 {
		return nil
	}
	return append(slices.Clone(a.risks), loading{string(holder), 0.3 * a.risks[0].volatility})
}

func (w *world) writeBenchmarks() {
	for _, x := range outsideIndexes {
		days, daily := global, w.allocationBase
		if x.currency == market.USD {
			days = newYork
			daily = w.examplesBase.AddMonths(-4) // a target volatility looks back 61 days
		}
		drift := x.asset.drift
		risks := x.asset.ownRisks(x.id)
		if len(risks) == 0 {
			drift = monies[x.currency].interest
		}
		if x.unhedged {
			risks = append(risks, exchangeRisk(x.currency)...)
		}
		w.securities.add(string(x.id), string(x.currency), "Made-up "+x.asset.name+" index "+string(x.id),
			"", "", "", string(days.Name()), "", "", "", "", "", "")
		growth := w.growth(drift, risks...)
		level := 1000.0
		for d := range weekdays(w.origin, w.end) {
			level *= growth(d)
			if days.IsBusinessDay(d) && w.isQuoted(days, d, daily, false) {
				w.prices.add(d.String(), string(x.id), decimal(level, 3), "")
			}
		}
	}
}
