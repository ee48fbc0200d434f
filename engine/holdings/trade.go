package holdings

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

const (
	// firstDivisor sizes notional shares on the base date.
	firstDivisor = 1e6
	// rounding is the relative difference that arithmetic alone can explain.
	rounding = 1e-13
)

// Target is the weight that a name should have, through one sleeve, in the
// whole index. Sleeves count from 0.
type Target struct {
	ID     market.ID
	Sleeve int
	Weight float64
}

// Targets reads picks whose values are weights.
func Targets(picks []engine.Pick) []Target {
	targets := make([]Target, len(picks))
	for i, pick := range picks {
		targets[i] = Target{ID: pick.ID, Weight: pick.Value}
	}
	return targets
}

// order is the sum of one name's targets.
type order struct {
	*position
	weight float64
	parts  []float64 // the weight by sleeve; nil if all is in the first
}

// Trade replaces the holdings at the day's close, and moves no level. The
// targets may come in any order, and are scaled to sum to 1 once the names that
// have ceased to trade are left out. A decision's override takes their place,
// so a method that finds one need give none.
func (b *Book) Trade(
	day *engine.Day, decision *engine.Decision, style Style, targets []Target,
) (*engine.Implementation, error) {
	if err := b.attach(day); err != nil {
		return nil, err
	}
	if decision.Override != nil {
		targets = b.overridden(decision.Override, targets)
	}
	done := &engine.Implementation{Before: b.Weights()}
	before := b.value()
	orders, err := b.orders(day, targets, done)
	if err != nil {
		return nil, err
	}
	if len(b.Positions) == 0 {
		before = firstDivisor * day.Index.Base.Value
	}
	unsold, err := b.unsold(day, orders)
	if err != nil {
		return nil, err
	}
	if err := b.size(day, orders, style, before); err != nil {
		return nil, err
	}
	b.Positions = make(positions, len(orders))
	for i, o := range orders {
		b.Positions[i] = o.position
	}
	for _, line := range unsold {
		// It keeps its share of the index, whatever the review does to the market value.
		line.shares *= b.value() / before
		line.factor = 0
		i, _ := b.search(line.id)
		b.Positions = slices.Insert(b.Positions, i, line)
	}
	b.pruneRates()
	b.alertFormerIDs(day)
	done.After = b.Weights()
	if b.Divisors == nil {
		if err := b.start(day); err != nil {
			return nil, err
		}
	} else if change := b.value() / before; math.Abs(change-1) > rounding {
		b.scaleDivisors(change)
	}
	if day.IsBase() {
		b.report(day.Index, day.Date, day.Result.Levels, b.value())
		if day.Detail {
			day.Result.Close = b.constituents(nil)
			b.noteConversions(day)
		}
	}
	return done, b.checkBought(day)
}

// start sets the divisors that give every series its base value.
func (b *Book) start(day *engine.Day) error {
	b.Divisors = make([]float64, len(day.Series))
	b.Conversions = make([]float64, len(day.Series))
	if err := b.convert(day); err != nil {
		return err
	}
	b.findUnstarted(day)
	if slices.ContainsFunc(b.Conversions, func(rate float64) bool { return rate != 1 }) {
		b.BaseConversions = slices.Clone(b.Conversions)
	}
	value := b.value()
	for i := range b.Divisors {
		b.Divisors[i] = value * b.Conversions[i] / b.Closes[i]
	}
	return nil
}

