package market

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
)

// Rate is an exchange rate as resolved for a day.
type Rate struct {
	Value     float64       // units of the quote currency for one of the base
	Date      calendar.Date // of its oldest leg
	Fallbacks []Fallback    // one for each leg that was not the rate asked for
}

// Fallback records a rate used in place of a missing one.
type Fallback struct {
	Item       string        `json:"item"` // a pair as quoted, such as USD/JPY, or a cash rate's id
	Tenor      Tenor         `json:"tenor,omitempty"`
	Date       calendar.Date `json:"date"`
	Fixing     Fixing        `json:"fixing,omitempty"`
	UsedDate   calendar.Date `json:"used_date"`
	UsedFixing Fixing        `json:"used_fixing,omitempty"`
	Rate       float64       `json:"rate"`
}

// abandonedAfter is the age in days at which a route gives way to a fresher
// one, so that a pair no longer quoted does not hide a current cross.
const abandonedAfter = 7

// pair holds its currencies in ascending order, whichever way it is quoted.
type pair struct {
	low, high Currency
	tenor     Tenor
	fixing    Fixing
}

type exchange struct {
	quotes  map[pair][]FXQuote
	bridges []Currency // USD first, then ascending
	minutes map[Fixing]int
	timed   []Fixing // latest in the day first
}

func newExchange(quotes []FXQuote) exchange {
	x := exchange{minutes: map[Fixing]int{}}
	x.quotes = group(quotes, func(q FXQuote) pair { return pairOf(q.Base, q.Quote, q.Tenor, q.Fixing) },
		func(a, b FXQuote) int { return cmp.Compare(b.Base, a.Base) })
	currencies := map[Currency]bool{}
	for p := range x.quotes {
		currencies[p.low] = true
		currencies[p.high] = true
		if minute, ok := p.fixing.minute(); ok {
			x.minutes[p.fixing] = minute
		}
	}
	delete(currencies, USD)
	x.bridges = append([]Currency{USD}, slices.Sorted(maps.Keys(currencies))...)
	x.timed = slices.SortedFunc(maps.Keys(x.minutes), func(a, b Fixing) int {
		return cmp.Or(cmp.Compare(x.minutes[b], x.minutes[a]), cmp.Compare(a, b))
	})
	return x
}

func pairOf(a, b Currency, tenor Tenor, fixing Fixing) pair {
	return pair{min(a, b), max(a, b), tenor, fixing}
}

// Spot returns the spot rate for a day, by the rules for crosses and fallbacks.
// Either currency may be a minor unit such as GBX.
func (m *Data) Spot(base, quote Currency, d calendar.Date, fixing Fixing) (Rate, error) {
	rate, ok := m.rate(base, quote, d, Spot, fixing)
	if !ok {
		return rate, Missing("fx", "there is no %s/%s spot rate (%s) on or before %s, direct or crossed; load one",
			base, quote, fixing, d)
	}
	if !(rate.Value > 0) || math.IsInf(rate.Value, 0) {
		return rate, Missing("fx", "the %s/%s spot rate (%s) at %s is %g; it must be above zero, "+
			"so correct the quotes of %s", base, quote, fixing, d, rate.Value, rate.Date)
	}
	return rate, nil
}

// Forward returns the latest one-month outright at d. Its Date tells whether
// every leg is of that day.
func (m *Data) Forward(base, quote Currency, d calendar.Date) (Rate, bool) {
	return m.rate(base, quote, d, OneMonth, London4pm)
}

// LastServiceDay returns the latest day up to d that has a London rate of any
// pair and tenor, or zero.
//
// It is plumbing for methods.
func (m *Data) LastServiceDay(d calendar.Date) calendar.Date {
	m.need(d)
	var last calendar.Date
	for p, quotes := range m.fx.quotes {
		if p.fixing != London4pm && p.fixing != LondonNoon {
			continue
		}
		if q, ok := latest(quotes, d); ok {
			last = max(last, q.Date)
		}
	}
	return last
}

