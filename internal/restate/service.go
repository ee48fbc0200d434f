// Package restate brings published history into line with corrected inputs,
// rulebooks or rules. It finds the scope of a correction, recalculates it, and
// applies each rulebook's policy on what needs a second person.
package restate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/delivery"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// Service restates history. It is safe for concurrent use.
type Service struct {
	DB       *store.Store
	Catalogs *catalog.Reader
	Runner   *runner.Runner
	Delivery *delivery.Service
	// Program is the version recorded with each result.
	Program string
}

// errRollback undoes a transaction whose work was only a trial.
var errRollback = errors.New("rolled back")

// Open claims the batches that a request has to deal with. With none to claim, it
// returns the newest unfinished restatement that the request could mean, if there is one.
func (s *Service) Open(ctx context.Context, request model.RestatementRequest) (id model.RestatementID, err error) {
	err = s.DB.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockDefinitions(ctx); err != nil {
			return err
		}
		batches, err := selectBatches(ctx, tx, request)
		if err != nil {
			return err
		}
		if len(batches) == 0 && len(request.Rulebooks) == 0 {
			id, err = newestUnfinished(ctx, tx, request.Batches)
			if err != nil {
				return err
			}
			// A person's request goes on record even when it comes to nothing.
			if id != 0 || request.Actor == model.System {
				return nil
			}
		}
		id, err = add(ctx, tx, newRestatement(request, batches))
		return err
	})
	return id, err
}

func add(ctx context.Context, tx *store.Store, restatement *model.Restatement) (model.RestatementID, error) {
	id, err := tx.AddRestatement(ctx, *restatement)
	if err != nil {
		return 0, fmt.Errorf("storing the restatement: %w", err)
	}
	if err := claim(ctx, tx, restatement); err != nil {
		return 0, err
	}
	return id, tx.Audit(ctx, model.AuditEntry{
		Actor:   restatement.RequestedBy,
		Action:  "restate",
		Subject: id.Label(),
		Detail:  describeRequest(restatement),
		Reason:  restatement.Reason,
	})
}

// describeRequest names, for the audit trail, all that a restatement was asked to cover.
func describeRequest(restatement *model.Restatement) string {
	var parts []string
	for _, batch := range restatement.Batches {
		parts = append(parts, batch.Label())
	}
	for _, id := range restatement.Rulebooks {
		parts = append(parts, "the whole history of rulebook "+string(id))
	}
	if restatement.RedoReviews {
		parts = append(parts, "reviews decided again")
	}
	return "requested for " + cmp.Or(strings.Join(parts, ", "), "no batch")
}

// Preview returns the status and the impact that a request would have, after an
// optional load, and changes nothing.
func (s *Service) Preview(
	ctx context.Context, request model.RestatementRequest, load *store.Load,
) (status model.RestatementStatus, impact *publish.Impact, err error) {
	try := func(service *Service, tx *store.Store, prepare func(*recalculation, context.Context) error) error {
		batches, err := selectBatches(ctx, tx, request)
		if err != nil {
			return err
		}
		r := service.newRecalculation(tx, newRestatement(request, batches))
		if err := prepare(r, ctx); err != nil {
			return err
		}
		if err := r.complete(ctx); err != nil {
			return err
		}
		status = r.applyPolicy()
		impact = &r.impact
		return errRollback
	}
	if load == nil {
		err = s.DB.Isolated(ctx, func(tx *store.Store) error { return try(s, tx, (*recalculation).prepareTrial) })
	} else {
		err = s.afterTrialLoad(ctx, *load, func(trial *Service, tx *store.Store) error {
			return try(trial, tx, (*recalculation).prepare)
		})
	}
	if !errors.Is(err, errRollback) {
		return "", nil, err
	}
	return status, impact, nil
}

// afterTrialLoad stores a load, and calls try in the same transaction, which try must roll back.
func (s *Service) afterTrialLoad(ctx context.Context, load store.Load, try func(*Service, *store.Store) error) error {
	// What is read here is rolled back, so it must stay out of the shared caches.
	trial := *s
	trial.Catalogs = catalog.NewReader(s.DB)
	trial.Runner = runner.New(s.DB, trial.Catalogs, s.Program)
	return s.DB.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockDefinitions(ctx); err != nil {
			return err
		}
		// This takes the loading lock out of order, which is safe only under the lock on definitions.
		if _, err := tx.Load(ctx, load); err != nil {
			return err
		}
		return try(&trial, tx)
	})
}
