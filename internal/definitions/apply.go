// Package definitions stores what the indexes are: the versions of their
// rulebooks, and the exceptions that operators make to them.
package definitions

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"path/filepath"
	"slices"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// Service changes the definitions. It is safe for concurrent use.
type Service struct {
	DB       *store.Store
	Catalogs *catalog.Reader
}

// Applied is what became of one rulebook file.
type Applied struct {
	Rulebook model.RulebookID `json:"rulebook"`
	Version  int              `json:"version"`
	Changed  bool             `json:"changed"`
	// Warnings name the indexes whose history was calculated under other settings.
	Warnings []string `json:"warnings,omitempty"`
}

// Application asks for rulebooks to be stored.
type Application struct {
	Rulebooks []*rulebook.Rulebook
	// Pause keeps the scheduled ones from producing until they are resumed.
	Pause         bool
	Actor, Reason string
}

// Apply stores a new version of each rulebook that has changed. It stores all or none.
func (s *Service) Apply(ctx context.Context, application Application) ([]Applied, error) {
	var ids []model.RulebookID
	for _, file := range application.Rulebooks {
		ids = append(ids, file.ID)
	}
	var outcomes []Applied
	err := s.DB.Tx(ctx, func(tx *store.Store) error {
		state, err := s.lock(ctx, tx, ids...)
		if err != nil {
			return err
		}
		var changed []model.RulebookVersion
		outcomes, changed, err = admitAll(state, application)
		if err != nil {
			return err
		}
		if err := storeVersions(ctx, tx, changed, application.Reason); err != nil {
			return err
		}
		for _, file := range application.Rulebooks {
			if !application.Pause || file.Production == nil {
				continue
			}
			if err := tx.SetPaused(ctx, file.ID, true, application.Actor, application.Reason); err != nil {
				return fmt.Errorf("pausing rulebook %s: %w", file.ID, err)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return outcomes, nil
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

// admitAll checks the files together with every stored rulebook, and returns the versions to store.
func admitAll(state *catalog.State, application Application) ([]Applied, []model.RulebookVersion, error) {
	versions := maps.Clone(state.Versions)
	var outcomes []Applied
	for _, file := range application.Rulebooks {
		version := versions[file.ID]
		changed := !bytes.Equal(version.Source, file.Source)
		if changed {
			version.Rulebook = file.ID
			version.Number++
			version.File = filepath.Base(file.File)
			version.Source = file.Source
			version.Actor = application.Actor
			versions[file.ID] = version
		}
		outcomes = append(outcomes, Applied{Rulebook: file.ID, Version: version.Number, Changed: changed})
	}
	next, err := buildCatalog(versions)
	if err != nil {
		return nil, nil, err
	}
	var changed []model.RulebookVersion
	for i, outcome := range outcomes {
		if !outcome.Changed {
			continue
		}
		outcomes[i].Warnings, err = admit(state, next, outcome.Rulebook)
		if err != nil {
			return nil, nil, err
		}
		changed = append(changed, versions[outcome.Rulebook])
	}
	return outcomes, changed, nil
}

func buildCatalog(versions map[model.RulebookID]model.RulebookVersion) (*catalog.Catalog, error) {
	return catalog.Build(slices.SortedFunc(maps.Values(versions), func(a, b model.RulebookVersion) int {
		return cmp.Compare(a.Rulebook, b.Rulebook)
	}))
}

func storeVersions(ctx context.Context, tx *store.Store, versions []model.RulebookVersion, reason string) error {
	if err := tx.AddVersions(ctx, versions...); err != nil {
		return fmt.Errorf("storing the rulebooks: %w", err)
	}
	for _, version := range versions {
		err := tx.Audit(ctx, model.AuditEntry{
			Actor:    version.Actor,
			Action:   "apply",
			Rulebook: version.Rulebook,
			Subject:  fmt.Sprintf("version %d", version.Number),
			Detail:   version.File,
			Reason:   reason,
		})
		if err != nil {
			return err
		}
	}
	return nil
}
