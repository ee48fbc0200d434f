package starter

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/phrase"
)

func (a *app) deliveries() *cobra.Command {
	var query model.DeliveryQuery
	var days period
	cmd := &cobra.Command{
		Use:     "deliveries [RULEBOOK_ID]",
		Short:   "List what has been sent to subscribers, and what is owed",
		Example: "  indexflow deliveries --owed\n  indexflow deliveries moat --name acme --from 2026-06-01",
		Args:    takes(0, 1),
	}
	days.addFlags(cmd)
	cmd.Flags().StringVar((*string)(&query.Name), "name", "", "only those to the subscriber with this `name`")
	cmd.Flags().BoolVar(&query.Owed, "owed", false, "only those that are pending or have failed")
	cmd.Flags().IntVar(&query.Limit, "limit", 50, "the most to list, newest first; 0 for all")
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		if len(args) > 0 {
			query.Rulebook = model.RulebookID(args[0])
		}
		query.From = days.from
		query.Through = days.to
		deliveries, err := op.Deliveries(ctx, query)
		if err != nil {
			return err
		}
		return a.list(listDeliveries(deliveries...), *f, "There is no such delivery.")
	})
	cmd.AddCommand(a.resendDelivery(), a.sendPast(), a.cancelDelivery())
	return cmd
}

func listDeliveries(deliveries ...model.Delivery) *listing {
	l := newListing("id,rulebook,name,folder,revision,channel,state,late,attempts,due_at,delivered_at,last_error")
	now := time.Now()
	for _, d := range deliveries {
		var late, deliveredAt cell
		if d.IsLate(now) {
			late = text("late")
		}
		if d.DeliveredAt != nil {
			deliveredAt = moment(*d.DeliveredAt)
		}
		l.add(text(d.ID.Label()), text(d.Rulebook), text(d.Name), text(d.Folder), count(d.Revision), text(d.Channel),
			text(d.State), late, count(d.Attempts), moment(d.DueAt), deliveredAt, text(d.LastError))
	}
	return l
}

func (a *app) showDelivery(ctx context.Context, op *operator.Operator, id model.DeliveryID, f format) error {
	d, err := op.Delivery(ctx, id)
	if err != nil {
		return err
	}
	switch f {
	case asJSON:
		return printJSON(a.stdout, d)
	case asCSV:
		return a.list(listDeliveries(*d), f, "")
	case asTable:
	}
	a.say("%s, of %s: %s after %s", id.Label(), d.Subject(), d.State, phrase.Plural(d.Attempts, "attempt", "attempts"))
	var deliveredAt cell
	if d.DeliveredAt != nil {
		deliveredAt = moment(*d.DeliveredAt)
	}
	for _, fact := range []struct{ name, value string }{
		{"Destination", fmt.Sprintf("%s (%s)", d.Destination, d.Channel)},
		{"Indexes", phrase.FirstItems(d.Indexes, len(d.Indexes))},
		{"Only because they had the day", phrase.FirstItems(d.Former, len(d.Former))},
		{"Files", strings.Join(d.Files, ", ")},
		{"Requested by", d.RequestedBy},
		{"Due", moment(d.DueAt).shown},
		{"Delivered", deliveredAt.shown},
		{"Manifest's SHA-256", d.ManifestSHA256},
		{"Last error", d.LastError},
	} {
		if fact.value != "" {
			a.say("%s: %s", fact.name, fact.value)
		}
	}
	return nil
}

// eachDelivery makes a command's body of what it does to each delivery named.
func (a *app) eachDelivery(act func(context.Context, *operator.Operator, model.DeliveryID) error) runFunc {
	return a.connected(func(ctx context.Context, op *operator.Operator, labels []string) error {
		var ids []model.DeliveryID
		for _, label := range labels {
			id, ok := model.ParseID[model.DeliveryID](label)
			if !ok {
				return usagef("%q is not an id like delivery-9", label)
			}
			ids = append(ids, id)
		}
		for _, id := range ids {
			if err := act(ctx, op, id); err != nil {
				return err
			}
		}
		return nil
	})
}

func (a *app) resendDelivery() *cobra.Command {
	var reason string
	cmd := &cobra.Command{
		Use:   "resend ID...",
		Short: "Send a delivery's files again",
		Long: "Sends the same files to where the rulebook now says that the subscriber is.\n" +
			"A delivery that is pending or has failed is tried again at once, and one that arrived gets a new id.",
		Example: "  indexflow deliveries resend delivery-9 --reason \"their disk was replaced\"",
		Args:    takes(1, many),
		RunE: a.eachDelivery(func(ctx context.Context, op *operator.Operator, id model.DeliveryID) error {
			pending, err := op.Resend(ctx, id, a.who(reason))
			if err != nil {
				return err
			}
			a.say("%s is on its way as %s.", pending.Subject(), pending.ID.Label())
			return nil
		}),
	}
	reasonFlag(cmd, &reason)
	return cmd
}

func (a *app) cancelDelivery() *cobra.Command {
	var reason string
	cmd := &cobra.Command{
		Use:     "cancel ID... --reason TEXT",
		Short:   "Give up a delivery that is owed, so that the subscriber's next can go",
		Example: "  indexflow deliveries cancel delivery-9 --reason \"it names the wrong index\"",
		Args:    takes(1, many),
		RunE: a.eachDelivery(func(ctx context.Context, op *operator.Operator, id model.DeliveryID) error {
			cancelled, err := op.CancelDelivery(ctx, id, a.who(reason))
			if err != nil {
				return err
			}
			a.say("%s, of %s, is cancelled.", id.Label(), cancelled.Subject())
			return nil
		}),
	}
	reasonFlag(cmd, &reason)
	return required(cmd, "reason")
}

func (a *app) sendPast() *cobra.Command {
	var reason string
	var days period
	var history bool
	cmd := &cobra.Command{
		Use:     "send RULEBOOK_ID NAME --reason TEXT",
		Short:   "Send a subscriber days that are published already, or the history",
		Long:    "Sends the newest revision of each day from --from on. Later restatements of those days follow.",
		Example: "  indexflow deliveries send moat acme --history --from 2026-06-01 --reason \"a new subscriber\"",
		Args:    takes(2, 2),
	}
	days.addFlags(cmd)
	cmd.Flags().BoolVar(&history, "history", false, "send the backfilled levels")
	reasonFlag(cmd, &reason)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		if days.from.IsZero() && (!history || !days.to.IsZero()) {
			return usagef("say what to send, with --from or --history")
		}
		past := operator.PastDeliveries{
			Rulebook: model.RulebookID(args[0]),
			Name:     model.SubscriberName(args[1]),
			History:  history,
			From:     days.from,
			Through:  days.to,
		}
		pending, err := op.SendPast(ctx, past, a.who(reason))
		if err != nil {
			return err
		}
		a.say("On the way to %s: %s. `indexflow deliveries --owed` shows what is left.",
			past.Name, phrase.Plural(len(pending), "revision", "revisions"))
		return nil
	})
	return required(cmd, "reason")
}
