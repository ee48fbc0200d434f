package console

import (
	"context"

	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
)

func (c *console) batches(ctx context.Context, in paging) (listing[intake.BatchSummary], error) {
	batches, err := c.op.Batches(ctx, in.rows())
	if err != nil {
		return listing[intake.BatchSummary]{}, err
	}
	return listed(in, batches), nil
}

type batchRequest struct {
	Label string `json:"-" path:"id" doc:"Such as batch-7."`
	paging
}

type batchReport struct {
	intake.BatchSummary
	Rows listing[model.RowChange] `json:"rows"`
}

func (c *console) batch(ctx context.Context, in batchRequest) (*batchReport, error) {
	return find(in.Label, func(id model.BatchID) (*batchReport, error) {
		batch, err := c.op.Batch(ctx, id, in.rows())
		if err != nil {
			return nil, err
		}
		report := &batchReport{BatchSummary: batch.BatchSummary, Rows: listed(in.paging, batch.Rows)}
		report.Rows.Total = batch.Total
		return report, nil
	})
}

type revertRequest struct {
	Label  string `json:"-" path:"id" doc:"Such as batch-7."`
	Reason string `json:"reason"`
}

func (c *console) revert(ctx context.Context, in revertRequest) (*outcome, error) {
	return find(in.Label, func(id model.BatchID) (*outcome, error) {
		loaded, err := c.op.Revert(ctx, id, who(ctx, in.Reason))
		if err != nil {
			return nil, err
		}
		label := loaded.Batch.Label()
		message := label + " undoes " + in.Label
		if loaded.Corrects {
			message += "; its rows reach days already produced, which change only with a restatement"
		}
		return &outcome{ID: label, Status: "stored", Message: message, Page: links.Path(label), Loaded: loaded}, nil
	})
}

type reopenRequest struct {
	Label  string `json:"-" path:"id" doc:"Such as restatement-3."`
	Reason string `json:"reason"`
}

func (c *console) reopen(ctx context.Context, in reopenRequest) (*outcome, error) {
	return find(in.Label, func(id model.RestatementID) (*outcome, error) {
		restated, err := c.op.Reopen(ctx, id, who(ctx, in.Reason), nil)
		if err != nil {
			return nil, err
		}
		return restatedOutcome(restated), nil
	})
}

// discard rejects a restatement whose data is wrong. The page shown is the one that may still need a person.
func (c *console) discard(ctx context.Context, in decisionRequest) (*outcome, error) {
	if _, ok := model.ParseID[model.RestatementID](in.Label); !ok {
		return nil, model.Permanentf("only a restatement can be discarded, and %q is none; "+
			"revert the batch of any other wrong data", in.Label)
	}
	return find(in.Label, func(id model.RestatementID) (*outcome, error) {
		decided, err := c.op.Discard(ctx, id, who(ctx, in.Reason), nil)
		if err != nil {
			return nil, err
		}
		discarded := restatedOutcome(decided.Restated)
		discarded.Message = decided.Message
		if decided.FollowUp != nil {
			discarded.Page = links.Path(decided.FollowUp.Label)
		}
		return discarded, nil
	})
}

// batchIDs reads labels such as batch-7.
func batchIDs(labels []string) ([]model.BatchID, error) {
	var ids []model.BatchID
	for _, label := range labels {
		id, ok := model.ParseID[model.BatchID](label)
		if !ok {
			return nil, model.Permanentf("%q is not an id like batch-7", label)
		}
		ids = append(ids, id)
	}
	return ids, nil
}
