package engine

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// ExceptionKind is a way of departing from the rules once.
type ExceptionKind string

// The exceptions.
const (
	Postpone ExceptionKind = "postpone" // implement the review of Date on To
	Skip     ExceptionKind = "skip"     // leave out the review of Date
	Override ExceptionKind = "override" // give the review of Date these Weights
	Rebase   ExceptionKind = "rebase"   // make every series close at Value on Date
	End      ExceptionKind = "end"      // make Date the last day
	Accept   ExceptionKind = "accept"   // let Check's findings about Item only warn, from Date through To
	Remove   ExceptionKind = "remove"   // take Security out at the close of Date, at Price if there is one
)

// Exception is a decision of the index's administrator. Of two with the same
// kind and date, the later in the list counts; of two acceptances, only if they
// are of the same check and item too, and of two removals, of the same security.
type Exception struct {
	Kind    ExceptionKind         `yaml:"kind" json:"kind" required:"true" enum:"postpone,skip,override,rebase,end,accept,remove" doc:"What departs from the rules."`
	Date    calendar.Date         `yaml:"date" json:"date" required:"true" doc:"The review's scheduled day, the day of the rebase, the end or the removal, or the first day of an acceptance."`
	To      calendar.Date         `yaml:"to" json:"to,omitempty" doc:"The day that a postponed review moves to, the last day of an acceptance, or the last cut-off that may not choose a removed security."`
	Weights map[market.ID]float64 `yaml:"weights" json:"weights,omitempty" doc:"The weights of an override; they sum to 1."`
	Value   float64               `yaml:"value" json:"value,omitempty" doc:"The level that a rebased index closes at."`
	Check   Check                 `yaml:"check" json:"check,omitempty" doc:"The check whose findings are accepted."`
	Item    string                `yaml:"item" json:"item,omitempty" doc:"What the accepted findings are about; left out for those about a whole index."`
	Items   []string              `yaml:"items" json:"items,omitempty" doc:"Several items, in place of one."`
	Reason  string                `yaml:"reason" json:"reason" required:"true" doc:"Why."`

	Security market.ID `yaml:"security" json:"security,omitempty" doc:"The security or series that is removed."`
	Price    *float64  `yaml:"price" json:"price,omitempty" doc:"The price that it is removed at, in its own currency; by default its close."`
}

// AcceptedItems returns what an acceptance is about. The empty item stands for the whole index.
func (x Exception) AcceptedItems() []string {
	if len(x.Items) == 0 {
		return []string{x.Item}
	}
	return x.Items
}

// Validate returns what is wrong with the exception by itself.
func (x Exception) Validate() error {
	switch x.Kind {
	case Postpone:
		if x.To <= x.Date {
			return fmt.Errorf("a review of %s can only be postponed to a later day", x.Date)
		}
	case Rebase:
		if !(x.Value > 0) || math.IsInf(x.Value, 0) {
			return fmt.Errorf("a rebase needs a value above zero, not %g", x.Value)
		}
	case Override:
		sum := 0.0
		for _, id := range slices.Sorted(maps.Keys(x.Weights)) {
			if !(x.Weights[id] >= 0) {
				return fmt.Errorf("the weight of %s is %g; it cannot be negative", id, x.Weights[id])
			}
			sum += x.Weights[id]
		}
		if !(math.Abs(sum-1) <= 1e-6) {
			return fmt.Errorf("the weights of an override sum to %g; give fractions that sum to 1", sum)
		}
	case Accept:
		if x.Check == "" {
			return errors.New("an acceptance needs the name of a check, such as stale-price")
		}
		if x.Item != "" && len(x.Items) > 0 {
			return errors.New("an acceptance has item or items, and not both")
		}
		if x.To < x.Date {
			return fmt.Errorf("an acceptance from %s needs a last day that is not before it", x.Date)
		}
	case Remove:
		return x.validateRemoval()
	case Skip, End:
	default:
		return fmt.Errorf("%q is no exception; use postpone, skip, override, rebase, end, accept or remove", x.Kind)
	}
	return nil
}

func (x Exception) validateRemoval() error {
	switch {
	case x.Security == "":
		return errors.New("a removal needs the id of a security")
	case x.Price != nil && (!(*x.Price >= 0) || math.IsInf(*x.Price, 0)):
		return fmt.Errorf("a removal needs a price of zero or more, not %g; give none to use the close", *x.Price)
	case !x.To.IsZero() && x.To < x.Date:
		return fmt.Errorf("a removal on %s cannot keep %s out only to %s; give a later day", x.Date, x.Security, x.To)
	}
	return nil
}

// weights returns an override's weights by ascending id, scaled to sum to 1.
func (x Exception) weights() []Weight {
	var weights []Weight
	sum := 0.0
	for _, id := range slices.Sorted(maps.Keys(x.Weights)) {
		if w := x.Weights[id]; w > 0 {
			weights = append(weights, Weight{id, w})
			sum += w
		}
	}
	for i := range weights {
		weights[i].Weight /= sum
	}
	return weights
}

func (x *Index) exception(kind ExceptionKind, d calendar.Date) *Exception {
	for i, e := range slices.Backward(x.Exceptions) {
		if e.Kind == kind && e.Date == d {
			return &x.Exceptions[i]
		}
	}
	return nil
}

// End returns the index's last day, or zero if it goes on.
func (x *Index) End() calendar.Date {
	var end calendar.Date
	for _, e := range x.Exceptions {
		if e.Kind == End {
			end = min(cmp.Or(end, e.Date), e.Date)
		}
	}
	return end
}

// alertUnusedExceptions reports those dated since the previous day that found
// nothing to act on, as when a date is mistyped.
func (d *Day) alertUnusedExceptions() error {
	for _, x := range d.Index.Exceptions {
		if x.Kind == End || x.Kind == Accept || x.Kind == Remove || x.Date <= d.Previous || x.Date > d.Date {
			continue
		}
		if x.Kind == Rebase {
			if x.Date != d.Date {
				d.Alert(UnusedException, "the rebase of %s had no effect, as that is not one of the index's days; "+
					"date it on a business day", x.Date)
			}
			continue
		}
		scheduled, err := d.scheduled(x.Date, x.Date)
		if err != nil {
			return err
		}
		first := x.Kind == Override && x.Date == d.Date && d.IsBase() && d.Event != nil
		if !first && (len(scheduled) == 0 || scheduled[0].Kind == HedgeRoll) {
			d.Alert(UnusedException, "the %s of %s had no effect, as that day has no review that it can change; "+
				"date it on a review's scheduled day", x.Kind, x.Date)
		}
	}
	return nil
}
