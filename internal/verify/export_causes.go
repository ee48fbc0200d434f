package verify

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/review"
	"example.com/indexflow/internal/store"
)

// inquiry finds the ways in which published history was not calculated as calc calculates it.
type inquiry struct {
	*exporter
	again   *recalculated
	state   *catalog.State
	batches []model.Batch // oldest first
	// footprints has what each batch can touch, once that has been needed.
	footprints map[model.BatchID]*model.Footprint
}

// history is the published segments of an index, as far as it differs.
type history struct {
	*Divergence
	segments []store.Segment
	// current has the ids of the segments that no restatement has replaced since.
	current map[model.SegmentID]bool
}

func (e *exporter) explainDivergences(ctx context.Context, again *recalculated) error {
	if len(e.result.Divergences) == 0 {
		return nil
	}
	e.request.Progress("finding why levels differ")
	state, err := e.Catalogs.CurrentState(ctx)
	if err != nil {
		return err
	}
	batches, err := e.DB.Batches(ctx, model.Page{})
	if err != nil {
		return fmt.Errorf("reading the batches: %w", err)
	}
	slices.Reverse(batches)
	q := &inquiry{
		exporter:   e,
		again:      again,
		state:      state,
		batches:    batches,
		footprints: map[model.BatchID]*model.Footprint{},
	}
	for i := range e.result.Divergences {
		divergence := &e.result.Divergences[i]
		if err := q.explain(ctx, divergence); err != nil {
			return fmt.Errorf("finding why index %s differs: %w", divergence.Index, err)
		}
	}
	return nil
}

func (q *inquiry) explain(ctx context.Context, divergence *Divergence) error {
	h, err := q.readHistory(ctx, divergence)
	if err != nil {
		return err
	}
	for _, find := range []func(context.Context, history) error{
		q.unseenBatches, q.keptDecisions, q.earlierVersions,
	} {
		if err := find(ctx, h); err != nil {
			return err
		}
	}
	q.earlierRules(h)
	q.divergentUpstream(h)
	switch {
	case len(h.Causes) > 0:
	case q.result.Problem != "":
		h.blame("calc stops before it has these days.")
	default:
		h.blame("Nothing on record accounts for it; run `indexflow verify %s`.", h.Rulebook)
	}
	return nil
}

func (d *Divergence) blame(format string, args ...any) {
	d.Causes = append(d.Causes, fmt.Sprintf(format, args...))
}

func (q *inquiry) readHistory(ctx context.Context, divergence *Divergence) (history, error) {
	commit, err := q.DB.PublishedCommit(ctx, divergence.Rulebook, q.result.AsOf)
	if err != nil {
		return history{}, err
	}
	published, err := q.DB.Segments(ctx, commit, divergence.Index, 0)
	if err != nil {
		return history{}, err
	}
	current, err := q.DB.Segments(ctx, model.LatestCommit, divergence.Index, 0)
	if err != nil {
		return history{}, err
	}
	h := history{Divergence: divergence, current: map[model.SegmentID]bool{}}
	h.segments = slices.DeleteFunc(published, func(segment store.Segment) bool { return segment.After >= h.Last })
	for _, segment := range current {
		h.current[segment.ID] = true
	}
	return h, nil
}

// unseenBatches names the corrections that the export has and the published days had not.
func (q *inquiry) unseenBatches(ctx context.Context, h history) error {
	for _, batch := range q.batches {
		if !q.asOf.Sees(batch.ID) || h.lastDayWithout(batch) < batch.AffectsFrom {
			continue
		}
		footprint, err := q.footprintOf(ctx, batch)
		if err != nil {
			return err
		}
		from := footprint.From[h.Index]
		if from.IsZero() || from > min(h.lastDayWithout(batch), h.Last) {
			continue
		}
		h.blame("The days through %s were published without %s, which %s. It changes %s.",
			h.lastDayWithout(batch), batch.ID.Label(), fateOf(batch), phrase.FirstItems(footprint.Corrections, 3))
	}
	return nil
}

