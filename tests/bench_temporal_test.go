package tests

import (
	"context"
	"time"

	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/worker"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/internal/model"
)

// emptyDay asks of Temporal what a small rulebook's day does, and does no work: two activities and three stages.
func emptyDay(ctx workflow.Context) error {
	ctx = workflow.WithActivityOptions(ctx, workflow.ActivityOptions{StartToCloseTimeout: time.Minute})
	stage := temporal.NewSearchAttributeKeyKeyword("IndexflowStage")
	for _, step := range []string{"calculating", "publishing"} {
		if err := workflow.UpsertTypedSearchAttributes(ctx, stage.ValueSet(step)); err != nil {
			return err
		}
		if err := workflow.ExecuteActivity(ctx, emptyStep).Get(ctx, nil); err != nil {
			return err
		}
	}
	return workflow.UpsertTypedSearchAttributes(ctx, stage.ValueSet("done"))
}

func emptyStep(context.Context) error { return nil }

// emptyDays times an emptyDay for each rulebook, which is the least that Temporal adds to their day.
func (p *provider) emptyDays() float64 {
	const queue = "empty-days"
	c, err := p.system().Scheduler.Client(p.t.Context())
	p.check(err)
	w := worker.New(c, queue, worker.Options{})
	w.RegisterWorkflow(emptyDay)
	w.RegisterActivity(emptyStep)
	p.check(w.Start())
	defer w.Stop()
	var rounds []float64
	for range *benchRounds {
		rounds = append(rounds, p.inEachRulebook(func(ctx context.Context, _ model.RulebookID) error {
			run, err := c.ExecuteWorkflow(ctx, client.StartWorkflowOptions{TaskQueue: queue}, emptyDay)
			if err != nil {
				return err
			}
			return run.Get(ctx, nil)
		}))
	}
	return middle(rounds)
}
