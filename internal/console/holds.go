package console

import (
	"cmp"
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/internal/console/chart"
	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/rulebook"
)

type holdsRequest struct {
	Rulebook rulebook.ID `json:"rulebook,omitempty"`
	paging
}

func (c *console) holds(ctx context.Context, in holdsRequest) (listing[operator.HoldSummary], error) {
	causes, err := c.op.HoldCauses(ctx, in.Rulebook)
	if err != nil {
		return listing[operator.HoldSummary]{}, err
	}
	return pageOf(in.paging, causes), nil
}

type holdRequest struct {
	Label string `json:"-" path:"id" doc:"Such as hold-12."`
}

func (r holdRequest) id() (model.HoldID, error) {
	id, isHold := model.ParseID[model.HoldID](r.Label)
	if !isHold {
		return 0, missing("there is no %s here; ids look like hold-1", r.Label)
	}
	return id, nil
}

type holdPage struct{ *operator.HoldReport }

func (c *console) hold(ctx context.Context, in holdRequest) (holdPage, error) {
	report, err := find(in.Label, func(id model.HoldID) (*operator.HoldReport, error) {
		return c.op.HoldReport(ctx, id)
	})
	return holdPage{report}, err
}

// Chart draws the evidence, or returns nil if there is none.
func (p holdPage) Chart() *chart.Chart {
	evidence := p.Evidence
	title := fmt.Sprintf("%s of %s, as sent", words(evidence.Subject), p.Cause.Item)
	if p.Cause.Item == "" {
		title = "The median move of the index's securities, from 100"
	}
	return chart.New(title, number, []chart.Line{
		{Name: cmp.Or(p.Cause.Item, "As sent"), Class: "main", Points: chartPoints(evidence.History)},
		{Name: "With its peers' moves", Class: "peers", Points: chartPoints(evidence.Peers)},
		{Name: "Reference", Class: "reference", Points: chartPoints(evidence.References)},
	}, nil)
}

func chartPoints(points []checks.Point) []chart.Point {
	var converted []chart.Point
	for _, point := range points {
		converted = append(converted, chart.Point(point))
	}
	return converted
}

// ReasonsDiffer reports whether the cause is not worded alike in all its indexes.
func (p holdPage) ReasonsDiffer() bool {
	for _, hold := range p.Stakes {
		if hold.Why() != p.Cause.Reason {
			return true
		}
	}
	return false
}

type acceptRequest struct {
	holdRequest
	Until  calendar.Date `json:"until" doc:"The last day on which the check only warns about the item."`
	Reason string        `json:"reason"`
}

func (c *console) acceptHold(ctx context.Context, in acceptRequest) (*outcome, error) {
	return settle(in.holdRequest, func(id model.HoldID) (*operator.Decided, error) {
		return c.op.AcceptHoldUntil(ctx, id, in.Until, who(ctx, in.Reason), nil)
	})
}

type correctRequest struct {
	holdRequest
	Value  float64 `json:"value" doc:"The right figure, in the unit of its input table."`
	Reason string  `json:"reason"`
}

func (c *console) correctHold(ctx context.Context, in correctRequest) (*outcome, error) {
	return settle(in.holdRequest, func(id model.HoldID) (*operator.Decided, error) {
		return c.op.CorrectHold(ctx, id, in.Value, who(ctx, in.Reason), nil)
	})
}

type carryRequest struct {
	holdRequest
	Reason string `json:"reason"`
}

func (c *console) carryHold(ctx context.Context, in carryRequest) (*outcome, error) {
	return settle(in.holdRequest, func(id model.HoldID) (*operator.Decided, error) {
		return c.op.CarryHold(ctx, id, who(ctx, in.Reason), nil)
	})
}

func settle(in holdRequest, decide func(model.HoldID) (*operator.Decided, error)) (*outcome, error) {
	id, err := in.id()
	if err != nil {
		return nil, err
	}
	decided, err := decide(id)
	if err != nil {
		return nil, err
	}
	return decidedOutcome(decided), nil
}

func decidedOutcome(d *operator.Decided) *outcome {
	return &outcome{ID: d.ID, Status: outcomeStatus(d.Status), Message: d.Message, Page: links.Path(d.ID)}
}

type findingsRequest struct {
	Rulebook rulebook.ID     `json:"rulebook,omitempty"`
	Index    engine.IndexID  `json:"index,omitempty"`
	Item     string          `json:"item,omitempty" doc:"What the finding is about, such as a security's id."`
	Severity engine.Severity `json:"severity,omitempty" enum:"hold,warning"`
	From     calendar.Date   `json:"from,omitempty"`
	To       calendar.Date   `json:"to,omitempty"`
	paging
}

func (c *console) findings(ctx context.Context, in findingsRequest) (listing[operator.ListedFinding], error) {
	rows, err := c.op.Findings(ctx, model.FindingQuery{
		Rulebook: in.Rulebook,
		Index:    in.Index,
		From:     in.From,
		Through:  in.To,
		Item:     in.Item,
		Severity: in.Severity,
		Page:     in.rows(),
	})
	if err != nil {
		return listing[operator.ListedFinding]{}, err
	}
	return listed(in.paging, rows), nil
}
