// Package definitions stores what the indexes are: the versions of their rulebooks, and the
// exceptions that operators make to them. It keeps those that wait for a second person as
// proposals, and previews a version before it is stored.
package definitions

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/delivery"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/restate"
	"example.com/indexflow/internal/store"
)

// Service changes the definitions. It is safe for concurrent use.
type Service struct {
	DB           *store.Store
	Catalogs     *catalog.Reader
	Restatements *restate.Service
	Delivery     *delivery.Service

	// previewing admits one comparison at a time, since each holds all the inputs in memory.
	previewing sync.Mutex
}

// change runs work in a transaction in which some rulebooks are locked. Afterwards
// it ends the restatements whose approval a new version has made pointless.
func (s *Service) change(
	ctx context.Context, ids []model.RulebookID, work func(*store.Store, *catalog.State) error,
) error {
	err := s.DB.Tx(ctx, func(tx *store.Store) error {
		state, err := s.lock(ctx, tx, ids...)
		if err != nil {
			return err
		}
		if err := work(tx, state); err != nil {
			return err
		}
		return s.announce(ctx, tx, state, ids)
	})
	if err != nil {
		return err
	}
	s.tryToPublish(ctx)
	if err := s.Restatements.SupersedeStale(ctx); err != nil {
		return fmt.Errorf("the change is stored, but the restatements that await approval were not looked at: %w", err)
	}
	return nil
}

// lock stops other changes and the production of some rulebooks, and returns the state that then holds.
func (s *Service) lock(ctx context.Context, tx *store.Store, ids ...model.RulebookID) (*catalog.State, error) {
	if err := tx.LockDefinitions(ctx); err != nil {
		return nil, fmt.Errorf("waiting for other changes of the rulebooks: %w", err)
	}
	if err := tx.LockRulebooks(ctx, ids...); err != nil {
		return nil, fmt.Errorf("waiting for the rulebooks' calculations: %w", err)
	}
	return s.Catalogs.In(tx).CurrentState(ctx)
}

func buildCatalog(versions map[model.RulebookID]model.RulebookVersion) (*catalog.Catalog, error) {
	return catalog.Build(slices.SortedFunc(maps.Values(versions), func(a, b model.RulebookVersion) int {
		return cmp.Compare(a.Rulebook, b.Rulebook)
	}))
}
