package engine

import (
	"encoding/json"
	"fmt"

	"example.com/indexflow/calendar"
)

// EventOn returns the review or roll at the close of a business day, or nil.
func (e Env) EventOn(d calendar.Date) (*Event, error) {
	if r, ok := e.Index.MethodOn(d).(Reviewer); ok && d == e.Index.Base.Date {
		event := e.complete(r.FirstReview(e))
		return &event, nil
	}
	events, err := e.Events(d, d)
	if len(events) == 0 {
		return nil, err
	}
	return &events[0], nil
}

// reviewer returns the settings under which a review was scheduled.
func (e Env) reviewer(event Event) (Reviewer, error) {
	r, ok := e.Index.MethodOn(event.Scheduled).(Reviewer)
	if !ok {
		return nil, fmt.Errorf("a %s index has no reviews", e.Index.Method.Kind())
	}
	return r, nil
}

// Awaiting names the data that a review's cut-off still lacks, or returns "".
func (e Env) Awaiting(event Event) string {
	if c, ok := e.Index.MethodOn(event.Scheduled).(Completer); ok &&
		e.Index.exception(Override, event.Scheduled) == nil {
		return c.Awaiting(e.at(event.Cutoff), event)
	}
	return ""
}

// Decide makes the decision of the index's next review.
func (c *Calculation) Decide(event Event) (*Decision, error) {
	decision, err := c.decide(event)
	if err != nil {
		return nil, &Error{c.Index.ID, event.Implementation, err}
	}
	return decision, nil
}

func (c *Calculation) decide(event Event) (*Decision, error) {
	r, err := c.reviewer(event)
	if err != nil {
		return nil, err
	}
	env := c.at(event.Cutoff)
	decision, err := env.renamed(r, event).Decide(env, c.state, event)
	if err == nil {
		return decision, nil
	}
	// An override is the way out of a review that the rules cannot decide.
	if c.Index.exception(Override, event.Scheduled) != nil {
		return &Decision{Notes: []string{"The rules gave no decision: " + err.Error()}}, nil
	}
	return nil, fmt.Errorf("%s with cut-off %s: %w", event.Kind, event.Cutoff, err)
}

func (c *Calculation) review(day *Day) error {
	event := *day.Event
	var decision *Decision
	var err error
	if c.Decided != nil {
		decision, err = c.Decided(event)
		if err != nil {
			return err
		}
	}
	if decision == nil {
		decision, err = c.decide(event)
		if err != nil {
			return err
		}
	}
	day.Result.Review, err = c.implement(day, c.state, event, decision)
	if err != nil {
		return err
	}
	day.Result.Alerts = append(day.Result.Alerts, decision.Alerts...)
	day.alertReadmitted(day.Result.Review.Implementation)
	day.checkWeights(day.Result.Review.Implementation.After)
	return nil
}

func (c *Calculation) implement(day *Day, state State, event Event, decision *Decision) (*Review, error) {
	r, err := c.reviewer(event)
	if err != nil {
		return nil, err
	}
	if x := c.Index.exception(Override, event.Scheduled); x != nil && decision.Override == nil {
		overridden := *decision
		overridden.Override = x.weights()
		overridden.Notes = append([]string{"The weights were overridden: " + x.Reason}, decision.Notes...)
		decision = &overridden
	}
	implementation, err := day.renamed(r, event).Implement(day, state, decision.renamed(day.Market, event.Cutoff))
	if err != nil {
		return nil, fmt.Errorf("%s with cut-off %s: %w", event.Kind, event.Cutoff, err)
	}
	return &Review{c.Index.ID, event, decision, implementation}, nil
}

// Proforma returns a decided review as it would turn out at the last close, and
// the portfolio that it would leave. The calculation does not change.
func (c *Calculation) Proforma(event Event, decision *Decision) (*Review, []Constituent, error) {
	review, portfolio, err := c.proforma(event, decision)
	if err != nil {
		return nil, nil, &Error{c.Index.ID, c.date, fmt.Errorf("pro-forma portfolio: %w", err)}
	}
	return review, portfolio, nil
}

func (c *Calculation) proforma(event Event, decision *Decision) (*Review, []Constituent, error) {
	stored, err := json.Marshal(c.state)
	if err != nil {
		return nil, nil, err
	}
	state := c.Index.Method.NewState()
	if err := json.Unmarshal(stored, state); err != nil {
		return nil, nil, err
	}
	day := c.lastDay()
	day.Event = &event
	review, err := c.implement(day, state, event, decision)
	holder, holds := c.Index.MethodOn(event.Scheduled).(Holder)
	if err != nil || !holds {
		return review, nil, err
	}
	portfolio, err := holder.Constituents(day, state)
	return review, portfolio, err
}

// lastDay is for looking again at the last day calculated.
func (c *Calculation) lastDay() *Day {
	if c.date == c.Index.Base.Date {
		return c.day(c.date, 0)
	}
	return c.day(c.date, c.Calendar.Previous(c.date))
}

// Opening previews the next business day. It is nil for an index that holds no
// securities or has ended.
func (c *Calculation) Opening() (*Opening, error) {
	next := c.Next()
	holder, ok := c.Index.MethodOn(next).(Holder)
	if !ok || next.IsZero() {
		return nil, nil
	}
	opening, err := holder.Open(c.lastDay(), c.state, next)
	if err != nil {
		return nil, &Error{c.Index.ID, c.date, fmt.Errorf("opening of %s: %w", next, err)}
	}
	for i := range opening.Levels {
		l := &opening.Levels[i]
		l.Series = c.series[i].ID
		l.Level = c.state.Levels()[i] * c.scales[i]
		l.Divisor = l.Divisor / c.scales[i]
	}
	opening.Levels = c.started(opening.Levels)
	return opening, nil
}

// Holdings returns the index shares after the last close, if the method has any.
func (c *Calculation) Holdings() []Holding {
	if holder, ok := c.Index.Method.(Holder); ok {
		return holder.Holdings(c.state)
	}
	return nil
}
