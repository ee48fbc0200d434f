package market

import (
	"fmt"
	"math"
	"slices"
)

// ActionType is a kind of corporate action.
type ActionType string

// The corporate actions.
const (
	Rename                  ActionType = "rename"
	Split                   ActionType = "split"
	Dividend                ActionType = "dividend"
	RegularCapitalRepayment ActionType = "regular-capital-repayment"
	SpecialDividend         ActionType = "special-dividend"
	SpinOff                 ActionType = "spin-off"
	Rights                  ActionType = "rights"
	Merger                  ActionType = "merger"
	Delisting               ActionType = "delisting"
)

// ActionField is a column of the actions table that only some types use.
type ActionField string

// The fields.
const (
	AmountField   ActionField = "amount"
	RatioField    ActionField = "ratio"
	PriceField    ActionField = "price"
	TargetField   ActionField = "target"
	CurrencyField ActionField = "currency"
	TrancheField  ActionField = "tranche"
)

// ActionFields lists the fields.
var ActionFields = []ActionField{AmountField, RatioField, PriceField, TargetField, CurrencyField, TrancheField}

// Effect is what an action does to someone who holds the security. The holdings
// of an index and total returns go by it, and never by the type.
type Effect uint8

// The effects.
const (
	// UnknownEffect is that of a type that is not declared.
	UnknownEffect Effect = iota
	// Rescales changes the number of shares, and not their value.
	Rescales
	// PaysIncome pays cash that only total returns reinvest.
	PaysIncome
	// PaysCapital pays cash that comes off the previous close, in every return.
	PaysCapital
	// SpinsOff hands out shares of the target, or without one their value.
	SpinsOff
	// OffersShares sells new shares to the holders.
	OffersShares
	// Merges ends the security, and may pay in shares of the target.
	Merges
	// Delists ends the security.
	Delists
	// Renames gives the security the id of the target.
	Renames
)

// ActionRule declares a type of action. The file reader, the price history and
// the holdings of an index all take what they know of the type from it.
type ActionRule struct {
	Type   ActionType
	Effect Effect
	// Fields are those that an action of the type can have.
	Fields []ActionField
	// Taxed is set if a net return takes withholding tax off the amount.
	Taxed bool

	// complete, if set, reports whether an action has the fields that needs words.
	complete func(Action) bool
	needs    string
	// close, if set, gives the previous close as it stands after the action.
	close func(a Action, previous float64) float64
	// shares, if set, gives the shares in issue after the action for one before.
	shares func(a Action, previous float64) float64
}

const needsAmount = "an amount above zero; give the amount per share"

var cashFields = []ActionField{AmountField, CurrencyField, TrancheField}

func hasAmount(a Action) bool                       { return a.Amount > 0 }
func lessAmount(a Action, previous float64) float64 { return previous - a.Amount }

