package console

import (
	"context"
	"fmt"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

type removalRequest struct {
	Security market.ID     `json:"security" doc:"The security, or a series that indexes hold."`
	Date     calendar.Date `json:"date" doc:"The day at whose close it leaves."`
	Price    *float64      `json:"price,omitempty" doc:"The price in its own currency, which may be 0; by default its close."`
	To       calendar.Date `json:"to,omitempty" doc:"Keeps it out of every review with a cut-off through this day."`
	Reason   string        `json:"reason"`
}

func (c *console) removeEverywhere(ctx context.Context, in removalRequest) (*outcome, error) {
	const shown = 10
	removal := engine.Exception{Security: in.Security, Date: in.Date, Price: in.Price, To: in.To}
	all, err := c.op.RemoveEverywhere(ctx, removal, who(ctx, in.Reason))
	if err != nil {
		return nil, err
	}
	out := &outcome{Status: outcomeRecorded, Page: "/audit"}
	var lines []string
	for _, removed := range all {
		line := fmt.Sprintf("%s leaves %s on %s", in.Security, phrase.FirstItems(removed.Indexes, shown), in.Date)
		if removed.Proposal != 0 {
			line += fmt.Sprintf(", once a second person approves %s", removed.Proposal.Label())
			out.Status = outcomeStatus(model.ProposalAwaiting)
			out.Page = "/proposals"
		}
		lines = append(lines, line)
	}
	out.Message = strings.Join(lines, "\n")
	return out, nil
}
