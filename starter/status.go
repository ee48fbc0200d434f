package starter

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/phrase"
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
		ids, err := rulebookIDs(ctx, op, args...)
		if err != nil {
			return err
		}
		status, err := op.Status(ctx, time.Now())
		if err != nil {
			return err
		}
		if len(ids) > 0 {
			keepRulebooks(status, ids)
		}
		if status.TemporalError != "" {
			a.note("warning: whether the workflows are running is not known: %s", status.TemporalError)
		}
		return a.printStatus(status, *f)
	})
	return cmd
}

// keepRulebooks leaves out what is about other rulebooks.
func keepRulebooks(status *operator.Status, ids []rulebook.ID) {
	status.Rulebooks = slices.DeleteFunc(status.Rulebooks, func(one operator.RulebookStatus) bool {
		return !slices.Contains(ids, one.ID)
	})
	status.Attention = slices.DeleteFunc(status.Attention, func(one operator.Attention) bool {
		return !one.Concerns(ids)
	})
	status.Waits = slices.DeleteFunc(status.Waits, func(one model.LockWait) bool {
		return one.Rulebook != "" && !slices.Contains(ids, one.Rulebook)
	})
	status.Warnings = slices.DeleteFunc(status.Warnings, func(one operator.Warning) bool {
		return !slices.ContainsFunc(one.Rulebooks, func(id rulebook.ID) bool { return slices.Contains(ids, id) })
	})
}

func (a *app) printStatus(status *operator.Status, f format) error {
	if f == asJSON {
		return printJSON(a.stdout, status)
	}
	l := newListing("rulebook,state,version,indexes,held,produced,published,next,deadline")
	for _, one := range status.Rulebooks {
		deadline := moment(one.Deadline)
		if f == asTable && !one.Deadline.IsZero() {
			deadline = text(one.Deadline.Format("Jan 2 15:04 MST"))
		}
		l.add(text(one.ID), text(one.State), count(one.Version), count(one.Indexes), count(one.Held),
			day(one.Produced), day(one.Published), day(one.Next), deadline)
	}
	if err := a.list(l, f, "There is no rulebook yet; store one with `indexflow apply FILE`."); err != nil {
		return err
	}
	if f == asCSV || len(status.Rulebooks) == 0 {
		return nil
	}
	if len(status.Attention) == 0 {
		a.say("\nNothing needs a person.")
	}
	for _, attention := range status.Attention {
		a.sayAttention(attention)
	}
	for _, wait := range status.Waits {
		if !wait.Long {
			a.say("\nFor %s, %s has been %s.", wait.Waited(), wait.Waiter, wait.Summary())
		}
	}
	a.sayWarnings(status.Warnings)
	return nil
}

func (a *app) sayWarnings(warnings []operator.Warning) {
	if len(warnings) == 0 {
		return
	}
	var lines []string
	for _, warning := range warnings {
		indexes := model.NameIndexes(warning.Indexes)
		lines = append(lines, fmt.Sprintf("  %s on %s: %s", indexes, warning.Date, warning.Message))
	}
	a.say("\nThe last days went out with %s; `indexflow findings` lists them all.\n%s",
		phrase.Plural(len(warnings), "warning", "warnings"), phrase.FirstLines(lines))
}

func (a *app) sayAttention(attention operator.Attention) {
	rulebooks := string(attention.Rulebook)
	indexes := string(attention.Index)
	if len(attention.Indexes) > 1 {
		rulebooks = spaced(attention.Rulebooks)
		indexes = model.NameIndexes(attention.Indexes)
	}
	heading := []string{
		strings.ToUpper(string(attention.Kind)),
		attention.ID,
		rulebooks,
		indexes,
		attention.Date.String(),
	}
	heading = slices.DeleteFunc(heading, func(part string) bool { return part == "" })
	a.say("\n%s", strings.Join(heading, "  "))
	a.say("  Cause:  %s", strings.ReplaceAll(attention.Cause, "\n", "\n          "))
	if len(attention.Followers) > 0 {
		a.say("  Also:   it stops %s downstream", model.NameIndexes(attention.Followers))
	}
	a.say("  Action: %s", attention.Action)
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
	if err != nil {
		return "", err
	}
	if len(ids) == 0 {
		return "", nil
	}
	return ids[0], nil
}
