package operator

import (
	"context"
	"crypto/rand"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/verify"
	"example.com/indexflow/workflows"
)

const (
	// findWorkersWithin is all that a verification loses where Temporal cannot be reached.
	findWorkersWithin = 3 * time.Second
	// workersAnswerWithin is how long a verification waits for a sign of life before it goes on alone.
	workersAnswerWithin = 10 * time.Second
	askWorkersEvery     = time.Second
	// verificationLifetime ends a workflow whose command was killed while no worker ran.
	verificationLifetime = 6 * time.Hour
)

// Verify rebuilds the published figures, and checks the objects in the bucket, in this process.
func (o *Operator) Verify(ctx context.Context, request verify.Request) (*verify.Verification, error) {
	if err := o.services.Bucket.Check(ctx); err != nil {
		return nil, err
	}
	return o.services.Verifier.Verify(ctx, request)
}

// VerifyWithWorkers is Verify with the help of any workers that are running. The outcome is the same.
func (o *Operator) VerifyWithWorkers(ctx context.Context, request verify.Request) (*verify.Verification, error) {
	request.Workers = o.verifyOnWorkers
	return o.Verify(ctx, request)
}

// verifyOnWorkers implements [verify.Workers]. No failure is an error, since the caller can do without it.
func (o *Operator) verifyOnWorkers(
	ctx context.Context, terms model.VerifyTerms, chunks []model.VerifyChunk, progress func(done int),
) []model.VerifyTally {
	c, run := o.startVerification(ctx, workflows.VerificationInput{Terms: terms, Chunks: chunks})
	if run == nil {
		return nil
	}
	waiting, stopWaiting := context.WithCancel(ctx)
	watched := make(chan struct{})
	go func() {
		defer close(watched)
		defer stopWaiting()
		watchVerification(waiting, c, run.GetID(), progress)
	}()
	var result workflows.VerificationResult
	err := run.Get(waiting, &result)
	stopWaiting()
	<-watched
	if err == nil {
		return result.Tallies
	}
	ending, cancel := context.WithTimeout(context.WithoutCancel(ctx), findWorkersWithin)
	defer cancel()
	// If this fails too, the workflow runs to its end and changes nothing.
	_ = c.TerminateWorkflow(ending, run.GetID(), "", "the command no longer waits for it")
	return nil
}

// startVerification returns no run if Temporal does not answer, or knows of no worker.
func (o *Operator) startVerification(
	ctx context.Context, in workflows.VerificationInput,
) (client.Client, client.WorkflowRun) {
	ctx, cancel := context.WithTimeout(ctx, findWorkersWithin)
	defer cancel()
	c, err := o.scheduler.Client(ctx)
	if err != nil {
		return nil, nil
	}
	options := client.StartWorkflowOptions{
		ID:                       "verification-" + rand.Text(),
		TaskQueue:                o.system.Settings.TaskQueue,
		WorkflowExecutionTimeout: verificationLifetime,
	}
	queue, err := c.DescribeTaskQueue(ctx, options.TaskQueue, enums.TASK_QUEUE_TYPE_WORKFLOW)
	if err != nil || len(queue.GetPollers()) == 0 {
		return nil, nil
	}
	run, err := c.ExecuteWorkflow(ctx, options, workflows.Verification, in)
	if err != nil {
		return nil, nil
	}
	return c, run
}

// watchVerification reports progress for as long as a worker answers. Temporal lists a worker for
// minutes after it has gone, but only a live one can answer a query.
func watchVerification(ctx context.Context, c client.Client, id string, progress func(done int)) {
	for {
		done, err := askChecked(ctx, c, id)
		if err != nil {
			return
		}
		progress(done)
		select {
		case <-ctx.Done():
			return
		case <-time.After(askWorkersEvery):
		}
	}
}

func askChecked(ctx context.Context, c client.Client, id string) (done int, err error) {
	ctx, cancel := context.WithTimeout(ctx, workersAnswerWithin)
	defer cancel()
	answer, err := c.QueryWorkflow(ctx, id, "", workflows.CheckedQuery)
	if err != nil {
		return 0, err
	}
	err = answer.Get(&done)
	return done, err
}
