package engine

import (
	"encoding/json"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
)

// Projection is what the days after the last close would do to an index.
type Projection struct {
	// Actions are in the order in which they would apply.
	Actions []ProjectedAction
	// LeftOut is the first review that was passed over for want of a decision, or nil.
	LeftOut *Event
}

// ProjectedAction is an action as it would touch an index.
type ProjectedAction struct {
	AppliedAction
	// Day is the index's business day on which it would apply, which a holiday puts after its ex-date.
	Day calendar.Date
}

// Project steps through the business days up to a date as Step would, but without the
// checks, so it needs no price or rate of those days: the last ones are carried. A review
// takes place only if decided, which may be nil, has its decision.
//
// After an error it returns the actions of the days before. Either way the
// calculation is spoilt, and must not be stored or stepped further.
func (c *Calculation) Project(through calendar.Date, decided func(Event) *Decision) (Projection, error) {
	var projection Projection
	for date := c.Next(); !date.IsZero() && date <= through; date = c.Next() {
		if err := c.projectDay(date, decided, &projection); err != nil {
			return projection, &Error{c.Index.ID, date, err}
		}
		c.date = date
	}
	return projection, nil
}

func (c *Calculation) projectDay(date calendar.Date, decided func(Event) *Decision, into *Projection) error {
	if err := c.Calendar.Check(date); err != nil {
		return err
	}
	day := c.day(date, c.date)
	day.Detail = false
	var err error
	day.Event, err = c.EventOn(date)
	if err != nil {
		return err
	}
	method := c.Index.MethodOn(date)
	before := slices.Clone(c.state.Levels())
	if err := method.Step(day, c.state); err != nil {
		return err
	}
	if err := c.remove(day, method); err != nil {
		return err
	}
	for _, applied := range day.Result.Actions {
		into.Actions = append(into.Actions, ProjectedAction{AppliedAction: applied, Day: date})
	}
	if err := c.projectReview(day, decided, into); err != nil {
		return err
	}
	return c.close(day, before)
}

func (c *Calculation) projectReview(day *Day, decided func(Event) *Decision, into *Projection) error {
	if day.Event == nil || day.Event.Kind == HedgeRoll {
		return nil
	}
	var decision *Decision
	if decided != nil {
		decision = decided(*day.Event)
	}
	if decision != nil {
		_, err := c.implement(day, c.state, *day.Event, decision)
		return err
	}
	if into.LeftOut == nil {
		into.LeftOut = day.Event
	}
	return nil
}

// Weigher is a [Holder] whose state alone gives its weights.
//
// It is plumbing for methods.
type Weigher interface {
	// HeldWeights returns the weights after the last close, by ascending id.
	HeldWeights(state State) []Weight
}

// PortfolioOf returns the index shares and the weights in a [Calculation.Snapshot], each by
// ascending id. It needs no market data. Both are nil for an index that holds no securities.
func PortfolioOf(x *Index, stored []byte) ([]Holding, []Weight, error) {
	holder, holds := x.Method.(Holder)
	weigher, weighs := x.Method.(Weigher)
	if !holds || !weighs {
		return nil, nil, nil
	}
	s := struct {
		Kind  string `json:"kind"`
		State State  `json:"state"`
	}{State: x.Method.NewState()}
	if err := json.Unmarshal(stored, &s); err != nil {
		return nil, nil, fmt.Errorf("index %s: reading its state: %w", x.ID, err)
	}
	if s.Kind != x.Method.Kind() {
		return nil, nil, fmt.Errorf("index %s: its history is that of a %s, which the rulebook no longer describes",
			x.ID, s.Kind)
	}
	return holder.Holdings(s.State), weigher.HeldWeights(s.State), nil
}
