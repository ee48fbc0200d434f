// Package checks judges a calculated day's inputs against their own history,
// their peers and a second source. It changes no figure, and like the rest of the
// engine it is pure.
//
// Give a calculation [Settings.EngineLimits] to have it checked. Without them it
// has only the fixed limits of [engine.Limits].
package checks

import (
	"fmt"
	"slices"

	"example.com/indexflow/engine"
)

// The checks that this package adds to the engine's fixed limits.
const (
	ReferenceGap     engine.Check = "reference"
	MissingReference engine.Check = "missing-reference"
	RepeatedAction   engine.Check = "repeated-action"
	DividendSize     engine.Check = "dividend-size"
	ActionPrice      engine.Check = "action-price"
	RepeatedPrices   engine.Check = "repeated-prices"
	MarketMove       engine.Check = "market-move"
	PriceMove        engine.Check = "price-move"
	FrozenPrice      engine.Check = "frozen-price"
	AbsentPrices     engine.Check = "absent-prices"
	StalePrice       engine.Check = "stale-price"
	StalePurchase    engine.Check = "stale-purchase"
	SharesJump       engine.Check = "shares-jump"
	FloatJump        engine.Check = "float-jump"
	MembersChange    engine.Check = "members-change"
	DelistedPriced   engine.Check = "delisted-priced"
	DelistedListed   engine.Check = "delisted-listed"
	RateJump         engine.Check = "rate-jump"
	RepeatedRates    engine.Check = "repeated-rates"
	FrozenRate       engine.Check = "frozen-rate"
	MissingRate      engine.Check = "missing-rate"
	ForwardRate      engine.Check = "forward-rate"
	CashRate         engine.Check = "cash-rate"
	FairValue        engine.Check = "fair-value"
	FundYield        engine.Check = "fund-yield"
	FundSize         engine.Check = "fund-size"
	SurveyTotal      engine.Check = "survey-total"
	Turnover         engine.Check = "turnover"
	ReviewWeight     engine.Check = "review-weight"
)

// unit is one check.
type unit struct {
	name engine.Check
	run  func(*day) error
}

// units lists every check. One that can name a cause comes before those that would
// only see its symptom, which then keep quiet.
var units = []unit{
	{ReferenceGap, checkReferences},
	{MissingReference, checkRequiredReferences},
	{RepeatedAction, checkRepeatedActions},
	{DividendSize, checkDividendSizes},
	{engine.LargeMove, weighLargeMoves},
	{ActionPrice, checkActionPrices},
	{RepeatedPrices, checkRepeatedPrices},
	{MarketMove, checkMarketMove},
	{PriceMove, checkPriceMoves},
	{FrozenPrice, checkFrozenPrices},
	{engine.Unpriced, describeUnpriced},
	{AbsentPrices, checkAbsentPrices},
	{StalePrice, checkStalePrices},
	{StalePurchase, checkStalePurchases},
	{SharesJump, checkShareCounts},
	{FloatJump, checkFloats},
	{MembersChange, checkMembers},
	{DelistedPriced, checkDelistedPrices},
	{DelistedListed, checkDelistedMembers},
	{engine.RateMove, weighRateMoves},
	{RateJump, checkRateJumps},
	{RepeatedRates, checkRepeatedRates},
	{FrozenRate, checkFrozenRates},
	{engine.StaleRate, describeStaleRates},
	{MissingRate, checkMissingRates},
	{ForwardRate, checkForwards},
	{CashRate, checkCashRates},
	{FairValue, checkFairValues},
	{FundYield, checkFundYields},
	{FundSize, checkFundSizes},
	{SurveyTotal, checkSurveys},
	{Turnover, checkTurnover},
	{ReviewWeight, checkReviewWeights},
	{engine.WeightTotal, describeWeightTotal},
	{engine.Untaxed, describeUntaxed},
}

// Names returns the name of every check, in the order in which they run.
func Names() []engine.Check {
	names := make([]engine.Check, len(units))
	for i, u := range units {
		names[i] = u.name
	}
	return names
}

// Known reports whether there is a check of that name.
func Known(name engine.Check) bool { return slices.Contains(Names(), name) }

// Check implements [engine.Checker].
func (s *Settings) Check(in *engine.Inspection) error {
	in.Result.Findings = slices.DeleteFunc(in.Result.Findings, func(f engine.Finding) bool {
		return slices.Contains(s.Off, f.Check)
	})
	d := newDay(in, s)
	for _, u := range units {
		if slices.Contains(s.Off, u.name) {
			continue
		}
		d.running = u.name
		if err := u.run(d); err != nil {
			return fmt.Errorf("%s: %w", u.name, err)
		}
	}
	d.applyAcceptances()
	d.remember()
	if len(in.Result.Findings) == 0 {
		in.Result.Findings = nil
	}
	return nil
}
