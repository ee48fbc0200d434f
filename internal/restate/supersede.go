package restate

import (
	"context"
	"fmt"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// SupersedeStale ends each restatement that awaits an approval which could no longer mean anything:
// all its rows have been replaced, or its rulebooks have changed or have been restated since.
func (s *Service) SupersedeStale(ctx context.Context) error {
	unfinished, err := s.DB.UnfinishedRestatements(ctx)
	if err != nil {
		return fmt.Errorf("reading the unfinished restatements: %w", err)
	}
	for _, restatement := range unfinished {
		if restatement.Status != model.AwaitingApproval {
			continue
		}
		why, err := s.whyStale(ctx, restatement)
		if err != nil {
			return fmt.Errorf("finding whether %s is superseded: %w", restatement.ID.Label(), err)
		}
		if why == "" {
			continue
		}
		if err := s.supersede(ctx, restatement.ID, why); err != nil {
			return err
		}
	}
	return nil
}

// whyStale says what has superseded a restatement. It returns "" if nothing has.
func (s *Service) whyStale(ctx context.Context, restatement model.Restatement) (string, error) {
	if len(restatement.Rulebooks) == 0 {
		replaced, err := s.DB.IsReplaced(ctx, restatement.Batches)
		if err != nil || !replaced {
			return "", err
		}
		return "later batches have replaced all its rows", nil
	}
	current, err := s.Catalogs.Current(ctx)
	if err != nil {
		return "", err
	}
	for _, id := range restatement.Rulebooks {
		if version := current.Versions[id]; version.CatalogVersion > restatement.CatalogVersion {
			return fmt.Sprintf("rulebook %s has gone on to version %d", id, version.Number), nil
		}
	}
	later, err := s.DB.LaterRestatementOf(ctx, restatement)
	if err != nil || later == 0 {
		return "", err
	}
	return later.Label() + " restates the same rulebooks", nil
}

func (s *Service) supersede(ctx context.Context, id model.RestatementID, why string) error {
	return s.DB.Tx(ctx, func(tx *store.Store) error {
		restatement, err := lockRestatement(ctx, tx, id)
		if err != nil {
			return err
		}
		if restatement.Status != model.AwaitingApproval {
			return nil
		}
		impact, err := tx.Impact(ctx, id)
		if err != nil {
			return fmt.Errorf("reading the impact of %s: %w", id.Label(), err)
		}
		restatement.Status = model.Superseded
		restatement.Note = why
		return storeStatus(ctx, tx, restatement, impact)
	})
}
