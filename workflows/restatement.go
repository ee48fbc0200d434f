package workflows

import (
	"fmt"
	"strings"
	"time"

	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// RestatementInput starts a Restatement that has been opened in the database.
type RestatementInput struct {
	ID RestatementID
}

type restatement struct {
	*job
	in     RestatementInput
	latest model.Recalculated
}

// Restatement works out what corrections have made wrong, waits for approval if
// the policy asks for it, and reissues the files. Its id is the restatement's.
func Restatement(ctx workflow.Context, in RestatementInput) (Status, error) {
	ctx, j, err := startJob(ctx, model.RestatementJob, "")
	if err != nil {
		return Status{}, err
	}
	if startedByRelease1(ctx) {
		last, err := restateAsRelease1(ctx, j, in)
		return last, j.finish(ctx, last, err)
	}
	r := &restatement{job: j, in: in}
	last, err := r.run(ctx)
	if err := j.finish(ctx, last, err); err != nil {
		return last, err
	}
	if last.Stage == Failed {
		// The alert was raised when the failure was stored.
		return last, temporal.NewNonRetryableApplicationError(last.Detail, activities.Refused, nil)
	}
	return last, nil
}

func (r *restatement) run(ctx workflow.Context) (Status, error) {
	r.enter(ctx, Calculating, 0, "")
	if err := r.recalculate(ctx, "Work out what the corrections change"); err != nil {
		return Status{}, err
	}
	for r.latest.Status == model.AwaitingApproval {
		if err := r.waitForApproval(ctx); err != nil {
			return Status{}, err
		}
		if r.latest.Status != model.Approved && r.latest.Status != model.Assessing {
			break
		}
		r.enter(ctx, Calculating, r.latest.FirstWrongDay, r.verdict())
		if err := r.recalculate(ctx, "Recalculate, and store the result if it may go ahead"); err != nil {
			return Status{}, err
		}
	}
	if r.latest.Status == model.Publishing {
		if err := r.publish(ctx); err != nil {
			return Status{}, err
		}
	}
	if r.latest.Status == model.Failed {
		return Status{Stage: Failed, Date: r.Date, Detail: r.latest.Note}, nil
	}
	detail := strings.TrimSpace(string(r.latest.Status) + "\n" + r.verdict())
	return Status{Stage: Done, Date: r.latest.FirstWrongDay, Detail: detail}, nil
}

func (r *restatement) recalculate(ctx workflow.Context, summary string) (err error) {
	r.latest, err = recalculateRestatement(ctx, r.in.ID, summary)
	if err != nil {
		return err
	}
	r.noteStep(ctx, "Requested by %s: %s", r.latest.RequestedBy, r.latest.Reason)
	if len(r.latest.Rulebooks) == 0 {
		return nil
	}
	r.rulebooks = r.latest.Rulebooks
	r.rulebook = r.rulebooks[0]
	r.noteStep(ctx, "It concerns %s", phrase.FirstItems(r.rulebooks, model.MaxListed))
	if r.latest.Series > 0 {
		r.noteStep(ctx, "It changes %d series from %s on", r.latest.Series, r.latest.FirstWrongDay)
	}
	return nil
}

func (r *restatement) waitForApproval(ctx workflow.Context) error {
	for r.latest.Status == model.AwaitingApproval {
		if historyIsLong(ctx) {
			return workflow.NewContinueAsNewError(ctx, Restatement, r.in)
		}
		detail := fmt.Sprintf("%s needs someone other than %s: %s",
			r.in.ID.Label(), r.latest.RequestedBy, r.latest.Approval)
		r.enter(ctx, AwaitingApproval, r.latest.FirstWrongDay, detail)
		err := r.sleep(ctx, "Wait for a second person's approval", time.Hour)
		if err != nil {
			return err
		}
		r.latest, err = call(ctx, do.CheckRestatementApproval, r.in.ID, "Is it approved?")
		if err != nil {
			return err
		}
	}
	if r.latest.DecidedBy != "" {
		r.noteStep(ctx, "%s", r.verdict())
	}
	return nil
}

// verdict says who decided and why. It is empty if no one has.
func (r *restatement) verdict() string {
	if r.latest.DecidedBy == "" {
		return ""
	}
	return describeVerdict(r.in.ID.Label(), r.latest.Status != model.Rejected, r.latest.DecidedBy, r.latest.Note)
}

func (r *restatement) publish(ctx workflow.Context) error {
	r.enter(ctx, Publishing, r.latest.FirstWrongDay, "")
	if err := uploadInShares(ctx, r.latest.Shares, r.latest.Rulebooks...); err != nil {
		return err
	}
	written, err := call(ctx, do.PublishRestatement, r.in.ID, "Publish the new revisions, each with its notice")
	if err != nil {
		return err
	}
	r.latest.Status = model.Published
	r.noteStep(ctx, "%s published", phrase.Plural(written, "revision", "revisions"))
	return nil
}
