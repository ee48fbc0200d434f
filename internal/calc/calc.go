// Package calc calculates rulebooks from files, with no service running.
package calc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/tables"
)

// maxDaysPastData allows for a last day that falls in a run of holidays.
const maxDaysPastData = 10

// Job is one calculation from base dates.
type Job struct {
	Books  []*rulebook.Rulebook
	Market *market.Data
	// Origins, if set, lets findings name the file and line of their input.
	Origins *tables.Origins
	// To is the last day. Zero means as far as the data reaches.
	To calendar.Date
	// KeepGoing tries the other indexes after one has failed.
	KeepGoing bool
	// Progress, if set, is told of each index as it starts.
	Progress func(done, total int, index engine.IndexID)
	// Review, if set, is given each review as it is implemented.
	Review func(*engine.Review) error
}

// Outcome is what a Job found.
type Outcome struct {
	To       calendar.Date
	Indexes  int
	Reviews  int
	Levels   []Level   // by date, then in the order of calculation
	Findings []Finding // by date, then in the order of calculation
	// Warnings are the alerts, and notes on the range of the data.
	Warnings []string
}

// Level is one series on one day.
type Level struct {
	Date   calendar.Date
	Series market.ID
	Level  float64
}

// Run calculates every index.
func (j Job) Run(ctx context.Context) (*Outcome, error) {
	plan, err := rulebook.Plan(j.Books)
	if err != nil {
		return nil, err
	}
	if err := plan.Check(j.Market, plan.Indexes()); err != nil {
		return nil, err
	}
	out := &Outcome{}
	if err := j.chooseEnd(plan, out); err != nil {
		return nil, err
	}
	limits := map[engine.IndexID]engine.Limits{}
	for _, book := range j.Books {
		for _, x := range book.Indexes {
			limits[x.ID] = book.Limits()
		}
	}
	err = engine.Run{
		Plan: plan, Market: j.Market, Through: out.To, KeepGoing: j.KeepGoing,
		Prepare: func(c *engine.Calculation) {
			c.Limits = limits[c.Index.ID]
			if j.Progress != nil {
				j.Progress(out.Indexes, len(limits), c.Index.ID)
			}
			out.Indexes++
		},
		Each: func(_ *engine.Calculation, r *engine.Result) error { return cmp.Or(ctx.Err(), j.collect(r, out)) },
	}.Do()
	slices.SortStableFunc(out.Levels, func(a, b Level) int { return cmp.Compare(a.Date, b.Date) })
	slices.SortStableFunc(out.Findings, func(a, b Finding) int { return cmp.Compare(a.Day, b.Day) })
	locate(out.Findings, j.Origins)
	return out, err
}

func (j Job) chooseEnd(plan *engine.Plan, out *Outcome) error {
	reach := plan.Reach(j.Market, plan.Indexes())
	out.To = cmp.Or(j.To, reach)
	switch {
	case out.To.IsZero():
		return errors.New("the data has no prices or rates for these indexes; check --data")
	case !reach.IsZero() && out.To.Sub(reach) > maxDaysPastData:
		return fmt.Errorf("the data ends on %s, so levels up to %s would rest on old prices; add data, or use --to %s",
			reach, out.To, reach)
	case !reach.IsZero() && out.To > reach:
		out.Warnings = append(out.Warnings,
			fmt.Sprintf("the data ends on %s; any later level rests on carried prices and rates", reach))
	}
	started := false
	for _, x := range plan.Indexes() {
		if x.Base.Date > out.To {
			out.Warnings = append(out.Warnings,
				fmt.Sprintf("index %s has no levels: its base date %s is after %s", x.ID, x.Base.Date, out.To))
		} else {
			started = true
		}
	}
	if !started {
		return fmt.Errorf("every base date is after %s, the last day to calculate; "+
			"give a later --to, later data or an earlier base date", out.To)
	}
	return nil
}

func (j Job) collect(r *engine.Result, out *Outcome) error {
	for _, l := range r.Levels {
		out.Levels = append(out.Levels, Level{r.Date, l.Series, l.Level})
	}
	for _, f := range r.Findings {
		out.Findings = append(out.Findings, Finding{Finding: f, Index: r.Index, Day: r.Date})
	}
	for _, a := range r.Alerts {
		out.Warnings = append(out.Warnings, fmt.Sprintf("index %s on %s: %s", r.Index, r.Date, a.Message))
	}
	if r.Review == nil {
		return nil
	}
	out.Reviews++
	if j.Review == nil {
		return nil
	}
	return j.Review(r.Review)
}
