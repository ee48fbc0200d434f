package operator

import (
	"context"
	"time"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/workflows"
)

// Restated is a restatement with what it changes.
type Restated struct {
	// Label is its id as people see it, and empty for a dry run.
	Label       string                  `json:"id"`
	Status      model.RestatementStatus `json:"status"`
	DryRun      bool                    `json:"dry_run,omitempty"`
	Reason      string                  `json:"reason"`
	RequestedBy string                  `json:"requested_by"`
	DecidedBy   string                  `json:"decided_by,omitempty"`
	Note        string                  `json:"note,omitempty"`
	*publish.Impact
}

// Restate restates whatever the corrections loaded so far have made wrong. It
// waits until that is published, needs approval, or has come to nothing.
func (o *Operator) Restate(ctx context.Context, request model.RestatementRequest, watch Watch) (*Restated, error) {
	if err := o.checkRequest(ctx, request); err != nil {
		return nil, err
	}
	if _, err := o.prepare(ctx); err != nil {
		return nil, err
	}
	id, err := o.Restatements.Open(ctx, request)
	if err != nil {
		return nil, err
	}
	return o.awaitRestatement(ctx, id, watch)
}

// PreviewRestatement returns what Restate would, after an optional load, and
// changes nothing.
func (o *Operator) PreviewRestatement(
	ctx context.Context, request model.RestatementRequest, load *store.Load,
) (*Restated, error) {
	status, impact, err := o.Restatements.Preview(ctx, request, load)
	if status == model.Publishing {
		status = model.Published
	}
	return &Restated{
		Status:      status,
		DryRun:      true,
		Reason:      request.Reason,
		RequestedBy: request.Actor,
		Impact:      impact,
	}, err
}

func (o *Operator) checkRequest(ctx context.Context, request model.RestatementRequest) error {
	if err := (Who{request.Actor, request.Reason}).check(true); err != nil {
		return err
	}
	catalog, err := o.Catalogs.Current(ctx)
	for _, id := range request.Rulebooks {
		if err == nil {
			_, err = catalog.Rulebook(id)
		}
	}
	return err
}

// Restatement returns one as it stands, or model.ErrNotFound.
func (o *Operator) Restatement(ctx context.Context, id model.RestatementID) (*Restated, error) {
	r, err := o.Store.Restatement(ctx, id)
	if err != nil {
		return nil, err
	}
	impact, err := o.Store.Impact(ctx, id)
	return &Restated{id.Label(), r.Status, false, r.Reason, r.RequestedBy, r.DecidedBy, r.Note, impact}, err
}

func (o *Operator) awaitRestatement(ctx context.Context, id model.RestatementID, watch Watch) (*Restated, error) {
	c, err := o.Temporal(ctx)
	if err != nil {
		return nil, err
	}
	started, err := start(ctx, o, c, id.Label(), workflows.Restatement, workflows.RestatementInput{ID: id})
	if err != nil {
		return nil, err
	}
	for w := o.watcher(c, id.Label(), watch); ; time.Sleep(lookEvery / 2) {
		running, err := w.look(ctx)
		if err != nil {
			return nil, err
		}
		// A database that is away for a moment is the watcher's to judge.
		r, err := o.Store.Restatement(ctx, id)
		if err == nil && r.Status != model.Assessing && r.Status != model.Approved && r.Status != model.Publishing {
			return o.Restatement(ctx, id)
		}
		if !running {
			if err := started.Get(ctx, nil); err != nil {
				return nil, model.Permanentf("%s: %s", id.Label(), workflows.Message(err))
			}
		}
	}
}
