package starter

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/publish"
)

func (a *app) show() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "show ID",
		Short:   "Show a restatement's impact, a review's report, a proposal, a hold, a batch or a delivery",
		Example: "  indexflow show review-7",
		Args:    takes(1, 1),
	}
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		err := a.showLabelled(ctx, op, args[0], *f)
		if errors.Is(err, model.ErrNotFound) {
			return fmt.Errorf("there is no %s", args[0])
		}
		return err
	})
	return cmd
}

func (a *app) showLabelled(ctx context.Context, op *operator.Operator, label string, f format) error {
	if id, ok := model.ParseID[model.RestatementID](label); ok {
		restated, err := op.Restatement(ctx, id)
		if err != nil {
			return err
		}
		return a.printRestatement(restated, f)
	}
	if id, ok := model.ParseID[model.ReviewID](label); ok {
		return a.showReview(ctx, op, id, f)
	}
	if id, ok := model.ParseID[model.HoldID](label); ok {
		return a.showHold(ctx, op, id, f)
	}
	if id, ok := model.ParseID[model.BatchID](label); ok {
		return a.showBatch(ctx, op, id, f)
	}
	if id, ok := model.ParseID[model.ProposalID](label); ok {
		return a.showProposal(ctx, op, id, f)
	}
	if id, ok := model.ParseID[model.DeliveryID](label); ok {
		return a.showDelivery(ctx, op, id, f)
	}
	return usagef("%q is not an id like hold-12, review-7, restatement-3, proposal-5, batch-4 or delivery-9", label)
}

func (a *app) showReview(ctx context.Context, op *operator.Operator, id model.ReviewID, f format) error {
	review, err := op.ReviewReport(ctx, id)
	if err != nil {
		return err
	}
	r := review.Record
	body := review.Body
	switch f {
	case asJSON:
		return printJSON(a.stdout, struct {
			*model.Review
			Report *engine.Review `json:"report"`
		}{r, body})
	case asCSV:
		l := newListing("id,in,rule,reason,figures")
		for _, c := range publish.Candidates(body) {
			l.add(text(c.ID), text(fmt.Sprint(c.In)), text(c.Rule), text(c.Reason), text(publish.Figures(c.Figures)))
		}
		return a.list(l, f, "")
	case asTable:
	}
	a.say("%s: %s, decided from %s\n\n%s",
		id.Label(), r.Status, r.Batch.Label(), publish.Report(body, r.Status != model.ReviewImplemented).Body)
	return nil
}
