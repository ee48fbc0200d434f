package workflows

import "go.temporal.io/sdk/workflow"

// chunksInFlight keeps several workers busy, and bounds the queue that a production day may find before it.
const chunksInFlight = 32

// sideBySide starts count steps, no more than chunksInFlight at once, and passes each to ended when
// it is ready. It returns when all have ended.
func sideBySide(ctx workflow.Context, count int, start func(i int) workflow.Future, ended func(int, workflow.Future)) {
	selector := workflow.NewSelector(ctx)
	running := 0
	for i := range count {
		if running == chunksInFlight {
			selector.Select(ctx)
		}
		running++
		selector.AddFuture(start(i), func(future workflow.Future) {
			running--
			ended(i, future)
		})
	}
	for running > 0 {
		selector.Select(ctx)
	}
}
