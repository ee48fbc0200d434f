package workflows

import (
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/engine"
)

// detach starts a workflow that outlives this one. It reports false if one with
// that id is running or, under the options' policy, has run.
func detach[In, Out any](
	ctx workflow.Context, options workflow.ChildWorkflowOptions, child func(workflow.Context, In) (Out, error), in In,
) bool {
	options.ParentClosePolicy = enums.PARENT_CLOSE_POLICY_ABANDON
	// Cancelling the parent must not cancel it either.
	ctx, _ = workflow.NewDisconnectedContext(ctx)
	ctx = workflow.WithChildOptions(ctx, options)
	started := workflow.ExecuteChildWorkflow(ctx, child, in).GetChildWorkflowExecution()
	return started.Get(ctx, nil) == nil
}

func startEvent(ctx workflow.Context, rulebook RulebookID, dates engine.Event, reuse enums.WorkflowIdReusePolicy) bool {
	var child func(workflow.Context, EventInput) (Status, error)
	switch dates.Kind {
	case engine.Reconstitution:
		child = Reconstitution
	case engine.Rebalance:
		child = Rebalance
	case engine.HedgeRoll:
		child = HedgeRoll
	}
	options := workflow.ChildWorkflowOptions{
		WorkflowID:            EventID(rulebook, dates.Kind, dates.Scheduled),
		WorkflowIDReusePolicy: reuse,
		StaticSummary:         summaryf("The %s of %s that is scheduled for %s", dates.Kind, rulebook, dates.Scheduled),
	}
	return detach(ctx, options, child, EventInput{Rulebook: rulebook, Scheduled: dates.Scheduled})
}

// wake signals other workflows. One that has ended needs no waking.
func wake(ctx workflow.Context, ids ...string) {
	for _, id := range ids {
		_ = workflow.SignalExternalWorkflow(ctx, id, "", WakeSignal, nil).Get(ctx, nil)
	}
}
