package workflows

import (
	"time"

	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/internal/model"
)

// RestatementInput starts a Restatement that has been opened in the record.
type RestatementInput struct {
	ID RestatementID
}

// Restatement works out what corrections have made wrong, waits for approval if
// the policy asks for it, and reissues the files. Its id is the restatement's.
func Restatement(ctx workflow.Context, in RestatementInput) (Status, error) {
	ctx, j, err := startJob(ctx, "restatement", "")
	if err != nil {
		return Status{}, err
	}
	j.enter(ctx, Calculating, 0, "")
	status, err := restate(ctx, j, in)
	last := Status{Stage: Done, Detail: string(status)}
	if status == model.Failed {
		last.Stage = Failed
	}
	return last, j.finish(ctx, last, err)
}

func restate(ctx workflow.Context, j *job, in RestatementInput) (model.RestatementStatus, error) {
	for !historyIsLong(ctx) {
		status, err := call(ctx, do.Recalculate, in.ID)
		switch {
		case err != nil:
			return "", err
		case status == model.Publishing:
			j.enter(ctx, Publishing, 0, "")
			return model.Published, workflow.ExecuteActivity(ctx, do.Reissue, in.ID).Get(ctx, nil)
		case status != model.AwaitingApproval:
			return status, nil
		}
		j.enter(ctx, AwaitingApproval, 0, "")
		if err := j.sleep(ctx, time.Hour); err != nil {
			return "", err
		}
	}
	return "", workflow.NewContinueAsNewError(ctx, Restatement, in)
}
