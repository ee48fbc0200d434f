package starter

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/rulebook"
)

func (a *app) status() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "status [RULEBOOK_ID...]",
		Short:   "Show how each rulebook stands, and what needs a person",
		Example: "  indexflow status",
	}
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		books, err := rulebookIDs(ctx, op, args...)
		if err != nil {
			return err
		}
		status, err := op.Status(ctx, time.Now())
		if err != nil {
			return err
		}
		if len(books) > 0 {
			status.Rulebooks = slices.DeleteFunc(status.Rulebooks, func(b operator.RulebookStatus) bool {
				return !slices.Contains(books, b.ID)
			})
			status.Attention = slices.DeleteFunc(status.Attention, func(n operator.Attention) bool {
				return n.Rulebook != "" && !slices.Contains(books, n.Rulebook)
			})
		}
		if *f == asJSON {
			return printJSON(a.stdout, status)
		}
		l := newListing("rulebook,state,version,indexes,held,produced,published,next,deadline")
		for _, b := range status.Rulebooks {
			deadline := moment(b.Deadline)
			if *f == asTable && !b.Deadline.IsZero() {
				deadline = text(b.Deadline.Format("Jan 2 15:04 MST"))
			}
			l.add(text(b.ID), text(b.State), count(b.Version), count(b.Indexes), count(b.Held), day(b.Produced),
				day(b.Published), day(b.Next), deadline)
		}
		if err := a.list(l, *f, "There is no rulebook yet; store one with `indexflow apply FILE`."); err != nil ||
			*f == asCSV || len(l.rows) == 0 {
			return err
		}
		if len(status.Attention) == 0 {
			a.say("\nNothing needs a person.")
		}
		for _, n := range status.Attention {
			a.say("\n%s",
				strings.Join(strings.Fields(strings.Join([]string{
					strings.ToUpper(string(n.Kind)), n.ID, string(n.Rulebook), string(n.Index), n.Date.String(),
				}, " ")), "  "))
			a.say("  Cause:  %s\n  Action: %s", strings.ReplaceAll(n.Cause, "\n", "\n          "), n.Action)
		}
		return nil
	})
	return cmd
}

// rulebookIDs checks that each name given is that of a stored rulebook, readable or not.
func rulebookIDs(ctx context.Context, op *operator.Operator, names ...string) ([]rulebook.ID, error) {
	catalog, err := op.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	ids := make([]rulebook.ID, len(names))
	for i, name := range names {
		ids[i] = rulebook.ID(name)
		if err := catalog.CheckStored(ids[i]); err != nil {
			return nil, err
		}
	}
	return ids, nil
}

// optionalRulebook is rulebookIDs for a command that takes one at most.
func optionalRulebook(ctx context.Context, op *operator.Operator, args []string) (rulebook.ID, error) {
	ids, err := rulebookIDs(ctx, op, args...)
	if len(ids) == 0 {
		return "", err
	}
	return ids[0], nil
}
