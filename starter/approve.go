package starter

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
)

func (a *app) approve() *cobra.Command {
	return a.deciding(true, &cobra.Command{
		Use:   "approve ID...",
		Short: "Approve a restatement, a review, a proposal or a held day",
		Long: "Approves, and waits for the outcome. A restatement cannot be approved by whoever requested it.\n" +
			"Under approvals.second_person a reason is needed, and whoever loaded or proposed cannot approve.\n" +
			"Approving a hold accepts the figures that failed the check, as they stand, in every index that they hold.",
		Example: "  indexflow approve restatement-2 --as second-operator\n" +
			"  indexflow approve hold-7 --reason \"the fall is real\"\n" +
			"  indexflow approve hold-9 --until 2026-07-31 --reason \"trading is suspended\"",
	})
}

func (a *app) reject() *cobra.Command {
	return required(a.deciding(false, &cobra.Command{
		Use:   "reject ID... --reason TEXT",
		Short: "Reject a restatement, a review, a proposal or a held day",
		Long: "A rejected restatement leaves history alone and is not raised again. Its rows still count for\n" +
			"days to come, unless --discard says that they are wrong. A rejected review or day keeps its index\n" +
			"held until corrected data, or an exception, gives other figures.",
		Example: "  indexflow reject restatement-2 --reason \"too small to matter\"\n" +
			"  indexflow reject restatement-3 --discard --reason \"a share count in thousands\"",
	}), "reason")
}

func (a *app) deciding(approve bool, cmd *cobra.Command) *cobra.Command {
	var reason string
	reasonFlag(cmd, &reason)
	f := formatFlag(cmd)
	var discard bool
	var until calendar.Date
	if approve {
		dateFlag(cmd, &until, "until", "for a hold: let its check only warn about its item through this day")
	} else {
		cmd.Flags().BoolVar(&discard, "discard", false, "the restatement's data is wrong, and must never count")
	}
	cmd.Args = takes(1, many)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		if discard {
			return a.discard(ctx, op, args, reason, *f)
		}
		if !until.IsZero() {
			return a.acceptUntil(ctx, op, args, until, reason, *f)
		}
		if ids := holdsOfChecks(ctx, op, args); approve && len(ids) > 1 {
			return a.approveTogether(ctx, op, ids, reason, *f)
		}
		var failures []error
		for _, label := range args {
			d, err := watching(a, "deciding "+label, func(watch func(string)) (*operator.Decided, error) {
				return op.Decide(ctx, label, approve, a.who(reason), watch)
			})
			if err == nil {
				err = a.reportDecision(d, *f)
			}
			failures = append(failures, err)
		}
		return errors.Join(failures...)
	})
	return cmd
}

// reportDecision prints an outcome, or returns it as an error if a day is still held.
func (a *app) reportDecision(d *operator.Decided, f format) error {
	switch {
	case d.Status == operator.DecisionHeld:
		return errors.New(d.Message)
	case d.Restated != nil:
		return a.restated(d.Restated, f)
	case f == asJSON:
		return printJSON(a.stdout, d)
	}
	a.say("%s", d.Message)
	return nil
}

// holdsOfChecks returns the holds that some labels name, or nil unless every one is a failed check.
func holdsOfChecks(ctx context.Context, op *operator.Operator, labels []string) []model.HoldID {
	var ids []model.HoldID
	for _, label := range labels {
		id, isHold := model.ParseID[model.HoldID](label)
		if !isHold {
			return nil
		}
		// Deciding the labels one by one reports any error.
		hold, err := op.Hold(ctx, id)
		if err != nil || hold.Kind != model.HeldByCheck || hold.Ended {
			return nil
		}
		ids = append(ids, id)
	}
	return ids
}

// approveTogether approves every hold before any day is produced, so that each day is published once.
func (a *app) approveTogether(
	ctx context.Context, op *operator.Operator, ids []model.HoldID, reason string, f format,
) error {
	decided, err := watching(a, "approving", func(watch func(string)) (*operator.Decided, error) {
		return op.ApproveHolds(ctx, ids, a.who(reason), watch)
	})
	if err != nil {
		return err
	}
	if f != asJSON {
		return a.reportDecision(decided, f)
	}
	// A program gets an object for each id, as it does when they are decided one by one.
	for _, id := range ids {
		decided.ID = id.Label()
		if err := a.reportDecision(decided, f); err != nil {
			return err
		}
	}
	return nil
}

func (a *app) acceptUntil(
	ctx context.Context, op *operator.Operator, labels []string, until calendar.Date, reason string, f format,
) error {
	if len(labels) > 1 {
		return usagef("--until takes one hold at a time")
	}
	id, err := parseHold(labels[0])
	if err != nil {
		return err
	}
	decided, err := watching(a, "accepting "+id.Label(), func(watch func(string)) (*operator.Decided, error) {
		return op.AcceptHoldUntil(ctx, id, until, a.who(reason), watch)
	})
	if err != nil {
		return err
	}
	return a.reportDecision(decided, f)
}