// lastDayWithout returns the last day that a batch has not been applied to, or zero. An
// applied batch that a current segment lacks was found to change nothing in it.
func (h history) lastDayWithout(batch model.Batch) calendar.Date {
	for _, segment := range slices.Backward(h.segments) {
		if segment.Through < batch.AffectsFrom {
			break
		}
		if !segment.Sees(batch.ID) && (batch.State != model.BatchApplied || !h.current[segment.ID]) {
			return segment.Through
		}
	}
	return 0
}

func (q *inquiry) footprintOf(ctx context.Context, batch model.Batch) (*model.Footprint, error) {
	if footprint := q.footprints[batch.ID]; footprint != nil {
		return footprint, nil
	}
	footprint, err := q.FootprintOf(ctx, q.state, batch)
	if err != nil {
		return nil, err
	}
	q.footprints[batch.ID] = footprint
	return footprint, nil
}

func fateOf(batch model.Batch) string {
	switch batch.State {
	case model.BatchOpen:
		return "has not been restated"
	case model.BatchClaimed:
		return "is being restated"
	case model.BatchApplied:
		return "was restated only later"
	case model.BatchProspective:
		return "counts only for later days, as its restatement was rejected or only recorded"
	case model.BatchDiscarded:
		return "has been discarded"
	}
	return "is " + string(batch.State)
}

// keptDecisions names the reviews that stood as they were decided, though the exported data decides otherwise.
func (q *inquiry) keptDecisions(ctx context.Context, h history) error {
	var days []string
	for _, segment := range h.segments {
		implemented, err := q.DB.SegmentReviews(ctx, segment.ID)
		if err != nil {
			return err
		}
		for _, one := range implemented {
			day := one.Review.Event.Implementation
			fresh := q.again.decisions[h.Index][day]
			if one.Frozen && day < h.Last && fresh != nil && review.Differs(one.Review.Decision, fresh) {
				days = append(days, day.String())
			}
		}
	}
	if len(days) > 0 {
		h.blame("The review of %s kept the decision made at its cut-off, and the exported files decide otherwise.",
			phrase.FirstItems(days, 5))
	}
	return nil
}

// earlierVersions names the last version of the rulebook under which the past was other than it is now.
func (q *inquiry) earlierVersions(ctx context.Context, h history) error {
	exported := q.catalog.Plan.Index(h.Index)
	for _, segment := range slices.Backward(h.segments) {
		then, err := q.Catalogs.At(ctx, segment.CatalogVersion)
		if err != nil {
			return err
		}
		index := then.Plan.Index(h.Index)
		if index == exported || index != nil && catalog.SamePast(index, exported, segment.Through) {
			continue
		}
		h.blame("The days through %s were calculated under version %d of the rulebook or an earlier one, "+
			"and version %d has other settings for them.",
			segment.Through, then.Versions[h.Rulebook].Number, q.result.Versions[h.Rulebook])
		return nil
	}
	return nil
}

func (q *inquiry) earlierRules(h history) {
	for _, segment := range slices.Backward(h.segments) {
		if segment.Rules < rules.Latest() {
			h.blame("The days through %s were calculated under revision %d of the rules, and calc uses revision %d; "+
				"`indexflow verify %s` lists what that corrects.",
				segment.Through, segment.Rules, rules.Latest(), h.Rulebook)
			return
		}
	}
}

func (q *inquiry) divergentUpstream(h history) {
	for _, other := range q.result.Divergences {
		follows := slices.ContainsFunc(q.catalog.Plan.Ancestors(h.Index), func(ancestor *engine.Index) bool {
			return ancestor.ID == other.Index
		})
		if follows && other.First <= h.Last {
			h.blame("It follows index %s, which differs from %s.", other.Index, other.First)
		}
	}
}
