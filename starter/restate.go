package starter

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

func (a *app) restate() *cobra.Command {
	var request model.RestatementRequest
	var rulebooks, batches []string
	var dryRun bool
	cmd := &cobra.Command{
		Use:   "restate --reason TEXT [--batch ID] [--dry-run]",
		Short: "Restate whatever the loaded corrections have made wrong",
		Long: "Finds the first wrong day and every affected series, in any rulebook. " +
			"Within the rulebook's window it\n" +
			"reissues the files at once; an older error waits for a second person. CSV lists every changed level.",
		Example: "  indexflow load prices-fix.csv\n  indexflow restate --dry-run\n" +
			"  indexflow restate --reason \"wrong close for US-901\"",
		Args: takes(0, 0),
		PreRunE: func(*cobra.Command, []string) error {
			if request.Reason == "" && !dryRun {
				return usagef("--reason is needed, except with --dry-run")
			}
			return nil
		},
	}
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, _ []string) error {
		request.Actor = a.actor()
		for _, id := range rulebooks {
			request.Rulebooks = append(request.Rulebooks, rulebook.ID(id))
		}
		for _, label := range batches {
			id, err := parseBatch(label)
			if err != nil {
				return err
			}
			request.Batches = append(request.Batches, id)
		}
		r, err := watching(a, "recalculating", func(watch func(string)) (*operator.Restated, error) {
			if dryRun {
				return op.PreviewRestatement(ctx, request, nil)
			}
			return op.Restate(ctx, request, watch)
		})
		if err != nil {
			return err
		}
		return a.restated(r, *f)
	})
	reasonFlag(cmd, &request.Reason)
	cmd.Flags().BoolVar(&dryRun, "dry-run", false, "show the impact, and change nothing")
	cmd.Flags().BoolVar(&request.RedoReviews, "redo-reviews", false, "decide past reviews again on the corrected data")
	cmd.Flags().StringSliceVar(&batches, "batch", nil, "restate only this batch, such as batch-7")
	cmd.Flags().StringSliceVar(&rulebooks, "rulebook", nil,
		"also recalculate this rulebook's whole history under its current version and the newest rules")
	return cmd
}

// restated prints the outcome of a restatement, and fails if it did.
func (a *app) restated(r *operator.Restated, f format) error {
	if r.Status == model.Failed {
		return fmt.Errorf("%s failed, and changed nothing: %s", r.Label, r.Note)
	}
	return a.printRestatement(r, f)
}

func (a *app) printRestatement(r *operator.Restated, f format) error {
	switch f {
	case asJSON:
		return printJSON(a.stdout, r)
	case asCSV:
		l := newListing("date,series,old,new,difference_bp")
		for _, s := range r.Series {
			for _, c := range s.Changes {
				l.add(day(c.Date), text(s.Series), levelOrNone(c.Old), levelOrNone(c.New), number(c.BP, 2))
			}
		}
		return a.list(l, f, "")
	case asTable:
	}
	if r.DryRun {
		a.say("Dry run: nothing was changed. The status would be %s.", r.Status)
	} else {
		a.say("%s: %s\nRequested by %s: %s", r.Label, r.Status, r.RequestedBy, r.Reason)
	}
	if r.DecidedBy != "" {
		a.say("Decided by %s. %s", r.DecidedBy, r.Note)
	} else if r.Note != "" {
		a.say("%s", r.Note)
	}
	a.sayList("Corrected inputs", r.Corrections)
	if len(r.Rulebooks) == 0 {
		a.say("\nNo published figure changes.")
	}
	for _, b := range r.Rulebooks {
		a.say("\n%s: first wrong day %s, %s before its last; %s to reissue", b.Rulebook, b.FirstWrongDay,
			phrase.Plural(b.Age, "business day", "business days"),
			phrase.Plural(len(b.Folders), "folder", "folders"))
		if err := a.list(seriesImpact(r.Impact, b.Rulebook), asTable,
			"No level changes, only constituent or action files."); err != nil {
			return err
		}
		if err := a.printInputs(b.Inputs); err != nil {
			return err
		}
	}
	a.sayList("Reviews", r.Reviews)
	a.sayList("Failed checks", r.Warnings)
	a.sayList("Needs approval because", r.Approval)
	if r.Discarded {
		a.say("\nHistory stays as published, and the rows are discarded.")
	} else if r.Status == model.Rejected {
		a.say("\nHistory stays as published. The rows still count for days to come: if they are wrong, "+
			"run `indexflow reject %s --discard --reason TEXT`.", r.Label)
	}
	if r.Status == model.AwaitingApproval && !r.DryRun {
		a.say("\nSomeone other than %s can now run `indexflow approve %s`, or reject it.", r.RequestedBy, r.Label)
	}
	return nil
}

func seriesImpact(impact *publish.Impact, id rulebook.ID) *listing {
	l := newListing("series,first_day,days,largest_on,old,new,difference_bp")
	for _, s := range impact.Series {
		if s.Rulebook == id {
			c := s.Largest()
			l.add(text(s.Series), day(s.Changes[0].Date), count(len(s.Changes)), day(c.Date), levelOrNone(c.Old),
				levelOrNone(c.New), number(c.BP, 2))
		}
	}
	return l
}

func levelOrNone(v *float64) cell {
	if v == nil {
		return cell{}
	}
	return level(*v)
}

func (a *app) sayList(title string, lines []string) {
	if len(lines) > 0 {
		a.say("\n%s:", title)
	}
	for _, line := range lines {
		a.say("  %s", line)
	}
}