// actionRules are in the order in which the actions of one day apply.
var actionRules = []ActionRule{
	{
		Type:     Rename,
		Effect:   Renames,
		Fields:   []ActionField{TargetField},
		complete: func(a Action) bool { return a.Target != "" },
		needs:    "a target; give the new id",
	},
	{
		Type:     Split,
		Effect:   Rescales,
		Fields:   []ActionField{RatioField},
		complete: func(a Action) bool { return a.Ratio > 0 },
		needs:    "a ratio above zero; give the new shares for one old",
		close:    func(a Action, previous float64) float64 { return previous / a.Ratio },
		shares:   func(a Action, _ float64) float64 { return a.Ratio },
	},
	{
		Type:     Dividend,
		Effect:   PaysIncome,
		Fields:   cashFields,
		Taxed:    true,
		complete: hasAmount,
		needs:    needsAmount,
	},
	{
		Type:     RegularCapitalRepayment,
		Effect:   PaysIncome,
		Fields:   cashFields,
		complete: hasAmount,
		needs:    needsAmount,
	},
	{
		Type:     SpecialDividend,
		Effect:   PaysCapital,
		Fields:   cashFields,
		complete: hasAmount,
		needs:    needsAmount,
		close:    lessAmount,
	},
	{
		Type:   SpinOff,
		Effect: SpinsOff,
		Fields: []ActionField{AmountField, RatioField, TargetField, CurrencyField},
		complete: func(a Action) bool {
			if a.Target == "" {
				return a.Amount > 0 && a.Ratio == 0
			}
			return a.Ratio > 0
		},
		needs: "an amount, or a target and a ratio; give the value per share, " +
			"or the new security and its shares for one",
		close: func(a Action, previous float64) float64 {
			if a.Target != "" { // The new line opens at zero.
				return previous
			}
			return lessAmount(a, previous)
		},
	},
	{
		Type:     Rights,
		Effect:   OffersShares,
		Fields:   []ActionField{RatioField, PriceField, CurrencyField},
		complete: func(a Action) bool { return a.Ratio > 0 && (a.HasPrice || a.Price > 0) },
		needs:    "a ratio and a price; give the new shares for one old, and what each costs",
		close: func(a Action, previous float64) float64 {
			if a.Price < previous {
				return (previous + float64(a.Ratio*a.Price)) / (1 + a.Ratio)
			}
			return previous
		},
		shares: func(a Action, previous float64) float64 {
			if a.Price < previous {
				return 1 + a.Ratio
			}
			return 1
		},
	},
	{
		Type:   Merger,
		Effect: Merges,
		Fields: []ActionField{AmountField, RatioField, TargetField, CurrencyField},
	},
	{
		Type:   Delisting,
		Effect: Delists,
		Fields: []ActionField{PriceField, CurrencyField},
	},
}

// ActionTypes lists the actions in the order in which those of one day apply.
var ActionTypes = declaredTypes()

func declaredTypes() []ActionType {
	types := make([]ActionType, len(actionRules))
	for i, rule := range actionRules {
		types[i] = rule.Type
	}
	return types
}

// unknownRule stands for every type that is not declared. Its figures are NaN,
// so that none can pass for a result.
var unknownRule = ActionRule{
	close:  func(Action, float64) float64 { return math.NaN() },
	shares: func(Action, float64) float64 { return math.NaN() },
}

// Rule returns the declaration of the type, which is shared and must not be
// changed. That of an unknown type has the effect [UnknownEffect].
func (t ActionType) Rule() *ActionRule {
	for i := range actionRules {
		if actionRules[i].Type == t {
			return &actionRules[i]
		}
	}
	return &unknownRule
}

// Has reports whether an action of the type can have a field.
func (r *ActionRule) Has(field ActionField) bool { return slices.Contains(r.Fields, field) }

// Effect returns what the action does to a holder.
func (a Action) Effect() Effect { return a.Type.Rule().Effect }

// Validate returns what is wrong with the action by itself.
func (a Action) Validate() error {
	switch rule := a.Type.Rule(); {
	case rule.Effect == UnknownEffect:
		return fmt.Errorf("there is no such action as %q; use one of %v", a.Type, ActionTypes)
	case a.Target != "" && a.Target == a.ID:
		return fmt.Errorf("the target of this %s is the security itself; name the other one", a.Type)
	case rule.complete != nil && !rule.complete(a):
		return fmt.Errorf("a %s needs %s", a.Type, rule.needs)
	}
	return nil
}

// AdjustClose returns the previous close as it stands after the action. It is
// NaN for an unknown type, which [Action.Validate] reports.
func (a Action) AdjustClose(previous float64) float64 {
	if adjust := a.Type.Rule().close; adjust != nil {
		return adjust(a, previous)
	}
	return previous
}

// ShareFactor returns the shares in issue after the action for one before it,
// given the previous close. It is NaN for an unknown type.
func (a Action) ShareFactor(previous float64) float64 {
	if factor := a.Type.Rule().shares; factor != nil {
		return factor(a, previous)
	}
	return 1
}
