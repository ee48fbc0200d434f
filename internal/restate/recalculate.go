package restate

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/secondperson"
	"example.com/indexflow/internal/store"
)

// recalculation rewrites history for one restatement, inside a transaction.
type recalculation struct {
	tx          *store.Store
	catalogs    *catalog.Reader
	runner      *runner.Runner
	program     string
	restatement *model.Restatement
	state       *catalog.State
	// commit numbers the new segments. If it is that of a staging, they replace nothing yet.
	commit model.Commit
	// corrected has the securities that the batches have rows about.
	corrected map[market.ID]bool
	reverts   model.Reverts
	// discarded lists the batches whose discarding this restatement carries out.
	discarded []model.BatchID
	// confined lists the reverts among its batches that must not reach every day.
	confined []confinedRevert
	// confinedEarlier lists the reverts that earlier restatements have carried out in that way.
	confinedEarlier []model.BatchID
	// withheld lists the corrections that are not this restatement's to apply.
	withheld []model.Batch
	// pending has each index's reviews that are frozen and not yet implemented.
	pending map[engine.IndexID][]model.Review

	// A chunk that is staged by itself has none of the fields below.

	scope *Scope
	order *order
	// rulebooks has those within the scope.
	rulebooks  map[model.RulebookID]*rulebook.Rulebook
	results    map[engine.IndexID]*indexResult
	impact     publish.Impact
	byRulebook map[model.RulebookID]*publish.RulebookImpact
	// changed lists the indexes whose files change, in dependency order.
	changed     []*changedIndex
	changedByID map[engine.IndexID]*changedIndex
	// failedChecks counts the new findings that would have held a production day.
	failedChecks int
	// unapprovedDecisions describes the new decisions that need a person.
	unapprovedDecisions []string
	// onePerson says why the restatement would be one person's work where a rulebook asks for two.
	onePerson []string
}

func (s *Service) newRecalculation(tx *store.Store, restatement *model.Restatement) *recalculation {
	return &recalculation{
		tx:          tx,
		catalogs:    s.Catalogs.In(tx),
		runner:      s.Runner.In(tx),
		program:     s.Program,
		restatement: restatement,
		rulebooks:   map[model.RulebookID]*rulebook.Rulebook{},
		results:     map[engine.IndexID]*indexResult{},
		byRulebook:  map[model.RulebookID]*publish.RulebookImpact{},
		changedByID: map[engine.IndexID]*changedIndex{},
	}
}

// prepare finds what is to be calculated, and stops the production of its rulebooks.
func (r *recalculation) prepare(ctx context.Context) error {
	if err := r.findScope(ctx); err != nil {
		return err
	}
	if err := r.tx.LockRulebooks(ctx, slices.Collect(maps.Keys(r.rulebooks))...); err != nil {
		return fmt.Errorf("locking the rulebooks: %w", err)
	}
	// Production may have gone on with later batches until the lock.
	if err := r.readState(ctx); err != nil {
		return err
	}
	var err error
	r.commit, err = r.tx.NextCommit(ctx)
	if err != nil {
		return fmt.Errorf("numbering the commit: %w", err)
	}
	return nil
}

// prepareTrial is prepare for a snapshot that will be rolled back. It stops nothing.
func (r *recalculation) prepareTrial(ctx context.Context) error {
	if err := r.findScope(ctx); err != nil {
		return err
	}
	r.commit = model.StagingOf(r.restatement.ID)
	return r.readUnapplied(ctx)
}

// complete calculates the indexes that have no result yet, and sums up the impact of them all.
func (r *recalculation) complete(ctx context.Context) error {
	for _, level := range r.remaining() {
		for chunk := range slices.Chunk(level, catalog.ChunkSize) {
			results, err := r.recalculateChunk(ctx, chunk)
			if err != nil {
				return err
			}
			maps.Copy(r.results, results)
		}
	}
	for _, index := range r.state.Plan.Indexes() {
		if result := r.results[index.ID]; result != nil {
			r.addResult(index, result)
		}
	}
	if err := r.attribute(ctx); err != nil {
		return err
	}
	r.sumUp()
	var err error
	r.onePerson, err = secondperson.New(r.tx, r.catalogs).WhyRestatementWaits(ctx, r.restatement, &r.impact)
	return err
}

// remaining returns the assignments that have no result, by dependency level.
func (r *recalculation) remaining() [][]assignment {
	var levels [][]assignment
	for _, level := range r.order.levels {
		left := slices.DeleteFunc(slices.Clone(level), func(a assignment) bool { return r.results[a.Index] != nil })
		if len(left) > 0 {
			levels = append(levels, left)
		}
	}
	return levels
}

