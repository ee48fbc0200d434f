package starter

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/phrase"
)

func (a *app) exceptionRemove() *cobra.Command {
	removal := engine.Exception{Kind: engine.Remove}
	var security string
	var price float64
	var all bool
	cmd := &cobra.Command{
		Use:   "remove INDEX|--all --security ID --date DATE [--price PRICE] [--to DATE] --reason TEXT",
		Short: "Take a security out of one index, or of all",
		Long: "The security counts in the day's level, at its close or at --price, and then leaves.\n" +
			"A reconstitution with a later cut-off may choose it again once it has traded, unless --to keeps it out.",
		Example: "  indexflow exception remove large-equal --security US-017 --date 2026-06-10 --reason fraud\n" +
			"  indexflow exception remove --all --security US-017 --date 2026-06-10 --price 0 --reason suspended",
		Args: takes(0, 1),
	}
	f := formatFlag(cmd)
	textFlag(cmd, &security, "security", "`id` of the security, or of a series that an index holds")
	dateFlag(cmd, &removal.Date, "date", "the day at whose close it leaves")
	cmd.Flags().Float64Var(&price, "price", 0, "the price in its own currency, which may be 0 (default: its close)")
	dateFlag(cmd, &removal.To, "to", "keep it out of every review with a cut-off through this day")
	cmd.Flags().BoolVar(&all, "all", false, "every index that holds it, or is about to review it")
	reasonFlag(cmd, &removal.Reason)
	cmd.PreRunE = func(_ *cobra.Command, args []string) error {
		if all == (len(args) == 1) {
			return errors.New("name one index, or give --all")
		}
		return nil
	}
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		removal.Security = market.ID(security)
		if cmd.Flags().Changed("price") {
			removal.Price = &price
		}
		var err error
		if all {
			err = a.removeEverywhere(ctx, op, removal, *f)
		} else {
			err = a.except(ctx, op, engine.IndexID(args[0]), removal, *f)
		}
		if err == nil && removal.To.IsZero() {
			a.note("Without --to, a reconstitution with a cut-off after %s may choose it again.", removal.Date)
		}
		return err
	})
	return required(cmd, "security", "date", "reason")
}

func (a *app) removeEverywhere(ctx context.Context, op *operator.Operator, removal engine.Exception, f format) error {
	const shown = 20
	all, err := op.RemoveEverywhere(ctx, removal, a.who(removal.Reason))
	if err != nil {
		return err
	}
	if f != asTable {
		var outcomes []excepted
		for _, removed := range all {
			for _, index := range removed.Indexes {
				outcomes = append(outcomes, exceptedOf(index, removal, removed.Proposal))
			}
		}
		return a.listExcepted(outcomes, f)
	}
	for _, removed := range all {
		indexes := phrase.FirstItems(removed.Indexes, shown)
		if removed.Proposal == 0 {
			a.say("Recorded in rulebook %s: %s leaves %s on %s.",
				removed.Rulebook, removal.Security, indexes, removal.Date)
			continue
		}
		a.say("%s awaits approval, in rulebook %s: %s leaves %s on %s.",
			removed.Proposal.Label(), removed.Rulebook, removal.Security, indexes, removal.Date)
		a.askForSecondPerson(removed.Proposal.Label())
	}
	return nil
}
