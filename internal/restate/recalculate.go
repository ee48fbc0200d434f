package restate

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/secondperson"
	"example.com/indexflow/internal/store"
)

// readAheadDays is how many days of inputs one read fetches for a run of daily segments.
const readAheadDays = 366

// recalculation rewrites history for one restatement, inside a transaction. To
// learn the impact without changing anything, the transaction is rolled back.
type recalculation struct {
	tx          *store.Store
	catalogs    *catalog.Reader
	runner      *runner.Runner
	program     string
	restatement *model.Restatement
	state       *catalog.State
	commit      model.Commit
	scope       *Scope
	// corrected has the securities that the batches have rows about.
	corrected map[market.ID]bool
	reverts   model.Reverts
	// discarded lists the batches whose discarding this restatement carries out.
	discarded []model.BatchID
	// rulebooks has those within the scope.
	rulebooks map[model.RulebookID]*rulebook.Rulebook
	// withheld lists the corrections that are not this restatement's to apply.
	withheld []model.Batch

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

func (s *Service) recalculate(
	ctx context.Context, tx *store.Store, restatement *model.Restatement,
) (*recalculation, error) {
	r := &recalculation{
		tx:          tx,
		catalogs:    s.Catalogs.In(tx),
		runner:      s.Runner.In(tx),
		program:     s.Program,
		restatement: restatement,
		rulebooks:   map[model.RulebookID]*rulebook.Rulebook{},
		byRulebook:  map[model.RulebookID]*publish.RulebookImpact{},
		changedByID: map[engine.IndexID]*changedIndex{},
	}
	scope, err := r.findScope(ctx)
	if err != nil {
		return nil, err
	}
	r.scope = scope
	r.corrected = scope.correctedSecurities()
	if err := r.checkApprovalStands(); err != nil {
		return nil, err
	}
	if err := r.lock(ctx, scope); err != nil {
		return nil, err
	}
	if err := r.readUnderLock(ctx); err != nil {
		return nil, err
	}
	for _, index := range r.state.Plan.Indexes() {
		from, inScope := scope.From[index.ID]
		if !inScope {
			continue
		}
		if err := r.recalculateIndex(ctx, index, from); err != nil {
			return nil, err
		}
	}
	if err := r.attribute(ctx); err != nil {
		return nil, err
	}
	r.sumUp()
	r.onePerson, err = secondperson.New(tx, s.Catalogs).WhyRestatementWaits(ctx, restatement, &r.impact)
	if err != nil {
		return nil, err
	}
	return r, nil
}

func (r *recalculation) findScope(ctx context.Context) (*Scope, error) {
	var err error
	r.state, err = r.catalogs.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	batches, err := r.tx.UnappliedBatches(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the unapplied batches: %w", err)
	}
	scope := newScope(r.tx, r.catalogs, r.state)
	for _, batch := range batches {
		if !slices.Contains(r.restatement.Batches, batch.ID) {
			continue
		}
		if err := scope.addBatch(ctx, batch); err != nil {
			return nil, err
		}
	}
	for _, id := range r.restatement.Rulebooks {
		if err := scope.addRulebook(id); err != nil {
			return nil, err
		}
	}
	if err := scope.addDependents(ctx); err != nil {
		return nil, err
	}
	r.impact.Corrections = scope.Corrections
	return scope, nil
}

// lock stops the production of the rulebooks within a scope.
func (r *recalculation) lock(ctx context.Context, scope *Scope) error {
	for _, index := range slices.Sorted(maps.Keys(scope.From)) {
		if id := r.state.Progress[index].Rulebook; r.state.Unreadable[id] != nil {
			r.passOver(id)
			delete(scope.From, index)
			continue
		}
		if owner := r.state.Owner(index); owner != nil {
			r.rulebooks[owner.ID] = owner
		}
	}
	if err := r.tx.LockRulebooks(ctx, slices.Collect(maps.Keys(r.rulebooks))...); err != nil {
		return fmt.Errorf("locking the rulebooks: %w", err)
	}
	return nil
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

// readUnderLock reads the state again, because production may have gone on with later batches until the lock.
func (r *recalculation) readUnderLock(ctx context.Context) error {
	var err error
	r.state, err = r.catalogs.CurrentState(ctx)
	if err != nil {
		return err
	}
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
	r.withheld = slices.DeleteFunc(unapplied, func(batch model.Batch) bool {
		return batch.State == model.BatchApplied || batch.ID > r.state.AsOf.Batch ||
			slices.Contains(r.restatement.Batches, batch.ID)
	})
	r.commit, err = r.tx.NextCommit(ctx)
	if err != nil {
		return fmt.Errorf("numbering the commit: %w", err)
	}
	return nil
}

// taskFor returns the calculation of a segment's replacement. It sees what the segment saw,
// this restatement's batches and those already applied. It keeps the segment's version of
// the rulebook and revision of the rules, unless the whole rulebook is being restated.
func (r *recalculation) taskFor(segment store.Segment) runner.Task {
	task := runner.Task{Segment: segment, ReadAt: model.LatestCommit}
	task.Commit = r.commit
	task.Restatement = r.restatement.ID
	task.Program = r.program
	task.AsOf = model.AsOf{Batch: r.state.AsOf.Batch, CatalogVersion: segment.CatalogVersion}
	if slices.Contains(r.restatement.Rulebooks, segment.Rulebook) {
		task.CatalogVersion = r.state.AsOf.CatalogVersion
		task.Rules = max(segment.Rules, r.restatement.Rules)
	}
	for _, batch := range r.withheld {
		if batch.AffectsFrom <= segment.Through && !segment.Sees(batch.ID) {
			task.Hidden = append(task.Hidden, batch.ID)
		}
	}
	return task
}

// indexWork is what the recalculation of one index gathers from segment to segment.
type indexWork struct {
	decisions *retainedDecisions
	bySeries  map[market.ID]*publish.SeriesImpact
	trace     *changedIndex
	changed   bool
}

func (r *recalculation) recalculateIndex(ctx context.Context, index *engine.Index, from calendar.Date) error {
	heartbeat.Notef(ctx, "recalculating %s from %s", index.ID, from)
	segments, err := r.tx.Segments(ctx, model.LatestCommit, index.ID, from)
	if err != nil {
		return fmt.Errorf("reading the history of index %s: %w", index.ID, err)
	}
	if len(segments) == 0 {
		return nil
	}
	last := segments[len(segments)-1]
	if err := r.checkUpstreamComplete(index, last.Through); err != nil {
		return err
	}
	decisions, err := r.readRetainedDecisions(ctx, index, max(segments[0].After, 1))
	if err != nil {
		return err
	}
	work := &indexWork{
		decisions: decisions,
		bySeries:  map[market.ID]*publish.SeriesImpact{},
		trace:     newChangedIndex(index),
	}
	for _, segment := range segments {
		task := r.taskFor(segment)
		if segment.Daily {
			task.ReadAhead = min(segment.Through.AddDays(readAheadDays), last.Through)
		}
		if err := r.recalculateSegment(ctx, segment, task, work); err != nil {
			return err
		}
	}
	for _, id := range slices.Sorted(maps.Keys(work.bySeries)) {
		r.impact.Series = append(r.impact.Series, *work.bySeries[id])
	}
	if work.changed {
		r.changed = append(r.changed, work.trace)
		r.changedByID[index.ID] = work.trace
	}
	return decisions.reconsiderPending(ctx, last)
}

// checkUpstreamComplete refuses an index whose underlying lacks a day because a holiday was
// removed. That day would arrive after the batch is applied, and never reach the index.
func (r *recalculation) checkUpstreamComplete(index *engine.Index, through calendar.Date) error {
	upstream := r.state.LaggingUpstream(index, through)
	if upstream == nil || r.state.Progress[upstream.ID].Through.IsZero() {
		return nil
	}
	return model.Permanentf(
		"index %s needs %s on %s, which is not produced; first `indexflow run %s --date %s`, then restate again",
		index.ID, upstream.ID, r.state.NextDay(upstream), r.state.Owner(upstream.ID).ID, through)
}

func (r *recalculation) recalculateSegment(
	ctx context.Context, segment store.Segment, task runner.Task, work *indexWork,
) error {
	old, err := r.tx.Outcome(ctx, segment)
	if err != nil {
		return fmt.Errorf("reading the results of index %s through %s: %w", segment.Index, segment.Through, err)
	}
	decisions := work.decisions
	decisions.segmentAsOf = segment.AsOf
	fresh, err := r.runner.Replay(ctx, runner.Replay{Task: task, Stored: old, Decisions: decisions.startAttempt})
	if err != nil {
		return err
	}
	if err := decisions.finishSegment(ctx, &fresh.Outcome); err != nil {
		return err
	}
	changed := r.noteChanges(segment, old, &fresh.Outcome, work.bySeries)
	work.changed = work.changed || len(changed) > 0
	work.trace.segments = append(work.trace.segments, task)
	work.trace.noteUnpublished(segment, slices.Concat(r.restatement.Batches, task.Hidden))
	work.trace.noteHoldings(r.corrected, old, fresh)
	if err := r.noteNewFindings(ctx, segment, old, fresh, changed); err != nil {
		return err
	}
	sameResults := len(changed) == 0 && runner.SameReviews(old.Reviews, fresh.Reviews)
	if sameResults && bytes.Equal(old.State, fresh.State) && task.Rules == segment.Rules {
		return nil
	}
	if err := r.tx.ReplaceSegment(ctx, task.Segment, &fresh.Outcome); err != nil {
		return fmt.Errorf("storing the results of index %s through %s: %w", segment.Index, segment.Through, err)
	}
	return nil
}