// findScope finds the indexes in doubt, with their rulebooks and the order in which to calculate them.
func (r *recalculation) findScope(ctx context.Context) error {
	var err error
	r.state, err = r.catalogs.CurrentState(ctx)
	if err != nil {
		return err
	}
	batches, err := r.tx.UnappliedBatches(ctx)
	if err != nil {
		return fmt.Errorf("reading the unapplied batches: %w", err)
	}
	r.scope = newScope(r.tx, r.catalogs, r.state)
	for _, batch := range batches {
		if !slices.Contains(r.restatement.Batches, batch.ID) {
			continue
		}
		if err := r.scope.addBatch(ctx, batch); err != nil {
			return err
		}
	}
	for _, id := range r.restatement.Rulebooks {
		if err := r.scope.addRulebook(id); err != nil {
			return err
		}
	}
	if err := r.scope.addDependents(ctx); err != nil {
		return err
	}
	r.impact.Corrections = r.scope.Corrections
	r.corrected = r.scope.correctedSecurities()
	r.findRulebooks()
	r.order = r.arrange()
	return r.checkApprovalStands()
}

// findRulebooks notes the rulebooks within the scope, and takes the unreadable ones out of it.
func (r *recalculation) findRulebooks() {
	for _, index := range slices.Sorted(maps.Keys(r.scope.From)) {
		if id := r.state.Progress[index].Rulebook; r.state.Unreadable[id] != nil {
			r.passOver(id)
			delete(r.scope.From, index)
			continue
		}
		if owner := r.state.Owner(index); owner != nil {
			r.rulebooks[owner.ID] = owner
		}
	}
}

// passOver leaves an unreadable rulebook, whose limits and approvals are unknown, to a later restatement.
func (r *recalculation) passOver(id model.RulebookID) {
	if slices.Contains(r.impact.Deferred, id) {
		return
	}
	r.impact.Deferred = append(r.impact.Deferred, id)
	r.impact.Warnings = append(r.impact.Warnings,
		fmt.Sprintf("rulebook %s cannot be read, and is passed over; apply a corrected one, then restate again", id))
}

func (r *recalculation) readState(ctx context.Context) error {
	var err error
	r.state, err = r.catalogs.CurrentState(ctx)
	if err != nil {
		return err
	}
	return r.readUnapplied(ctx)
}

// readUnapplied reads the batches and the reviews that have yet to reach history.
func (r *recalculation) readUnapplied(ctx context.Context) error {
	unapplied, err := r.tx.UnappliedBatches(ctx)
	if err != nil {
		return fmt.Errorf("reading the unapplied batches: %w", err)
	}
	r.reverts, err = r.tx.Reverts(ctx)
	if err != nil {
		return fmt.Errorf("reading the reverts: %w", err)
	}
	for _, batch := range unapplied {
		if batch.State == model.BatchDiscarded && slices.Contains(r.restatement.Batches, r.reverts.UndoneBy(batch.ID)) {
			r.discarded = append(r.discarded, batch.ID)
		}
	}
	if err := r.findConfined(ctx, unapplied); err != nil {
		return err
	}
	r.withheld = slices.DeleteFunc(unapplied, func(batch model.Batch) bool {
		return batch.State == model.BatchApplied || batch.ID > r.state.AsOf.Batch ||
			slices.Contains(r.restatement.Batches, batch.ID)
	})
	pending, err := r.tx.PendingReviews(ctx, "")
	if err != nil {
		return fmt.Errorf("reading the pending reviews: %w", err)
	}
	r.pending = map[engine.IndexID][]model.Review{}
	for _, frozen := range pending {
		// Production looks again at a review whose cut-off it has yet to produce.
		if frozen.Cutoff <= r.state.Progress[frozen.Index].Through {
			r.pending[frozen.Index] = append(r.pending[frozen.Index], frozen)
		}
	}
	return nil
}

// readAt returns the commit that shows history with the new segments so far.
func (r *recalculation) readAt() model.Commit {
	if r.commit.IsStaging() {
		return r.commit
	}
	return model.LatestCommit
}

// taskFor returns the calculation of a segment's replacement. It sees what the segment saw,
// this restatement's batches and those already applied. It keeps the segment's version of
// the rulebook and revision of the rules, unless the whole rulebook is being restated.
func (r *recalculation) taskFor(segment store.Segment) runner.Task {
	task := runner.Task{Segment: segment, ReadAt: r.readAt()}
	task.Commit = r.commit
	task.Restatement = r.restatement.ID
	task.Program = r.program
	task.AsOf = model.AsOf{Batch: r.state.AsOf.Batch, CatalogVersion: segment.CatalogVersion}
	if slices.Contains(r.restatement.Rulebooks, segment.Rulebook) {
		task.CatalogVersion = r.state.AsOf.CatalogVersion
		task.Rules = max(segment.Rules, r.restatement.Rules)
	}
	for _, batch := range r.withheld {
		// A day that a discard did not change still names the discarded batch, and must not use it now.
		undoesWhatItSees := slices.Contains(r.confinedEarlier, batch.ID) && segment.Sees(batch.Reverts)
		if batch.AffectsFrom <= segment.Through && !segment.Sees(batch.ID) && !undoesWhatItSees {
			task.Hidden = append(task.Hidden, batch.ID)
		}
	}
	for _, confined := range r.confined {
		if slices.Contains(task.Hidden, confined.Discarded) && !segment.Sees(confined.Revert) {
			task.Hidden = append(task.Hidden, confined.Revert)
		}
	}
	slices.Sort(task.Hidden)
	return task
}
