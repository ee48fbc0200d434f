package console

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

type exceptionList struct {
	subject
	Exceptions []engine.Exception `json:"exceptions"`
}

func (c *console) exceptions(ctx context.Context, in seriesRequest) (*exceptionList, error) {
	s, err := c.subject(ctx, in.Index, in.Series)
	if err != nil {
		return nil, err
	}
	return &exceptionList{subject: s, Exceptions: s.exceptions}, nil
}

type exceptionRequest struct {
	indexRequest
	Kind    engine.ExceptionKind `json:"kind" enum:"postpone,skip,override,rebase,end,accept,remove"`
	Date    calendar.Date        `json:"date" doc:"The review's scheduled day, the day of the rebase, the end or the removal, or the first day of an acceptance."`
	To      calendar.Date        `json:"to,omitempty" doc:"The day that a postponed review moves to, the last day of an acceptance, or the last cut-off that may not choose a removed security."`
	Weights weights              `json:"weights,omitempty" doc:"The weights of an override, as fractions that sum to 1."`
	Value   float64              `json:"value,omitempty" doc:"The level that a rebased index closes at."`
	Check   engine.Check         `json:"check,omitempty" doc:"The check whose findings are accepted."`
	Item    string               `json:"item,omitempty" doc:"What the accepted findings are about; left out for those that name nothing."`
	Reason  string               `json:"reason"`

	Security market.ID `json:"security,omitempty" doc:"The security or series that is removed."`
	Price    *float64  `json:"price,omitempty" doc:"The price that it is removed at, which may be 0; by default its close."`
}

// fitsItsKind reports whether the request gives only what its kind takes.
func (r exceptionRequest) fitsItsKind() bool {
	accepts := r.Kind == engine.Accept
	removes := r.Kind == engine.Remove
	return (r.To.IsZero() || r.Kind == engine.Postpone || accepts || removes) &&
		(r.Security == "" && r.Price == nil || removes) &&
		(r.Weights == nil || r.Kind == engine.Override) &&
		(r.Value == 0 || r.Kind == engine.Rebase) &&
		(r.Check == "" && r.Item == "" || accepts)
}

func (c *console) except(ctx context.Context, in exceptionRequest) (*outcome, error) {
	if !in.fitsItsKind() {
		return nil, invalid("to is only for postpone, accept and remove, weights for override, value for rebase, "+
			"check and item for accept, and security and price for remove; leave out what %s does not take", in.Kind)
	}
	x := engine.Exception{
		Kind:     in.Kind,
		Date:     in.Date,
		To:       in.To,
		Weights:  in.Weights,
		Value:    in.Value,
		Check:    in.Check,
		Item:     in.Item,
		Security: in.Security,
		Price:    in.Price,
	}
	proposal, err := c.op.Except(ctx, in.Index, x, who(ctx, in.Reason))
	if err != nil {
		return nil, err
	}
	if proposal != 0 {
		return proposedOutcome(proposal.Label()), nil
	}
	return &outcome{
		Status:  outcomeRecorded,
		Message: fmt.Sprintf("the exception is recorded: %s, %s, for index %s", in.Kind, in.Date, in.Index),
		Page:    fmt.Sprintf("/indexes/%s/exceptions", in.Index),
	}, nil
}

// weights are a JSON object, or in a form an id and a fraction on each line.
type weights map[market.ID]float64

// UnmarshalForm implements api.FormValue.
func (w *weights) UnmarshalForm(text string) error {
	const separators = " \t,;="
	*w = weights{}
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if line == "" {
			continue
		}
		at := strings.LastIndexAny(line, separators)
		id := market.ID(strings.TrimRight(line[:max(at, 0)], separators))
		weight, err := strconv.ParseFloat(line[at+1:], 64)
		if _, twice := (*w)[id]; twice {
			return fmt.Errorf("line %d gives %s a second weight; keep one", i+1, id)
		} else if err != nil || id == "" {
			return fmt.Errorf("line %d is %q; write an id and a fraction, such as AAA 0.25", i+1, line)
		}
		(*w)[id] = weight
	}
	return nil
}
