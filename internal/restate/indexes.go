package restate

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// readAheadDays is how many days of inputs one read fetches for a run of daily segments.
const readAheadDays = 366

// indexResult is what the recalculation of one index found. It can be staged as JSON.
type indexResult struct {
	// Reissue has the folders whose files change, the first wrong day and the largest change.
	Reissue publish.RulebookImpact
	Series  []publish.SeriesImpact
	// Reviews describes the decisions that the corrected data changes, and Unapproved those that need a person.
	Reviews, Unapproved []string
	// BringsBack lists the rejected or waiting batches whose rows would reach days that were kept from them.
	BringsBack []model.BatchID
	// Ended lists the pending reviews that the restatement implements or supersedes.
	Ended []endedReview
	// Findings has the first of the new findings, and FailedChecks counts all of those that would hold a day.
	Findings     []newFinding
	FailedChecks int
	// Held has the corrected securities that the index held, before or after.
	Held map[market.ID]bool
	// Unpublished has, for each correction, the last day that the index was produced without it.
	Unpublished map[model.BatchID]calendar.Date
	// Needless lists the batches on trial without which the index would be the same.
	Needless []model.BatchID
	// Staged lists the new segments, if they are yet to replace the old.
	Staged []model.SegmentID
}

func (r *indexResult) changesFiles() bool { return len(r.Reissue.Folders) > 0 }

// indexWork is what the recalculation of one index gathers from segment to segment.
type indexWork struct {
	assignment
	// segments lists the old ones, in order.
	segments  []store.Segment
	decisions *retainedDecisions
	bySeries  map[market.ID]*publish.SeriesImpact
	result    *indexResult
}

// recalculateChunk calculates some indexes of which none follows another.
func (r *recalculation) recalculateChunk(
	ctx context.Context, chunk []assignment,
) (map[engine.IndexID]*indexResult, error) {
	results := map[engine.IndexID]*indexResult{}
	var started []*indexWork
	for _, assigned := range chunk {
		work, err := r.startIndex(ctx, assigned)
		if err != nil {
			return nil, err
		}
		results[assigned.Index] = work.result
		if len(work.segments) > 0 {
			started = append(started, work)
		}
	}
	for _, step := range inStep(started) {
		if err := r.recalculateSegment(ctx, step.segment, step.work); err != nil {
			return nil, err
		}
	}
	for _, work := range started {
		for _, id := range slices.Sorted(maps.Keys(work.bySeries)) {
			work.result.Series = append(work.result.Series, *work.bySeries[id])
		}
		if err := work.decisions.reconsiderPending(ctx, work.last()); err != nil {
			return nil, err
		}
	}
	return results, r.tryBatches(ctx, started)
}

func (w *indexWork) last() store.Segment { return w.segments[len(w.segments)-1] }

// step is one segment of an index.
type step struct {
	work    *indexWork
	segment store.Segment
}

// inStep orders some indexes' segments by their last days, so that the indexes share each read of the inputs.
func inStep(indexes []*indexWork) []step {
	var steps []step
	for _, work := range indexes {
		for _, segment := range work.segments {
			steps = append(steps, step{work: work, segment: segment})
		}
	}
	slices.SortStableFunc(steps, func(a, b step) int { return cmp.Compare(a.segment.Through, b.segment.Through) })
	return steps
}

func (r *recalculation) startIndex(ctx context.Context, assigned assignment) (*indexWork, error) {
	work := &indexWork{
		assignment: assigned,
		bySeries:   map[market.ID]*publish.SeriesImpact{},
		result:     &indexResult{Held: map[market.ID]bool{}, Unpublished: map[model.BatchID]calendar.Date{}},
	}
	var err error
	work.segments, err = r.tx.Segments(ctx, model.LatestCommit, assigned.Index, assigned.From)
	if err != nil {
		return nil, fmt.Errorf("reading the history of index %s: %w", assigned.Index, err)
	}
	if len(work.segments) == 0 {
		return work, nil
	}
	index := r.state.Plan.Index(assigned.Index)
	if err := r.checkUpstreamComplete(index, work.last().Through); err != nil {
		return nil, err
	}
	work.decisions, err = r.readRetainedDecisions(ctx, index, max(work.segments[0].After, 1), work.result)
	return work, err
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

// taskOf is taskFor with the inputs read on for the index's later days.
func (r *recalculation) taskOf(work *indexWork, segment store.Segment) runner.Task {
	task := r.taskFor(segment)
	if segment.Daily {
		task.ReadAhead = min(segment.Through.AddDays(readAheadDays), work.last().Through)
	}
	return task
}

func (r *recalculation) recalculateSegment(ctx context.Context, segment store.Segment, work *indexWork) error {
	heartbeat.Notef(ctx, "recalculating %s through %s", segment.Index, segment.Through)
	old, err := r.tx.Outcome(ctx, segment)
	if err != nil {
		return fmt.Errorf("reading the results of index %s through %s: %w", segment.Index, segment.Through, err)
	}
	task := r.taskOf(work, segment)
	decisions := work.decisions
	decisions.segmentAsOf = segment.AsOf
	fresh, err := r.runner.Replay(ctx, runner.Replay{Task: task, Stored: old, Decisions: decisions.startAttempt})
	if err != nil {
		return err
	}
	decisions.finishSegment(&fresh.Outcome)
	changed := work.noteChanges(segment, old, &fresh.Outcome)
	work.result.noteUnpublished(segment, slices.Concat(r.restatement.Batches, task.Hidden))
	if len(changed) > 0 {
		r.noteKeptOut(work.result, segment)
	}
	work.result.noteHoldings(r.corrected, old, fresh)
	if err := r.noteNewFindings(ctx, work.result, segment, old, fresh, changed); err != nil {
		return err
	}
	sameResults := len(changed) == 0 && runner.SameReviews(old.Reviews, fresh.Reviews)
	if sameResults && bytes.Equal(old.State, fresh.State) && task.Rules == segment.Rules {
		return nil
	}
	if err := r.storeSegment(ctx, work.result, task.Segment, &fresh.Outcome); err != nil {
		return fmt.Errorf("storing the results of index %s through %s: %w", segment.Index, segment.Through, err)
	}
	return nil
}

func (r *recalculation) storeSegment(
	ctx context.Context, result *indexResult, segment store.Segment, outcome *store.Outcome,
) error {
	if !r.commit.IsStaging() {
		return r.tx.ReplaceSegment(ctx, segment, outcome)
	}
	id, err := r.tx.StageSegment(ctx, segment, outcome)
	if err != nil {
		return err
	}
	result.Staged = append(result.Staged, id)
	return nil
}
