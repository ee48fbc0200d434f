package workflows

import (
	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/engine"
)

// detach starts a workflow that outlives this one. It reports false if one with
// that id is running or, under the policy, has run.
func detach[In, Out any](
	ctx workflow.Context, id string, reuse enums.WorkflowIdReusePolicy,
	child func(workflow.Context, In) (Out, error), in In,
) bool {
	// Cancelling the parent must not cancel it either.
	ctx, _ = workflow.NewDisconnectedContext(ctx)
	ctx = workflow.WithChildOptions(ctx, workflow.ChildWorkflowOptions{
		WorkflowID: id, WorkflowIDReusePolicy: reuse, ParentClosePolicy: enums.PARENT_CLOSE_POLICY_ABANDON,
	})
	return workflow.ExecuteChildWorkflow(ctx, child, in).GetChildWorkflowExecution().Get(ctx, nil) == nil
}

func startEvent(ctx workflow.Context, book RulebookID, e engine.Event, reuse enums.WorkflowIdReusePolicy) bool {
	child := HedgeRoll
	switch e.Kind {
	case engine.Reconstitution:
		child = Reconstitution
	case engine.Rebalance:
		child = Rebalance
	}
	return detach(ctx, EventID(book, e.Kind, e.Scheduled), reuse, child,
		EventInput{Rulebook: book, Scheduled: e.Scheduled})
}

// wake signals another workflow. One that has ended needs no waking.
func wake(ctx workflow.Context, id string) {
	_ = workflow.SignalExternalWorkflow(ctx, id, "", WakeSignal, nil).Get(ctx, nil)
}
