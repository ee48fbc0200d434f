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
	// From is zero if no day was missing.
	From, To calendar.Date
	// Published counts the revisions written.
	Published int
	// Backfilled has the checks that would have held a production day.
	model.Backfilled
}

// Backfill calculates a rulebook's history a year at a time, and publishes it as
// one file. Started again after a failure, it goes on from the last year stored.
func Backfill(ctx workflow.Context, in BackfillInput) (BackfillResult, error) {
	ctx, j, err := startJob(ctx, model.BackfillJob, in.Rulebook)
	if err != nil {
		return BackfillResult{}, err
	}
	result, err := backfill(ctx, j, in)
	last := Status{Stage: Done, Date: result.To, Detail: phrase.Plural(result.Warnings, "warning", "warnings")}
	return result, j.finish(ctx, last, err)
}

func backfill(ctx workflow.Context, j *job, in BackfillInput) (BackfillResult, error) {
	wanted := activities.Day{Rulebook: in.Rulebook, Date: in.To}
	plan, err := call(ctx, do.PlanBackfill, wanted, "Which days are missing?")
	if err != nil {
		return BackfillResult{}, err
	}
	result := BackfillResult{From: plan.From, To: plan.To}
	if in.Continued != nil {
		result = *in.Continued
	}
	for from := plan.From; !from.IsZero() && from <= plan.To; {
		if historyIsLong(ctx) {
			rest := BackfillInput{Rulebook: in.Rulebook, To: plan.To, Continued: &result}
			return result, workflow.NewContinueAsNewError(ctx, Backfill, rest)
		}
		through := min(calendar.NewDate(from.Year(), time.December, 31), plan.To)
		if err := backfillYear(ctx, j, plan, through, &result); err != nil {
			return result, err
		}
		from = through + 1
	}
	j.enter(ctx, Publishing, plan.To, "")
	last := activities.Day{Rulebook: in.Rulebook, Date: plan.To}
	if plan.MayShare {
		if err := finaliseAndShare(ctx, do.FinaliseHistory, last); err != nil {
			return result, err
		}
	}
	result.Published, err = call(ctx, do.PublishHistory, last, summaryf("Publish the history up to %s", plan.To))
	return result, err
}

// backfillYear stores every index's history up to a day, and adds what it did to the result.
func backfillYear(
	ctx workflow.Context, j *job, plan model.BackfillPlan, through calendar.Date, result *BackfillResult,
) error {
	year := through.Year() - result.From.Year() + 1
	years := plan.To.Year() - result.From.Year() + 1
	j.enter(ctx, Calculating, through, fmt.Sprintf("year %d of %d", year, years))
	day := activities.Day{Rulebook: j.rulebook, Date: through}
	chunks, err := byDependencyLevel[model.Backfilled](ctx, plan.Levels, do.CalculateHistory, day)
	for _, chunk := range chunks {
		result.Add(chunk)
	}
	return err
}
