package engine

import (
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Run calculates the indexes of a plan from their base dates, in memory.
//
// It validates every method first. One that is valid as it stands runs as it
// stands, zeros included. In any other, each field that is zero takes the default
// that a rulebook would give it, so a literal needs only the required settings. To
// change a default, or to set it to zero, start from the method's SetDefaults.
// Settings that are still invalid give a [SettingsError].
type Run struct {
	Plan    *Plan
	Market  *market.Data
	Through calendar.Date
	// KeepGoing tries the indexes that do not depend on one that has failed, and
	// returns every failure.
	KeepGoing bool
	// Prepare, if set, may adjust each calculation before its first day.
	Prepare func(*Calculation)
	// Each, if set, is given every result: index by index in the plan's order, then by date.
	Each func(*Calculation, *Result) error
}

// Do runs to the end, or to the first error. It changes neither the plan nor the data.
func (r Run) Do() error {
	if r.Plan == nil || r.Market == nil {
		return errors.New("a run needs a Plan, from NewPlan, and a Market, from market.New")
	}
	plan, err := r.Plan.completed()
	if err != nil {
		return err
	}
	r.Plan = plan
	if err := plan.Check(r.Market, plan.Indexes()); err != nil {
		return err
	}
	m := r.Market.Fork()
	upstream := NewUpstream(plan, m)
	var failures []error
	failed := map[IndexID]bool{}
	for _, x := range plan.Indexes() {
		if slices.ContainsFunc(plan.Upstream(x.ID), func(up *Index) bool { return failed[up.ID] }) {
			failed[x.ID] = true
			continue
		}
		err := r.index(x, m, upstream)
		if err == nil {
			continue
		}
		// Any other error is the caller's own, from Each.
		_, ofIndex := errors.AsType[*Error](err)
		if !r.KeepGoing || !ofIndex {
			return err
		}
		failed[x.ID] = true
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}

func (r Run) index(x *Index, m *market.Data, upstream *Upstream) error {
	c, err := NewCalculation(x, m, upstream)
	if err != nil {
		return err
	}
	c.ReportStakes = r.Plan.stakesRead[x.ID]
	if r.Prepare != nil {
		r.Prepare(c)
	}
	upstream.Declare(x)
	for next := c.Next(); !next.IsZero() && next <= r.Through; next = c.Next() {
		if err := r.Plan.CheckNotEnded(x.ID, next); err != nil {
			return err
		}
		result, err := c.Step()
		if err != nil {
			return err
		}
		upstream.Add(c, result)
		if r.Each == nil {
			continue
		}
		if err := r.Each(c, result); err != nil {
			return err
		}
	}
	return nil
}

// CheckNotEnded refuses a day after the end of an index that id depends on,
// whose last level would otherwise be carried for ever.
//
// It is plumbing for callers that step a [Calculation] themselves.
func (p *Plan) CheckNotEnded(id IndexID, d calendar.Date) error {
	for _, x := range p.upstream[id] {
		end := x.End()
		if !end.IsZero() && d > end && p.byID[id].reads(p, x, d) {
			return &Error{
				id, d, fmt.Errorf("it depends on %s, which ended on %s; end it too, or change what it follows",
					x.ID, end),
			}
		}
	}
	return nil
}

// Reads reports whether an index's settings on a day name another index.
//
// It is plumbing for callers that step a [Calculation] themselves.
func (p *Plan) Reads(id, other IndexID, d calendar.Date) bool {
	return p.byID[id].reads(p, p.byID[other], d)
}

// reads reports whether the settings in force on d name another index.
func (x *Index) reads(p *Plan, other *Index, d calendar.Date) bool {
	inputs := x.MethodOn(d).Inputs()
	for _, id := range merged(merged(inputs.Underlying, inputs.Securities), inputs.HoldingsOf) {
		if p.named(id) == other {
			return true
		}
	}
	return false
}