// HasSpot reports whether a pair has been quoted by d, directly or through a cross.
func (m *Data) HasSpot(base, quote Currency, d calendar.Date, fixing Fixing) bool {
	_, found := m.rate(base, quote, d, Spot, fixing)
	return found
}

// CurrencyFactor starts the factor of an exposures row that is a currency weight.
const CurrencyFactor = "currency:"

// CurrencyExposures returns an outside index's latest list of currency weights at
// d, and the date of that list, which is zero if there is none.
func (m *Data) CurrencyExposures(id ID, d calendar.Date) (weights map[Currency]float64, listed calendar.Date) {
	weights = map[Currency]float64{}
	for _, row := range slices.Backward(m.Exposures(id, d)) {
		if row.Date < listed {
			break
		}
		if code, ok := strings.CutPrefix(row.Factor, CurrencyFactor); ok {
			weights[Currency(code)] = row.Value
			listed = row.Date
		}
	}
	return weights, listed
}

func (m *Data) rate(base, quote Currency, d calendar.Date, tenor Tenor, fixing Fixing) (Rate, bool) {
	base, baseUnits := base.Major()
	quote, quoteUnits := quote.Major()
	if base == quote {
		return Rate{Value: quoteUnits / baseUnits, Date: d}, true
	}
	m.need(d)
	if fixing == Tokyo10am {
		m.need(d - 1) // its fallback is the day before's
	}
	best, found := m.fx.leg(base, quote, d, tenor, fixing)
	for _, bridge := range m.fx.bridges {
		if found && d.Sub(best.Date) <= abandonedAfter {
			break
		}
		first, ok1 := m.fx.leg(bridge, base, d, tenor, fixing)
		second, ok2 := m.fx.leg(bridge, quote, d, tenor, fixing)
		if date := min(first.Date, second.Date); ok1 && ok2 && date > best.Date {
			best = Rate{second.Value / first.Value, date, append(first.Fallbacks, second.Fallbacks...)}
			found = true
		}
	}
	best.Value *= quoteUnits / baseUnits
	return best, found
}

// leg resolves one quoted pair.
func (x exchange) leg(base, quote Currency, d calendar.Date, tenor Tenor, fixing Fixing) (Rate, bool) {
	q, ok := x.fixed(pairOf(base, quote, tenor, fixing), d)
	if !ok {
		return Rate{}, false
	}
	rate := Rate{Value: q.Rate, Date: q.Date}
	if q.Base != base {
		rate.Value = 1 / q.Rate
	}
	if q.Date != d || q.Fixing != fixing {
		rate.Fallbacks = []Fallback{{
			Item: string(q.Base + "/" + q.Quote), Tenor: tenor, Date: d, Fixing: fixing,
			UsedDate: q.Date, UsedFixing: q.Fixing, Rate: q.Rate,
		}}
	}
	return rate, true
}

// fixed returns the quote that stands for a pair's fixing on d.
func (x exchange) fixed(p pair, d calendar.Date) (FXQuote, bool) {
	at := func(f Fixing) pair { return pair{p.low, p.high, p.tenor, f} }
	own, ok := latest(x.quotes[p], d)
	if ok && own.Date == d {
		return own, true
	}
	switch p.fixing { //nolint:exhaustive // Users name fixings of their own.
	case London4pm:
		if noon, found := latest(x.quotes[at(LondonNoon)], d); found && noon.Date > own.Date {
			return noon, true
		}
	case Tokyo10am:
		if london, found := x.fixed(at(London4pm), d-1); found && london.Date >= own.Date {
			return london, true
		}
	default:
		minute, timed := p.fixing.minute()
		for _, other := range x.timed {
			if q, _ := latest(x.quotes[at(other)], d); timed && x.minutes[other] < minute && q.Date == d {
				return q, true
			}
		}
	}
	return own, ok
}
