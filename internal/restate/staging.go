package restate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// Limits says how much a restatement may calculate in its own transaction, while production waits.
type Limits struct {
	Indexes int
	// Days bounds the sum of the indexes' calendar days in doubt.
	Days int
	// ChunkSize is the indexes in each chunk of a restatement that is beyond the limits.
	ChunkSize int
}

// UsualLimits allow a few seconds' work.
var UsualLimits = Limits{Indexes: 2 * catalog.ChunkSize, Days: 10_000, ChunkSize: catalog.ChunkSize}

var unlimited = Limits{Indexes: math.MaxInt, Days: math.MaxInt}

// stagingChunk is what a worker needs to know of the scope to stage some indexes.
type stagingChunk struct {
	Indexes   []assignment
	Corrected map[market.ID]bool
}

// useStagedOrPlan switches in the staged results that still hold, if the rest is within the limits.
// Otherwise it stores the chunks of the rest, and returns their plan.
func (r *recalculation) useStagedOrPlan(ctx context.Context, limits Limits) (model.StagingPlan, error) {
	if r.order.circular {
		return nil, nil
	}
	if err := r.readStaged(ctx); err != nil {
		return nil, err
	}
	if levels := r.remaining(); r.exceeds(levels, limits) {
		return r.planChunks(ctx, levels, limits.ChunkSize)
	}
	var staged []model.SegmentID
	for _, result := range r.results {
		staged = append(staged, result.Staged...)
	}
	if len(staged) == 0 {
		return nil, nil
	}
	if err := r.tx.SwitchIn(ctx, r.restatement.ID, staged, r.commit); err != nil {
		return nil, fmt.Errorf("switching in the staged results: %w", err)
	}
	return nil, nil
}

// readStaged takes as its own each staged result that nothing has overtaken.
func (r *recalculation) readStaged(ctx context.Context) error {
	staged, err := store.StagedResults[indexResult](ctx, r.tx, r.restatement.ID)
	if err != nil {
		return fmt.Errorf("reading the staged results: %w", err)
	}
	if len(staged) == 0 {
		return nil
	}
	bases, err := r.readBases(ctx)
	if err != nil {
		return err
	}
	// An index that is overtaken has no entry here, and so overtakes all that follow it.
	holding := map[engine.IndexID]string{}
	for _, assigned := range slices.Concat(r.order.levels...) {
		basis, err := bases.of(ctx, assigned, holding)
		if err != nil {
			return err
		}
		if found := staged[assigned.Index]; found.Basis == basis {
			holding[assigned.Index] = basis
			r.results[assigned.Index] = found.Result
		}
	}
	return nil
}

func (r *recalculation) exceeds(levels [][]assignment, limits Limits) bool {
	indexes := 0
	days := 0
	for _, assigned := range slices.Concat(levels...) {
		from := max(assigned.From, r.state.Plan.Index(assigned.Index).Base.Date)
		if through := r.state.Progress[assigned.Index].Through; through >= from {
			indexes++
			days += through.Sub(from) + 1
		}
	}
	return indexes > limits.Indexes || days > limits.Days
}

func (r *recalculation) planChunks(ctx context.Context, levels [][]assignment, size int) (model.StagingPlan, error) {
	var chunks []*stagingChunk
	plan := make(model.StagingPlan, len(levels))
	for i, level := range levels {
		for indexes := range slices.Chunk(level, size) {
			chunks = append(chunks, &stagingChunk{Indexes: indexes, Corrected: r.corrected})
			plan[i]++
		}
	}
	if err := store.PlanStaging(ctx, r.tx, r.restatement.ID, chunks); err != nil {
		return nil, fmt.Errorf("storing the chunks to stage: %w", err)
	}
	return plan, nil
}

// Stage calculates a planned chunk, and stores its results where only the restatement sees them. It
// takes no lock. It returns how many indexes it staged, which leaves out those that are staged already.
func (s *Service) Stage(ctx context.Context, id model.RestatementID, number int) (staged int, err error) {
	err = s.DB.Isolated(ctx, func(tx *store.Store) error {
		restatement, err := tx.Restatement(ctx, id)
		if err != nil {
			return model.ExplainUnknown(err, id.Label())
		}
		chunk, err := store.StagingChunk[stagingChunk](ctx, tx, id, number)
		if !isDue(restatement) || errors.Is(err, model.ErrNotFound) {
			// Another attempt has taken the restatement further.
			return nil
		}
		if err != nil {
			return fmt.Errorf("reading chunk %d of %s: %w", number, id.Label(), err)
		}
		r := s.newRecalculation(tx, restatement)
		r.commit = model.StagingOf(id)
		r.corrected = chunk.Corrected
		if err := r.readState(ctx); err != nil {
			return err
		}
		staged, err = r.stage(ctx, chunk.Indexes)
		return err
	})
	return staged, err
}

func (r *recalculation) stage(ctx context.Context, chunk []assignment) (int, error) {
	due, bases, err := r.dueForStaging(ctx, chunk)
	if err != nil || len(due) == 0 {
		return 0, err
	}
	var ids []engine.IndexID
	for _, assigned := range due {
		ids = append(ids, assigned.Index)
	}
	if err := r.tx.Unstage(ctx, r.restatement.ID, ids); err != nil {
		return 0, fmt.Errorf("deleting the results that were overtaken: %w", err)
	}
	results, err := r.recalculateChunk(ctx, due)
	if err != nil {
		return 0, err
	}
	for _, id := range ids {
		staged := store.Staged[indexResult]{Basis: bases[id], Result: results[id]}
		if err := store.StageResult(ctx, r.tx, r.restatement.ID, id, staged); err != nil {
			return 0, fmt.Errorf("staging the result of index %s: %w", id, err)
		}
	}
	return len(due), nil
}

// dueForStaging returns the assignments that lack a result on the present basis and can be given one,
// with that basis for each.
func (r *recalculation) dueForStaging(
	ctx context.Context, chunk []assignment,
) ([]assignment, map[engine.IndexID]string, error) {
	var concerned []engine.IndexID
	for _, assigned := range chunk {
		concerned = append(append(concerned, assigned.Index), assigned.Follows...)
	}
	stored, err := r.tx.StagedBases(ctx, r.restatement.ID, concerned)
	if err != nil {
		return nil, nil, fmt.Errorf("reading what is staged: %w", err)
	}
	bases, err := r.readBases(ctx)
	if err != nil {
		return nil, nil, err
	}
	var due []assignment
	present := map[engine.IndexID]string{}
	for _, assigned := range chunk {
		lacksUpstream := slices.ContainsFunc(assigned.Follows, func(id engine.IndexID) bool { return stored[id] == "" })
		if lacksUpstream || r.state.Plan.Index(assigned.Index) == nil {
			continue
		}
		present[assigned.Index], err = bases.of(ctx, assigned, stored)
		if err != nil {
			return nil, nil, err
		}
		if present[assigned.Index] != stored[assigned.Index] {
			due = append(due, assigned)
		}
	}
	return due, present, nil
}

// DiscardStaged deletes what has been staged for restatements that are no longer being calculated.
// Workers call it regularly, since a slow chunk can commit after its restatement has ended.
func (s *Service) DiscardStaged(ctx context.Context) error {
	ids, err := s.DB.IdleStagings(ctx)
	if err != nil {
		return fmt.Errorf("finding the staged results that are left over: %w", err)
	}
	for _, id := range ids {
		if err := s.DB.DiscardStaging(ctx, id); err != nil {
			return fmt.Errorf("deleting the staged results of %s: %w", id.Label(), err)
		}
	}
	return nil
}
