package workflows

import (
	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
)

// Stage is what a workflow is doing, or how it ended.
type Stage string

// The stages.
const (
	Fetching           = Stage(model.StageFetching)
	WaitingForData     = Stage(model.StageWaitingForData)
	Late               = Stage(model.StageLate)
	WaitingForUpstream = Stage(model.StageWaitingForUpstream)
	Calculating        = Stage(model.StageCalculating)
	Publishing         = Stage(model.StagePublishing)
	Delivering         = Stage(model.StageDelivering)
	Retrying           = Stage(model.StageRetrying)
	Held               = Stage(model.StageHeld)
	Paused             = Stage(model.StagePaused)
	Sleeping           = Stage(model.StageSleeping)
	WaitingForCutoff   = Stage(model.StageWaitingForCutoff)
	AwaitingApproval   = Stage(model.StageAwaitingApproval)
	WaitingForClose    = Stage(model.StageWaitingForClose)
	Implemented        = Stage(model.StageImplemented)
	Cancelled          = Stage(model.StageCancelled)
	Failed             = Stage(model.StageFailed)
	Done               = Stage(model.StageDone)
)

// Status answers StageQuery.
type Status struct {
	Stage  Stage
	Date   calendar.Date
	Detail string
}
