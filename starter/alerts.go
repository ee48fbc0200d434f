package starter

import (
	"context"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/rulebook"
)

func (a *app) alerts() *cobra.Command {
	cmd := a.lists("alerts", "List the alerts", "raised,sent,kind,rulebook,title,detail,destinations", recent,
		func(ctx context.Context, op *operator.Operator, _ rulebook.ID, page model.Page, l *listing) error {
			alerts, err := op.Alerts(ctx, page)
			if err != nil {
				return err
			}
			for _, one := range alerts {
				var sent time.Time
				if one.SentAt != nil {
					sent = *one.SentAt
				}
				l.add(moment(one.RaisedAt), moment(sent), text(one.Kind), text(one.Rulebook),
					text(one.Title), text(one.Detail), text(destinationsOf(one)))
			}
			return nil
		})
	cmd.AddCommand(a.testAlert())
	return cmd
}

func destinationsOf(alert model.Alert) string {
	var sends []string
	for _, send := range alert.Sends {
		sends = append(sends, send.String())
	}
	return strings.Join(sends, ", ")
}

func (a *app) testAlert() *cobra.Command {
	var kind string
	cmd := &cobra.Command{
		Use:     "test [RULEBOOK_ID]",
		Short:   "Raise a test alert, to see who gets it",
		Example: "  indexflow alerts test moat --kind held",
		Args:    takes(0, 1),
	}
	cmd.Flags().StringVar(&kind, "kind", string(model.AlertNotice), "the `kind` of alert")
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		id, err := optionalRulebook(ctx, op, args)
		if err != nil {
			return err
		}
		if err := op.RaiseTestAlert(ctx, model.AlertKind(kind), id, a.who("")); err != nil {
			return err
		}
		a.say("Raised a test alert. A worker sends it, and `indexflow alerts` then shows where it went.")
		return nil
	})
	return cmd
}
