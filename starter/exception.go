package starter

import (
	"context"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
)

func (a *app) exception() *cobra.Command {
	x := &engine.Exception{}
	const reviewDay = "the review's scheduled day"

	postpone := a.excepting(x, engine.Postpone, "Move a review to a later day",
		reviewDay, "--date 2026-06-18 --to 2026-06-25")
	dateFlag(postpone, &x.To, "to", "the day that it moves to")

	override := a.excepting(x, engine.Override, "Give a review's weights by hand",
		reviewDay, "--date 2026-06-18 --weights US-001=0.6,US-002=0.4")
	override.Flags().Var(weightsValue{x}, "weights", "ID=FRACTION, separated by commas or repeated; they sum to 1")

	rebase := a.excepting(x, engine.Rebase, "Set every series of an index to a level", "the day at whose close",
		"--date 2026-07-01 --value 1000")
	rebase.Flags().Float64Var(&x.Value, "value", 0, "the level")

	accept := a.excepting(x, engine.Accept, "Let one check only warn about one item, until a date", "the first day",
		"--check stale-price --item US-001 --date 2026-07-01 --until 2026-07-31")
	dateFlag(accept, &x.To, "until", "the last day")
	textFlag(accept, (*string)(&x.Check), "check", "the check, such as stale-price")
	textFlag(accept, &x.Item, "item", "the security, rate or series; left out for findings that name none")

	return parent(&cobra.Command{
		Use:   "exception",
		Short: "Depart from an index's rules once, on record",
		Long: "Each exception is stored as a new version of the rulebook, with who made it and why. " +
			"None can change the past.\n" +
			"Where the rulebook sets approvals.second_person, it is a proposal until someone else approves it.",
		Example: postpone.Example,
	},
		required(postpone, "to"),
		a.excepting(x, engine.Skip, "Leave a review out", reviewDay, "--date 2026-06-18"),
		required(override, "weights"),
		required(rebase, "value"),
		a.exceptionRemove(),
		required(accept, "check", "until"),
		a.excepting(x, engine.End, "Stop producing an index", "its last day", "--date 2026-12-31"),
	)
}

func (a *app) excepting(
	x *engine.Exception, kind engine.ExceptionKind, short, dateUsage, example string,
) *cobra.Command {
	cmd := &cobra.Command{
		Use: string(kind) + " INDEX --date DATE --reason TEXT", Short: short, Args: takes(1, 1),
		Example: fmt.Sprintf("  indexflow exception %s large-equal %s --reason \"committee decision\"", kind, example),
	}
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		x.Kind = kind
		return a.except(ctx, op, engine.IndexID(args[0]), *x, *f)
	})
	dateFlag(cmd, &x.Date, "date", dateUsage)
	reasonFlag(cmd, &x.Reason)
	return required(cmd, "date", "reason")
}

func (a *app) except(
	ctx context.Context, op *operator.Operator, index engine.IndexID, x engine.Exception, f format,
) error {
	proposal, err := op.Except(ctx, index, x, a.who(x.Reason))
	if err != nil {
		return err
	}
	switch f {
	case asJSON:
		return printJSON(a.stdout, exceptedOf(index, x, proposal))
	case asCSV:
		return a.listExcepted([]excepted{exceptedOf(index, x, proposal)}, f)
	case asTable:
	}
	if proposal != 0 {
		a.say("%s awaits approval, for index %s: %s, %s.", proposal.Label(), index, x.Kind, x.Date)
		a.askForSecondPerson(proposal.Label())
		return nil
	}
	a.say("Recorded for index %s: %s, %s.", index, x.Kind, x.Date)
	return nil
}

// excepted is what became of an exception for one index.
type excepted struct {
	// ID is that of the proposal, if a second person has to approve.
	ID     *string              `json:"id"`
	Status string               `json:"status"`
	Index  engine.IndexID       `json:"index"`
	Kind   engine.ExceptionKind `json:"kind"`
	Date   calendar.Date        `json:"date"`
}

func exceptedOf(index engine.IndexID, x engine.Exception, proposal model.ProposalID) excepted {
	outcome := excepted{Status: "recorded", Index: index, Kind: x.Kind, Date: x.Date}
	if proposal != 0 {
		outcome.ID = new(proposal.Label())
		outcome.Status = "awaiting-approval"
	}
	return outcome
}

func (a *app) listExcepted(outcomes []excepted, f format) error {
	l := newListing("id,status,index,kind,date")
	for _, outcome := range outcomes {
		var id cell
		if outcome.ID != nil {
			id = text(*outcome.ID)
		}
		l.add(id, text(outcome.Status), text(outcome.Index), text(outcome.Kind), day(outcome.Date))
	}
	return a.list(l, f, "")
}

type weightsValue struct{ x *engine.Exception }

func (v weightsValue) Type() string   { return "weights" }
func (v weightsValue) String() string { return "" }

func (v weightsValue) Set(list string) error {
	if v.x.Weights == nil {
		v.x.Weights = map[market.ID]float64{}
	}
	for pair := range strings.SplitSeq(list, ",") {
		at := strings.LastIndexByte(pair, '=')
		weight, err := strconv.ParseFloat(strings.TrimSpace(pair[at+1:]), 64)
		if at < 1 || err != nil {
			return fmt.Errorf("%q is not like US-001=0.25", pair)
		}
		id := market.ID(strings.TrimSpace(pair[:at]))
		if _, twice := v.x.Weights[id]; twice {
			return fmt.Errorf("%s is given twice", id)
		}
		v.x.Weights[id] = weight
	}
	return nil
}
