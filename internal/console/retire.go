package console

import (
	"context"
	"fmt"

	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
)

type retirementRequest struct {
	Rulebook model.RulebookID `json:"-" path:"rulebook"`
	Reason   string           `json:"reason"`
}

func (c *console) retire(ctx context.Context, in retirementRequest) (*outcome, error) {
	if _, err := c.storedVersion(ctx, in.Rulebook); err != nil {
		return nil, err
	}
	retired, err := c.op.Retire(ctx, in.Rulebook, who(ctx, in.Reason))
	if err != nil {
		return nil, err
	}
	if retired.Proposal != 0 {
		return proposedOutcome(retired.Proposal.Label()), nil
	}
	out := &outcome{
		Status:  outcomeRecorded,
		Message: fmt.Sprintf("rulebook %s is retired: %s", in.Rulebook, retired.Retirement.Describe()),
		Page:    links.RulebookPath(in.Rulebook),
	}
	if retired.Retirement == model.Freed {
		out.Page = "/"
	}
	return out, nil
}
