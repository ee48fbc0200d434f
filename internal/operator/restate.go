package operator

import (
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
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
	// Discarded is set when it was rejected because its data is wrong.
	Discarded bool `json:"discarded,omitempty"`
	*publish.Impact
}

// Restate restates whatever the corrections loaded so far have made wrong. It
// waits until that is published, needs approval, or has come to nothing.
func (o *Operator) Restate(ctx context.Context, request model.RestatementRequest, watch Watch) (*Restated, error) {
	if err := o.checkRestatement(ctx, request); err != nil {
		return nil, err
	}
	if err := o.checkCanPublish(ctx); err != nil {
		return nil, err
	}
	id, err := o.services.Restatements.Open(ctx, request)
	if err != nil {
		return nil, err
	}
	return o.awaitRestatement(ctx, id, watch)
}

// PreviewRestatement returns what Restate would if the corrections, which may be
// nil, were loaded first. It changes nothing.
func (o *Operator) PreviewRestatement(
	ctx context.Context, request model.RestatementRequest, corrections *tables.Set,
) (*Restated, error) {
	var load *store.Load
	if corrections != nil {
		load = &store.Load{Set: corrections, Actor: request.Actor, Reason: request.Reason}
	}
	status, impact, err := o.services.Restatements.Preview(ctx, request, load)
	if err != nil {
		return nil, err
	}
	if status == model.Publishing {
		status = model.Published
	}
	return &Restated{
		Status:      status,
		DryRun:      true,
		Reason:      request.Reason,
		RequestedBy: request.Actor,
		Impact:      impact,
	}, nil
}

func (o *Operator) checkRestatement(ctx context.Context, request model.RestatementRequest) error {
	who := Who{Actor: request.Actor, Reason: request.Reason}
	if err := who.check(true); err != nil {
		return err
	}
	current, err := o.Catalog(ctx)
	if err != nil {
		return err
	}
	for _, id := range request.Rulebooks {
		if _, err := current.Rulebook(id); err != nil {
			return err
		}
	}
	return nil
}

// Restatement returns a restatement with its impact, or model.ErrNotFound.
func (o *Operator) Restatement(ctx context.Context, id model.RestatementID) (*Restated, error) {
	restatement, err := o.db.Restatement(ctx, id)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", id.Label(), err)
	}
	impact, err := o.db.Impact(ctx, id)
	if err != nil {
		return nil, fmt.Errorf("reading the impact of %s: %w", id.Label(), err)
	}
	return &Restated{
		Label:       id.Label(),
		Status:      restatement.Status,
		Reason:      restatement.Reason,
		RequestedBy: restatement.RequestedBy,
		DecidedBy:   restatement.DecidedBy,
		Note:        restatement.Note,
		Discarded:   restatement.Discarded,
		Impact:      impact,
	}, nil
}

// Restatements returns a page of restatements, newest first.
func (o *Operator) Restatements(ctx context.Context, page model.Page) ([]model.Restatement, error) {
	restatements, err := o.db.Restatements(ctx, page)
	if err != nil {
		return nil, fmt.Errorf("reading the restatements: %w", err)
	}
	return restatements, nil
}

// RestatementsOf returns the restatements that have changed a series' levels, oldest first.
func (o *Operator) RestatementsOf(
	ctx context.Context, index engine.IndexID, series market.ID,
) ([]model.RestatedDays, error) {
	restated, err := o.db.RestatementsOf(ctx, index, series)
	if err != nil {
		return nil, fmt.Errorf("reading the restatements of %s: %w", series, err)
	}
	return restated, nil
}

// inProgress lists the statuses that a restatement leaves without a person's help.
var inProgress = []model.RestatementStatus{model.Assessing, model.Approved, model.Publishing}

// awaitRestatement starts or wakes a restatement's workflow, and waits until it has ended or needs a person.
func (o *Operator) awaitRestatement(ctx context.Context, id model.RestatementID, watch Watch) (*Restated, error) {
	started, err := o.scheduler.StartRestatement(ctx, id)
	if err != nil {
		return nil, err
	}
	watcher := o.newWatcher(id.Label(), watch)
	for {
		running, err := watcher.look(ctx)
		if err != nil {
			return nil, err
		}
		// A database that is away for a moment is the watcher's to judge.
		restatement, err := o.db.Restatement(ctx, id)
		if err == nil && !slices.Contains(inProgress, restatement.Status) {
			return o.Restatement(ctx, id)
		}
		if !running {
			if err := started.Get(ctx, nil); err != nil {
				return nil, model.Permanentf("%s: %s", id.Label(), workflows.Message(err))
			}
		}
		time.Sleep(lookEvery / 2)
	}
}
