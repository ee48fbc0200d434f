// Package intake brings data in: it fetches a rulebook's sources, stores rows as
// batches, and tells which batches correct days already produced.
package intake

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/fetch"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/restate"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// Service stores inputs. It is safe for concurrent use.
type Service struct {
	DB           *store.Store
	Catalogs     *catalog.Reader
	Restatements *restate.Service
	Fetcher      *fetch.Fetcher
}

// ReadOptions returns the options under which files are read for storing.
func (s *Service) ReadOptions(ctx context.Context) (ingest.Options, error) {
	asOf, err := s.DB.Now(ctx)
	if err != nil {
		return ingest.Options{}, fmt.Errorf("reading the newest batch: %w", err)
	}
	options := ingest.Options{Hash: true}
	options.Known.Securities, err = s.DB.KnownIDs(ctx, asOf, tables.Securities)
	if err != nil {
		return ingest.Options{}, fmt.Errorf("reading the stored securities: %w", err)
	}
	options.Known.Funds, err = s.DB.KnownIDs(ctx, asOf, tables.Funds)
	if err != nil {
		return ingest.Options{}, fmt.Errorf("reading the stored funds: %w", err)
	}
	options.Known.Currencies, err = s.DB.KnownCurrencies(ctx, asOf)
	if err != nil {
		return ingest.Options{}, fmt.Errorf("reading the stored currencies: %w", err)
	}
	options.Known.Splits, err = s.DB.KnownSplits(ctx, asOf)
	if err != nil {
		return ingest.Options{}, fmt.Errorf("reading the stored splits: %w", err)
	}
	return options, nil
}

// Loaded is what a load stored.
type Loaded struct {
	store.Loaded
	// Corrects is set when days already produced may be wrong without it.
	Corrects bool `json:"corrects_history"`
}

// Load stores rows as one batch.
func (s *Service) Load(ctx context.Context, load store.Load) (*Loaded, error) {
	stored, err := s.DB.Load(ctx, load)
	if err != nil {
		return nil, err
	}
	if stored.Batch == 0 {
		return &Loaded{Loaded: *stored}, nil
	}
	return s.assess(ctx, stored)
}

// assess finds what a batch that has just been stored means for history.
func (s *Service) assess(ctx context.Context, stored *store.Loaded) (*Loaded, error) {
	corrections, err := s.triage(ctx, func(batch model.Batch) bool { return batch.ID == stored.Batch })
	if err != nil {
		return nil, fmt.Errorf("%s is stored, but whether it corrects history is not known: %w",
			stored.Batch.Label(), err)
	}
	return &Loaded{Loaded: *stored, Corrects: len(corrections) > 0}, nil
}

// triage looks at the open batches that include accepts. It marks as applied those
// that touch no day already produced, and returns the others.
func (s *Service) triage(ctx context.Context, include func(model.Batch) bool) ([]model.BatchID, error) {
	batches, err := s.DB.UnappliedBatches(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the unapplied batches: %w", err)
	}
	batches = slices.DeleteFunc(batches, func(batch model.Batch) bool {
		return batch.State != model.BatchOpen || !include(batch)
	})
	if len(batches) == 0 {
		return nil, nil
	}
	if err := s.DB.AwaitCalculations(ctx); err != nil {
		return nil, fmt.Errorf("waiting for the running calculations: %w", err)
	}
	state, err := s.Catalogs.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	var corrections, harmless []model.BatchID
	for _, batch := range batches {
		scope, err := s.Restatements.ScopeOf(ctx, state, batch)
		if err != nil {
			return nil, err
		}
		if len(scope.From) > 0 {
			corrections = append(corrections, batch.ID)
		} else {
			harmless = append(harmless, batch.ID)
		}
	}
	if err := s.DB.MoveBatches(ctx, harmless, model.BatchOpen, model.BatchApplied); err != nil {
		return nil, fmt.Errorf("marking batches as applied: %w", err)
	}
	if len(corrections) == 0 {
		return nil, nil
	}
	return corrections, s.Restatements.SupersedeStale(ctx)
}
