package derived

import (
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// DoubtfulWeights is the alert for currency weights that may not be those that an index is exposed to.
const DoubtfulWeights engine.AlertKind = "doubtful-currency-weights"

// lookThrough finds the currencies inside an index, to any depth, for a roll at
// today's close. The weights that its methods return need not sum to 1.
type lookThrough struct {
	day    *engine.Day
	cutoff calendar.Date
	// held is set below a portfolio. There a security counts as the currency that
	// it is quoted in, and a cash index as its own.
	held bool
}

// corrected reports whether the rules look into holdings and count hedges.
func (l lookThrough) corrected() bool { return l.day.Rules().Has(rules.LookThrough) }

// weightsOf returns the currency weights of a series, an index or a security.
func (l lookThrough) weightsOf(id market.ID) (Weights, error) {
	x := l.day.IndexBehind(id)
	if x == nil {
		return l.ofSecurity(id)
	}
	method := x.MethodOn(l.day.Date)
	if _, holds := method.(engine.Holder); holds {
		return l.ofPortfolio(id)
	}
	if roller, rolls := method.(engine.Roller); rolls && l.corrected() {
		return l.ofRoller(x, roller)
	}
	if leveraged, multiplies := method.(*Leveraged); multiplies && l.corrected() {
		return l.ofLeveraged(x, leveraged)
	}
	if _, varies := method.(*TargetVolatility); varies && l.corrected() {
		l.day.Alert(DoubtfulWeights, "the exposure of %s varies, yet its currencies count as if it were 1; "+
			"to follow the exposure, target the volatility of a hedged index instead", id)
	}
	if underlying := method.Inputs().Underlying; len(underlying) == 1 {
		return l.weightsOf(underlying[0])
	}
	if !l.held {
		return nil, fmt.Errorf("%s holds no securities, so it has no currency weights", id)
	}
	return Weights{major(x.Currency): 1}, nil
}

func (l lookThrough) ofSecurity(id market.ID) (Weights, error) {
	if !l.held {
		return exposures(l.day.Market, id, l.cutoff)
	}
	security, err := l.day.Market.Security(id)
	if err != nil {
		return nil, err
	}
	l.alertOnExposures(id)
	return Weights{major(security.Currency): 1}, nil
}

// alertOnExposures tells of a held security that is known to have other currencies inside it.
func (l lookThrough) alertOnExposures(id market.ID) {
	inside, listed := l.day.Market.CurrencyExposures(id, l.cutoff)
	if listed.IsZero() || !l.corrected() {
		return
	}
	security, err := l.day.Market.Security(id)
	if err != nil { // Valuing it reports this.
		return
	}
	quoted := major(security.Currency)
	if inside[quoted] < 1-weightSlack {
		l.day.Alert(DoubtfulWeights, "%s is held, so it counts as %s and its currency exposures are not used; "+
			"hold a hedged index of it, or give this index the key weights", id, quoted)
	}
}

// ofLeveraged multiplies the underlying's currencies, and counts the debt or deposit as the home currency.
func (l lookThrough) ofLeveraged(x *engine.Index, method *Leveraged) (Weights, error) {
	inside, err := l.weightsOf(method.Of)
	if err != nil {
		return nil, err
	}
	weights := Weights{major(x.Currency): 1 - method.Ratio}
	for _, w := range inside.shares() {
		weights[w.currency] += float64(method.Ratio * w.weight)
	}
	return weights, nil
}

// ofRoller counts what an index has hedged as its home currency.
func (l lookThrough) ofRoller(x *engine.Index, roller engine.Roller) (Weights, error) {
	env, err := engine.NewEnv(x, l.day.Market)
	if err != nil {
		return nil, err
	}
	inside := Weights(roller.SuppliedWeights())
	if inside == nil {
		l.held = false
		inside, err = l.weightsOf(x.MethodOn(l.day.Date).Inputs().Followed())
		if err != nil {
			return nil, err
		}
	}
	home := major(x.Currency)
	weights := Weights{}
	for _, c := range inside.currencies() {
		hedged := 0.0
		if c != home {
			hedged = float64(inside[c] * roller.HedgedShare(env, c, l.day.Date))
		}
		weights[c] += inside[c] - hedged
		weights[home] += hedged
	}
	return weights, nil
}

// ofPortfolio values today's holdings at the cut-off's prices and rates, in the
// currency of the index that rolls.
func (l lookThrough) ofPortfolio(id market.ID) (Weights, error) {
	holdings, _, err := l.day.Holdings(id)
	if err != nil {
		return nil, err
	}
	var securities, series []engine.Holding
	for _, h := range holdings {
		if l.corrected() && l.day.Market.IsSeries(h.ID) {
			series = append(series, h)
		} else {
			securities = append(securities, h)
			l.alertOnExposures(h.ID)
		}
	}
	values, err := valuesByCurrency(l.day, securities, l.cutoff)
	if err != nil {
		return nil, err
	}
	for _, h := range series {
		if err := l.addSeries(values, h); err != nil {
			return nil, fmt.Errorf("looking into %s: %w", h.ID, err)
		}
	}
	if !isPositive(values.total()) {
		return nil, fmt.Errorf("the holdings of %s have no value at %s, so it has no currency weights", id, l.cutoff)
	}
	return values, nil
}

// addSeries shares the value of a holding among the currencies inside it.
func (l lookThrough) addSeries(values Weights, h engine.Holding) error {
	worth, err := valuesByCurrency(l.day, []engine.Holding{h}, l.cutoff)
	if err != nil {
		return err
	}
	l.held = true
	inside, err := l.weightsOf(h.ID)
	if err != nil {
		return err
	}
	for _, w := range inside.shares() {
		values[w.currency] += float64(worth.total() * w.weight)
	}
	return nil
}

// SuppliedWeights implements engine.Roller.
func (h *Hedged) SuppliedWeights() map[market.Currency]float64 { return h.Weights }

// HedgedShare implements engine.Roller. It is the ratio of the last roll, or zero
// if that roll had no forward to sell at.
func (h *Hedged) HedgedShare(env engine.Env, foreign market.Currency, d calendar.Date) float64 {
	roll := max(h.Review.Previous(env.Calendar, d+1), env.Index.Base.Date)
	outright, _ := env.Market.Forward(major(env.Index.Currency), foreign, roll)
	if outright.Date != dealingDay(env, roll) {
		return 0
	}
	return env.Index.MethodOn(roll).(*Hedged).Ratio.of(foreign)
}

// SuppliedWeights implements engine.Roller.
func (b *CurrencyBasket) SuppliedWeights() map[market.Currency]float64 { return b.Weights }

// HedgedShare implements engine.Roller: a currency basket hedges nothing.
func (*CurrencyBasket) HedgedShare(engine.Env, market.Currency, calendar.Date) float64 { return 0 }

// RateFixing implements engine.Converter.
func (c *Converted) RateFixing() market.Fixing { return c.Fixing }

// Leverage implements engine.Multiplier.
func (l *Leveraged) Leverage() float64 { return l.Ratio }
