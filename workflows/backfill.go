package workflows

import (
	"fmt"
	"time"

	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// BackfillInput starts a Backfill.
type BackfillInput struct {
	Rulebook RulebookID
	// To is the last day. Zero means as far as the data reaches.
	To calendar.Date `json:",omitzero"`
	// Continued is set by the workflow itself.
	Continued *BackfillResult `json:",omitempty"`
}

// BackfillResult is what a Backfill did.
type BackfillResult struct {
	From, To  calendar.Date // From is zero if no day was missing
	Published int           // revisions
	// Backfilled has the checks that would have held a production day.
	model.Backfilled
}

// Backfill calculates a rulebook's history a year at a time, and publishes it as
// one file. Started again after a failure, it goes on from the last year stored.
func Backfill(ctx workflow.Context, in BackfillInput) (BackfillResult, error) {
	ctx, j, err := startJob(ctx, "backfill", in.Rulebook)
	if err != nil {
		return BackfillResult{}, err
	}
	result, err := backfill(ctx, j, in)
	return result, j.finish(ctx, Status{Done, result.To, phrase.Plural(result.Warnings, "warning", "warnings")}, err)
}

func backfill(ctx workflow.Context, j *job, in BackfillInput) (BackfillResult, error) {
	plan, err := call(ctx, do.PlanBackfill, activities.Day{Rulebook: in.Rulebook, Date: in.To})
	result := BackfillResult{From: plan.From, To: plan.To}
	if err != nil {
		return result, err
	}
	if in.Continued != nil {
		result = *in.Continued
	}
	for from := plan.From; !from.IsZero() && from <= plan.To; {
		if historyIsLong(ctx) {
			return result, workflow.NewContinueAsNewError(ctx, Backfill, BackfillInput{in.Rulebook, plan.To, &result})
		}
		through := min(calendar.NewDate(from.Year(), time.December, 31), plan.To)
		j.enter(ctx, Calculating, through,
			fmt.Sprintf("year %d of %d", through.Year()-result.From.Year()+1, plan.To.Year()-result.From.Year()+1))
		if err := inWaves(ctx, plan.Levels, do.CalculateHistory, activities.Day{
			Rulebook: in.Rulebook,
			Date:     through,
		}, func(f workflow.Future) error {
			var more model.Backfilled
			err := f.Get(ctx, &more)
			result.Add(more)
			return err
		}); err != nil {
			return result, err
		}
		from = through + 1
	}
	j.enter(ctx, Publishing, plan.To, "")
	result.Published, err = call(ctx, do.PublishHistory, activities.Day{Rulebook: in.Rulebook, Date: plan.To})
	return result, err
}
