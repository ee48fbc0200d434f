package console

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/review"
	"example.com/indexflow/internal/rulebook"
)

type reviewsRequest struct {
	Rulebook rulebook.ID        `json:"rulebook,omitempty"`
	Index    engine.IndexID     `json:"index,omitempty"`
	Status   model.ReviewStatus `json:"status,omitempty" enum:"awaiting-approval,ready,rejected,implemented,superseded"`
	paging
}

func (c *console) reviews(ctx context.Context, in reviewsRequest) (listing[model.Review], error) {
	rows, err := c.op.Reviews(ctx, model.ReviewQuery{
		Rulebook: in.Rulebook,
		Index:    in.Index,
		Status:   in.Status,
		Page:     in.rows(),
	})
	if err != nil {
		return listing[model.Review]{}, err
	}
	return listed(in.paging, rows), nil
}

type indexReviewList struct {
	subject
	Pending     []model.Review  `json:"pending"`
	Implemented []calendar.Date `json:"implemented" doc:"Newest first."`
}

func (c *console) indexReviews(ctx context.Context, in seriesRequest) (*indexReviewList, error) {
	s, err := c.subject(ctx, in.Index, in.Series)
	if err != nil {
		return nil, err
	}
	pending, err := c.op.PendingReviews(ctx, s.Index.Rulebook)
	if err != nil {
		return nil, err
	}
	dates, err := c.op.ReviewDates(ctx, in.Index)
	if err != nil {
		return nil, err
	}
	slices.Reverse(dates)
	pending = slices.DeleteFunc(pending, func(r model.Review) bool { return r.Index != in.Index })
	return &indexReviewList{subject: s, Pending: pending, Implemented: dates}, nil
}

// candidateResult is what a review does with a name.
type candidateResult string

const (
	resultAdded   candidateResult = "added"
	resultDeleted candidateResult = "deleted"
	resultIn      candidateResult = "in"
	resultOut     candidateResult = "out"
)

var resultOrder = []candidateResult{resultAdded, resultDeleted, resultIn, resultOut}

type candidateFilter struct {
	Result candidateResult `json:"result,omitempty" enum:"added,deleted,in,out" doc:"Only the candidates with this result; in takes in those added."`
	search
}

type reviewRequest struct {
	Label string `json:"-" path:"id" doc:"Such as review-7."`
	candidateFilter
}

type reviewReport struct {
	Record       *model.Review      `json:"record" doc:"Null for a review that was asked for by its date."`
	Index        engine.IndexID     `json:"index"`
	Event        engine.Event       `json:"event"`
	Indicative   bool               `json:"indicative" doc:"Weights and turnover are those of the day it was frozen."`
	Constituents int                `json:"constituents"`
	Turnover     *float64           `json:"turnover" doc:"One-way."`
	Added        []market.ID        `json:"added"`
	Deleted      []market.ID        `json:"deleted"`
	Figures      []engine.Figure    `json:"figures"`
	Notes        []string           `json:"notes"`
	Alerts       []engine.Alert     `json:"alerts"`
	Steps        []string           `json:"steps" doc:"The stages of weighting, in order."`
	Candidates   listing[candidate] `json:"candidates"`
}

// Pending reports whether the review can still be decided.
func (r *reviewReport) Pending() bool {
	return r.Record != nil && r.Record.Pending()
}

type candidate struct {
	engine.Candidate
	Name   string          `json:"name"`
	Result candidateResult `json:"result" enum:"added,deleted,in,out"`
	Before float64         `json:"weight_before"`
	After  float64         `json:"weight_after"`
	Steps  []float64       `json:"step_weights" doc:"Its weight after each of the review's steps."`
}

// Change is the weight bought, or if negative sold.
func (c candidate) Change() float64 { return c.After - c.Before }

func (c *console) review(ctx context.Context, in reviewRequest) (*reviewReport, error) {
	review, err := find(in.Label, func(id model.ReviewID) (*review.Report, error) {
		return c.op.ReviewReport(ctx, id)
	})
	if err != nil {
		return nil, err
	}
	report, err := c.report(ctx, review.Body, in.candidateFilter)
	if err != nil {
		return nil, err
	}
	report.Record = review.Record
	report.Indicative = review.Indicative
	return report, nil
}

