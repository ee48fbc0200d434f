package starter

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/rulebook"
)

// lister fills a listing, for one rulebook or for all.
type lister func(ctx context.Context, op *operator.Operator, id rulebook.ID, page model.Page, l *listing) error

// lists makes a command that prints records, newest first.
func (a *app) lists(use, short, columns string, limit int, fill lister) *cobra.Command {
	var page model.Page
	cmd := &cobra.Command{Use: use, Short: short, Args: takes(0, strings.Count(use, "["))}
	cmd.Example = "  indexflow " + cmd.Name() + " --format csv"
	f := formatFlag(cmd)
	cmd.Flags().IntVar(&page.Limit, "limit", limit, "the most rows; 0 for all")
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		id, err := optionalRulebook(ctx, op, args)
		if err != nil {
			return err
		}
		l := newListing(columns)
		if err := fill(ctx, op, id, page, l); err != nil {
			return err
		}
		if page.Limit > 0 && len(l.rows) >= page.Limit {
			l.rows = l.rows[:page.Limit]
			defer a.note("There may be more; --limit 0 lists all.")
		}
		return a.list(l, *f, "There are none.")
	})
	return cmd
}

const recent = 50

func (a *app) indexes() *cobra.Command {
	return a.lists("indexes [RULEBOOK_ID]", "List the indexes and their series",
		"rulebook,index,method,base_date,through,series", 0,
		func(ctx context.Context, op *operator.Operator, id rulebook.ID, _ model.Page, l *listing) error {
			state, err := op.CurrentState(ctx)
			if err != nil {
				return err
			}
			for _, definition := range state.Planned {
				for _, x := range definition.Indexes {
					var names []string
					for _, s := range x.Series() {
						names = append(names, string(s.ID))
					}
					if id == "" || id == definition.ID {
						l.add(text(definition.ID), text(x.ID), text(x.Method.Kind()), day(x.Base.Date),
							day(state.Progress[x.ID].Through), text(strings.Join(names, " ")))
					}
				}
			}
			return nil
		})
}

func (a *app) reviews() *cobra.Command {
	return a.lists("reviews [RULEBOOK_ID]", "List the reviews decided in production",
		"id,rulebook,index,kind,cutoff,due,status,decided_by", recent,
		func(ctx context.Context, op *operator.Operator, id rulebook.ID, page model.Page, l *listing) error {
			reviews, err := op.Reviews(ctx, model.ReviewQuery{Rulebook: id, Page: page})
			if err != nil {
				return err
			}
			for _, r := range reviews {
				l.add(text(r.ID.Label()), text(r.Rulebook), text(r.Index), text(r.Kind), day(r.Cutoff), day(r.Due),
					text(r.Status), text(r.DecidedBy))
			}
			return nil
		})
}

func (a *app) restatements() *cobra.Command {
	return a.lists("restatements", "List the restatements",
		"id,status,requested,requested_by,decided_by,reason", recent,
		func(ctx context.Context, op *operator.Operator, _ rulebook.ID, page model.Page, l *listing) error {
			all, err := op.Restatements(ctx, page)
			if err != nil {
				return err
			}
			for _, r := range all {
				l.add(text(r.ID.Label()), text(r.Status), moment(r.RequestedAt), text(r.RequestedBy),
					text(r.DecidedBy), text(r.Reason))
			}
			return nil
		})
}

func (a *app) runs() *cobra.Command {
	return a.lists("runs [RULEBOOK_ID]", "List what the workflows are doing, or how they ended",
		"workflow,started,updated,stage,date,detail", recent,
		func(ctx context.Context, op *operator.Operator, id rulebook.ID, page model.Page, l *listing) error {
			jobs, err := op.Jobs(ctx, model.JobQuery{Rulebook: id, Page: page})
			if err != nil {
				return err
			}
			for _, j := range jobs {
				l.add(text(j.WorkflowID), moment(j.StartedAt), moment(j.UpdatedAt), text(j.Stage),
					day(j.Date), text(j.Detail))
			}
			return nil
		})
}

func (a *app) audit() *cobra.Command {
	var q model.AuditQuery
	cmd := a.lists("audit [RULEBOOK_ID]", "List or export the audit trail",
		"id,at,actor,action,rulebook,subject,detail,reason", 0,
		func(ctx context.Context, op *operator.Operator, id rulebook.ID, page model.Page, l *listing) error {
			q.Rulebook = id
			q.Page = page
			entries, err := op.AuditTrail(ctx, q)
			if err != nil {
				return err
			}
			for _, e := range entries {
				l.add(count(e.ID), moment(e.At), text(e.Actor), text(e.Action), text(e.Rulebook), text(e.Subject),
					text(e.Detail), text(e.Reason))
			}
			return nil
		})
	textFlag(cmd, &q.Actor, "actor", "only what this person did")
	textFlag(cmd, &q.Action, "action", "only this action, such as load, apply, hold, approve or publish")
	textFlag(cmd, &q.Subject, "subject", "only this subject, such as restatement-3")
	cmd.Flags().Var(timeValue{&q.Since}, "since", "only from this time")
	return cmd
}
