package engine

import (
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// Checker judges a calculated day. It may change the result's findings and the
// memory, and nothing else. It does not run under the first revision of the rules.
type Checker interface {
	Check(*Inspection) error
}

// Inspection is a calculated day as a [Checker] sees it. Its slices are valid
// only during the call.
type Inspection struct {
	*Day
	// Inputs are those of the settings in force.
	Inputs Inputs
	// PriceDate and PreviousPriceDate are Date and Previous, or earlier days for
	// a method that follows its underlying with a lag.
	PriceDate, PreviousPriceDate calendar.Date
	// Held is what the day's level was calculated from, by ascending id.
	Held []Position
	// Reviewed is what the day's review left, by ascending id, or nil.
	Reviewed []Position
	// FollowsShares reports whether Held follows the shares table between reviews.
	FollowsShares bool
	// Rates are the exchange rates that were asked for today.
	Rates []RateUse
	// CashRates are those that accrued today.
	CashRates []market.ID
	Memory    *CheckMemory
}

// Position is a holding as the checks need it.
type Position struct {
	Security *market.Security
	// Expected is the previous close after the day's actions, less the dividends and
	// the spun-off lines that went ex. It is zero if there is none to compare with.
	Expected float64
	Price    float64
	Weight   float64
	Carried  bool // there was no price that day
	Series   bool // it is another index
}

// Inspectable is a [Holder] that shows its holdings to the checks.
type Inspectable interface {
	// AppendPositions appends the holdings as they stand, by ascending id.
	AppendPositions(positions []Position, state State) []Position
	// FollowsShares reports whether they follow the shares table between reviews.
	FollowsShares(state State) bool
}

// RateUse is an exchange rate that a method asked for, between whole currencies.
type RateUse struct {
	Base, Quote market.Currency
	Tenor       market.Tenor
	Fixing      market.Fixing
}

// CheckMemory is what the checks carry from day to day, because a short window
// of the inputs cannot tell it. It is stored with the state.
type CheckMemory struct {
	// Reviews are the latest few, oldest first.
	Reviews []PastReview `json:"reviews,omitempty"`
	// Frozen are the prices and rates that were found frozen at the last close.
	Frozen []FrozenFigure `json:"frozen,omitempty"`
	// Left are the latest few names to leave by a delisting or a merger.
	Left []Leaver `json:"left,omitempty"`
}

// Leaver is a name that has ceased to trade, as the index last held it.
type Leaver struct {
	ID     market.ID `json:"id"`
	Weight float64   `json:"weight"`
}

// PastReview is what later reviews are compared with.
type PastReview struct {
	Kind     EventKind               `json:"kind"`
	Cutoff   calendar.Date           `json:"cutoff"`
	Date     calendar.Date           `json:"date"`
	Turnover float64                 `json:"turnover"`
	Largest  float64                 `json:"largest"` // weight
	Members  map[market.Universe]int `json:"members,omitempty"`
}

// FrozenFigure is a price or a rate that has stopped moving.
type FrozenFigure struct {
	Item       string        `json:"item"`
	Since      calendar.Date `json:"since"`
	Volatility float64       `json:"volatility"` // daily, before it stopped
}

// use notes a rate for the checks, once.
func (d *Day) use(rate RateUse) {
	rate.Base, _ = rate.Base.Major()
	rate.Quote, _ = rate.Quote.Major()
	if rate.Base != rate.Quote && !slices.Contains(d.rates, rate) {
		d.rates = append(d.rates, rate)
	}
}

// UseCashRate has the checks judge a cash rate that accrues today.
func (d *Day) UseCashRate(id market.ID) {
	if !slices.Contains(d.cashRates, id) {
		d.cashRates = append(d.cashRates, id)
	}
}

// beginInspection notes the holdings before a review replaces them. It returns
// nil under rules that have no further checks.
func (c *Calculation) beginInspection(day *Day, method Method) *Inspection {
	if !c.Rules().Has(rules.HistoryChecks) {
		return nil
	}
	in := &Inspection{Day: day, Inputs: c.inputsOf(method), Memory: &c.memory}
	in.PreviousPriceDate, in.PriceDate = day.priceDates(method)
	if holder, ok := method.(Inspectable); ok {
		c.positions = holder.AppendPositions(c.positions[:0], c.state)
		in.Held = c.positions
		in.FollowsShares = holder.FollowsShares(c.state)
	}
	return in
}

// inspect completes the inspection of a closed day, and runs the checker.
func (c *Calculation) inspect(in *Inspection, method Method) error {
	if in == nil {
		return nil
	}
	if holder, ok := method.(Inspectable); ok && in.Result.Review != nil {
		in.Reviewed = holder.AppendPositions(nil, c.state)
	}
	in.Rates = in.rates
	in.CashRates = in.cashRates
	in.Result.CarriedWeight = in.carriedWeight()
	if c.Limits.Checker == nil {
		return nil
	}
	if err := c.Limits.Checker.Check(in); err != nil {
		return fmt.Errorf("checking the day: %w", err)
	}
	return nil
}

func (in *Inspection) carriedWeight() float64 {
	for _, id := range in.Inputs.Underlying {
		if last, ok := in.Market.LastClose(id, in.PriceDate); ok && last.Date != in.PriceDate {
			return 1
		}
	}
	valued := in.Held
	if in.IsBase() {
		valued = in.Reviewed
	}
	weight := 0.0
	for i := range valued {
		if valued[i].Carried {
			weight += valued[i].Weight
		}
	}
	return min(weight, 1)
}