// overridden divides each weight among the sleeves as the targets divide that
// name, or else as the book does, or else evenly.
func (b *Book) overridden(weights []engine.Weight, targets []Target) []Target {
	last, patterns := 0, map[market.ID][]Target{}
	for _, source := range [][]Target{b.Sleeves(), targets} {
		named := map[market.ID][]Target{}
		for _, t := range source {
			last = max(last, t.Sleeve)
			if t.Weight > 0 {
				named[t.ID] = append(named[t.ID], t)
				patterns[t.ID] = named[t.ID]
			}
		}
	}
	var all []Target
	for _, w := range weights {
		pattern, sum := patterns[w.ID], 0.0
		for sleeve := 0; patterns[w.ID] == nil && sleeve <= last; sleeve++ {
			pattern = append(pattern, Target{w.ID, sleeve, 1})
		}
		for _, t := range pattern {
			sum += t.Weight
		}
		for _, t := range pattern {
			all = append(all, Target{w.ID, t.Sleeve, w.Weight * (t.Weight / sum)})
		}
	}
	return all
}

// orders returns what to hold, by ascending id, with weights that sum to 1.
func (b *Book) orders(day *engine.Day, targets []Target, done *engine.Implementation) ([]order, error) {
	byID := func(a, b Target) int { return cmp.Compare(a.ID, b.ID) }
	if !slices.IsSortedFunc(targets, byID) {
		targets = slices.SortedStableFunc(slices.Values(targets), byID)
	}
	orders := make([]order, 0, len(targets))
	total := 0.0
	for _, t := range targets {
		if !(t.Weight >= 0) || math.IsInf(t.Weight, 0) {
			return nil, fmt.Errorf("the weight of %s would be %g; check its data", t.ID, t.Weight)
		}
		if t.Weight == 0 {
			continue
		}
		if exit, gone := b.exit(day, t.ID); gone {
			if n := len(done.Candidates); n == 0 || done.Candidates[n-1].ID != t.ID {
				done.Candidates = append(done.Candidates, Exited(exit))
			}
			continue
		}
		if len(orders) == 0 || orders[len(orders)-1].id != t.ID {
			p, err := b.priced(day, t.ID)
			if err != nil {
				return nil, err
			}
			orders = append(orders, order{position: p})
		}
		orders[len(orders)-1].add(t)
		total += t.Weight
	}
	if len(orders) == 0 {
		return nil, errors.New("nothing that still trades has a weight; correct the members, or override the review")
	}
	for i := range orders {
		o := &orders[i]
		for sleeve := range o.parts {
			o.parts[sleeve] /= o.weight
		}
		o.sleeves = o.parts
		o.weight /= total
	}
	return orders, nil
}

func (o *order) add(t Target) {
	if t.Sleeve > 0 && o.parts == nil {
		o.parts = []float64{o.weight}
	}
	if o.parts != nil {
		o.parts = append(o.parts, make([]float64, max(0, t.Sleeve+1-len(o.parts)))...)
		o.parts[t.Sleeve] += t.Weight
	}
	o.weight += t.Weight
}

// size turns weights into index shares. Notional ones are worth value; others
// are worth what the plain counts are, which makes each adjustment factor the
// weight over the plain weight.
func (b *Book) size(day *engine.Day, orders []order, style Style, value float64) error {
	counts := make([]float64, len(orders))
	plain := 0.0
	if style != b.Style {
		b.Style = style
		for _, o := range orders {
			o.count = 0
			o.nextCount = cmp.Or(day.Market.NextShareCount(o.id, day.Date), never)
		}
	}
	for i := 0; style != Notional && i < len(orders); i++ {
		o := orders[i]
		count, err := b.count(day, o.position, style)
		// An override may name a security that has no share count.
		if _, missing := errors.AsType[*market.MissingError](err); err != nil && !missing {
			return err
		}
		counts[i] = count
		plain += float64(count * o.price * b.Rates[o.slot].Value)
	}
	value = cmp.Or(plain, value)
	for i, o := range orders {
		shares := o.weight * value / (o.price * b.Rates[o.slot].Value)
		if exact := cmp.Or(counts[i], o.shares); math.Abs(shares-exact) <= rounding*exact {
			shares = exact
		}
		o.shares = shares
		o.factor = 0
		if counts[i] > 0 {
			o.factor = shares / counts[i]
		}
	}
	return nil
}