type implementedReviewRequest struct {
	indexRequest
	Date calendar.Date `json:"-" path:"date" doc:"The day after whose close it took effect."`
	candidateFilter
}

func (c *console) implementedReview(ctx context.Context, in implementedReviewRequest) (*reviewReport, error) {
	implemented, err := c.op.ImplementedReview(ctx, in.Index, in.Date)
	if errors.Is(err, model.ErrNotFound) {
		return nil, missing("index %s implemented no review on %s", in.Index, in.Date)
	}
	if err != nil {
		return nil, err
	}
	return c.report(ctx, implemented, in.candidateFilter)
}

func (c *console) report(ctx context.Context, r *engine.Review, filter candidateFilter) (*reviewReport, error) {
	report := &reviewReport{
		Index:        r.Index,
		Event:        r.Event,
		Constituents: len(r.Decision.Picks),
		Figures:      r.Decision.Figures,
		Notes:        r.Decision.Notes,
		Alerts:       r.Decision.Alerts,
	}
	if trade := r.Implementation; trade != nil {
		report.Added, report.Deleted = publish.Changes(trade)
		report.Constituents = len(trade.After)
		report.Turnover = new(trade.Turnover())
		report.Notes = slices.Concat(report.Notes, trade.Notes)
	}
	candidates, err := c.candidates(ctx, r, filter)
	if err != nil {
		return nil, err
	}
	report.Candidates = pageOf(filter.paging, candidates)
	report.addSteps(publish.Steps(r))
	return report, nil
}

// candidates returns those that a filter accepts, by result and then by the size of their trade.
func (c *console) candidates(ctx context.Context, r *engine.Review, filter candidateFilter) ([]candidate, error) {
	byID := candidatesOf(r)
	names, err := c.op.SecurityNames(ctx, slices.Collect(maps.Keys(byID)))
	if err != nil {
		return nil, err
	}
	var found []candidate
	for id, one := range byID {
		one.ID = id
		one.Name = names[id]
		if filter.accepts(one) {
			found = append(found, one)
		}
	}
	slices.SortFunc(found, func(a, b candidate) int {
		return cmp.Or(
			cmp.Compare(slices.Index(resultOrder, a.Result), slices.Index(resultOrder, b.Result)),
			cmp.Compare(math.Abs(b.Change()), math.Abs(a.Change())),
			cmp.Compare(a.ID, b.ID),
		)
	})
	return found, nil
}

func (f candidateFilter) accepts(one candidate) bool {
	hasResult := f.Result == "" || f.Result == one.Result || f.Result == resultIn && one.Result == resultAdded
	return hasResult && f.finds(string(one.ID), one.Name, one.Rule)
}

func (r *reviewReport) addSteps(steps []engine.Step) {
	for _, step := range steps {
		r.Steps = append(r.Steps, step.Name)
		weights := map[market.ID]float64{}
		for _, w := range step.Weights {
			weights[w.ID] = w.Weight
		}
		for i, one := range r.Candidates.Items {
			r.Candidates.Items[i].Steps = append(one.Steps, weights[one.ID])
		}
	}
}

// candidatesOf joins the verdict on each name with its weights. A name may have only one of them.
func candidatesOf(r *engine.Review) map[market.ID]candidate {
	all := map[market.ID]candidate{}
	for _, verdict := range publish.Candidates(r) {
		one := candidate{Candidate: verdict, Result: resultOut}
		if verdict.In {
			one.Result = resultIn
		}
		all[verdict.ID] = one
	}
	if r.Implementation == nil {
		return all
	}
	for _, w := range r.Implementation.Before {
		one := all[w.ID]
		one.Before = w.Weight
		one.Result = resultDeleted
		one.In = false
		all[w.ID] = one
	}
	for _, w := range r.Implementation.After {
		one := all[w.ID]
		result := resultAdded
		if one.Result == resultDeleted {
			result = resultIn
		}
		one.After = w.Weight
		one.Result = result
		one.In = true
		all[w.ID] = one
	}
	return all
}
