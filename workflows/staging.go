package workflows

import (
	"cmp"
	"errors"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/model"
)

// stagingRounds is how often a restatement stages what has moved meanwhile. After that it
// calculates the rest while production waits, so that it always ends.
const stagingRounds = 3

// recalculateRestatement takes a restatement as far as it may go. A small one takes a single activity, which
// is also all that older histories have: only an activity's result can ask for chunks.
func recalculateRestatement(ctx workflow.Context, id RestatementID, summary string) (model.Recalculated, error) {
	outcome, err := call(ctx, do.RecalculateRestatement, id, summary)
	for round := 1; err == nil && len(outcome.Staging) > 0; round++ {
		err = stageLevels(ctx, id, outcome.Staging)
		if err != nil && !isRefused(err) {
			break
		}
		// A chunk that cannot be calculated fails here again, and that failure goes on record.
		if err != nil || round == stagingRounds {
			return call(ctx, do.FinishRestatement, id, "Calculate the rest, and store the result if it may go ahead")
		}
		outcome, err = call(ctx, do.RecalculateRestatement, id, "Switch in the staged results, if they still hold")
	}
	return outcome, err
}

// stageLevels stages each dependency level's chunks side by side. After a failure it starts no other level.
func stageLevels(ctx workflow.Context, id RestatementID, plan model.StagingPlan) error {
	first := 0
	for level, chunks := range plan {
		start := func(i int) workflow.Future {
			summary := summaryf("Stage chunk %d of %d, in level %d of %d", i+1, chunks, level+1, len(plan))
			chunk := activities.RestatementChunk{ID: id, Number: first + i}
			return workflow.ExecuteActivity(withSummary(ctx, summary), do.StageRestatement, chunk)
		}
		var failure error
		sideBySide(ctx, chunks, start, func(_ int, ended workflow.Future) {
			failure = cmp.Or(failure, ended.Get(ctx, nil))
		})
		if failure != nil {
			return failure
		}
		first += chunks
	}
	return nil
}

// isRefused reports whether an activity failed with an error that no retry can cure.
func isRefused(err error) bool {
	failure, found := errors.AsType[*temporal.ApplicationError](err)
	return found && failure.Type() == activities.Refused
}
