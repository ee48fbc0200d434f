package verify

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/review"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// Outdated is a series whose published levels the newest revision of the rules would change.
type Outdated struct {
	Rulebook model.RulebookID `json:"rulebook"`
	Index    engine.IndexID   `json:"index"`
	// Series is empty if Problem is set.
	Series market.ID `json:"series"`
	// First and Last are the first and the last day that would change, and Days is how many would.
	First calendar.Date `json:"first"`
	Last  calendar.Date `json:"last"`
	Days  int           `json:"days"`
	// LargestBP is the change of the greatest size, in basis points.
	LargestBP float64 `json:"largest_bp"`
	// Problem says why the newest rules cannot calculate the index at all, if they cannot.
	Problem string `json:"problem,omitempty"`
}

// upgrade calculates history under the newest rules, in memory.
type upgrade struct {
	db     *store.Store
	runner *runner.Runner
	// linked has the levels that have changed so far, for the indexes that follow them.
	linked map[runner.SeriesDay]float64
	// changed has the indexes of those levels.
	changed map[engine.IndexID]bool
}

// listOutdated finds the published levels that a later correction of the rules would change.
func (v *verifier) listOutdated(ctx context.Context, current *catalog.Catalog) error {
	oldest, err := v.db.OldestRules(ctx, v.request.From, v.request.Through)
	if err != nil {
		return fmt.Errorf("reading the revisions of the rules in use: %w", err)
	}
	u := &upgrade{
		db:      v.db,
		runner:  v.runner,
		linked:  map[runner.SeriesDay]float64{},
		changed: map[engine.IndexID]bool{},
	}
	indexes := v.requestedWithAncestors(current)
	since := rules.Latest()
	for i, index := range indexes {
		revision, calculated := oldest[index.ID]
		followsChange := slices.ContainsFunc(current.Plan.Upstream(index.ID), func(upstream *engine.Index) bool {
			return u.changed[upstream.ID]
		})
		if !calculated || revision >= rules.Latest() && !followsChange {
			continue
		}
		v.request.Progress("comparing with the newest rules", i, len(indexes))
		outdated, err := u.compareIndex(ctx, index.ID, v.request.From, v.request.Through)
		if err != nil {
			return err
		}
		if len(outdated) > 0 {
			since = min(since, revision)
		}
		if v.request.includes(current.Owner(index.ID).ID) {
			v.result.Outdated = append(v.result.Outdated, outdated...)
		}
	}
	if len(v.result.Outdated) == 0 {
		return nil
	}
	for _, correction := range since.Lacks() {
		v.result.Corrections = append(v.result.Corrections, correction.Summary)
	}
	return nil
}

// requestedWithAncestors returns the requested indexes and all that they follow, in dependency order.
func (v *verifier) requestedWithAncestors(current *catalog.Catalog) []*engine.Index {
	wanted := map[engine.IndexID]bool{}
	for _, index := range current.Plan.Indexes() {
		if !v.request.includes(current.Owner(index.ID).ID) {
			continue
		}
		wanted[index.ID] = true
		for _, ancestor := range current.Plan.Ancestors(index.ID) {
			wanted[ancestor.ID] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(current.Plan.Indexes()), func(index *engine.Index) bool {
		return !wanted[index.ID]
	})
}

// compareIndex calculates an index's segments within a period, each from the end of the one before.
func (u *upgrade) compareIndex(
	ctx context.Context, id engine.IndexID, from, through calendar.Date,
) ([]Outdated, error) {
	segments, err := u.db.Segments(ctx, model.LatestCommit, id, from)
	if err != nil {
		return nil, fmt.Errorf("reading the history of index %s: %w", id, err)
	}
	bySeries := map[market.ID]Outdated{}
	var state []byte
	var stopped []Outdated
	for _, segment := range segments {
		if !through.IsZero() && segment.After >= through {
			break
		}
		state, err = u.compareSegment(ctx, segment, state, bySeries)
		if cannotBeRebuilt(err) {
			stopped = []Outdated{{Rulebook: segment.Rulebook, Index: id, Problem: err.Error()}}
			break
		}
		if err != nil {
			return nil, err
		}
	}
	outdated := slices.SortedFunc(maps.Values(bySeries), func(a, b Outdated) int {
		return cmp.Compare(a.Series, b.Series)
	})
	return append(outdated, stopped...), nil
}

// compareSegment starts from a state, or from the stored one if that is nil, and returns the state at the end.
func (u *upgrade) compareSegment(
	ctx context.Context, segment store.Segment, state []byte, bySeries map[market.ID]Outdated,
) ([]byte, error) {
	stored, err := u.db.Outcome(ctx, segment)
	if err != nil {
		return nil, err
	}
	decisions, err := u.decisionsFor(ctx, segment, stored)
	if err != nil {
		return nil, err
	}
	task := runner.AsCalculated(segment)
	task.Rules = rules.Latest()
	task.State = state
	task.Linked = u.linked
	upgraded, err := u.runner.Replay(ctx, runner.Replay{Task: task, Stored: stored, Decisions: decisions})
	if err != nil {
		return nil, err
	}
	for _, pair := range runner.DifferentLevels(stored.Levels, upgraded.Levels) {
		series := pair.Either().Series
		if pair.New != nil {
			u.linked[runner.SeriesDay{Series: series, Date: pair.New.Date}] = pair.New.Linked
			u.changed[segment.Index] = true
		}
		if change, levelChanged := pair.Change(); levelChanged {
			unchanged := Outdated{Rulebook: segment.Rulebook, Index: segment.Index, Series: series}
			bySeries[series] = cmp.Or(bySeries[series], unchanged).with(change)
		}
	}
	return upgraded.State, nil
}

// with counts in the change of a later day.
func (o Outdated) with(change publish.LevelChange) Outdated {
	o.First = cmp.Or(o.First, change.Date)
	o.Last = change.Date
	o.Days++
	if math.Abs(change.BP) > math.Abs(o.LargestBP) {
		o.LargestBP = change.BP
	}
	return o
}

// decisionsFor keeps a segment's frozen decisions, except where the old and the new rules decide
// differently on the same inputs. Comparing with the frozen decision itself would blame the
// rules for data that arrived after the cut-off.
func (u *upgrade) decisionsFor(
	ctx context.Context, segment store.Segment, stored *store.Outcome,
) (func(*engine.Calculation) runner.Decisions, error) {
	if !slices.ContainsFunc(stored.Reviews, func(implemented store.Implemented) bool { return implemented.Frozen }) {
		return nil, nil
	}
	frozen := runner.FrozenDecisions(stored.Reviews)
	byOldRules := map[calendar.Date]*engine.Decision{}
	noteOldRules := func(calculation *engine.Calculation) runner.Decisions {
		return func(event engine.Event) (*engine.Decision, error) {
			byOldRules[event.Scheduled] = tryDecide(calculation, event)
			return frozen(event)
		}
	}
	replay := runner.Replay{Task: runner.AsCalculated(segment), Stored: stored, Decisions: noteOldRules}
	if _, err := u.runner.Replay(ctx, replay); err != nil {
		return nil, err
	}
	return func(calculation *engine.Calculation) runner.Decisions {
		return func(event engine.Event) (*engine.Decision, error) {
			before := byOldRules[event.Scheduled]
			after := tryDecide(calculation, event)
			if before != nil && after != nil && review.Differs(before, after) {
				return after, nil
			}
			return frozen(event)
		}
	}, nil
}

// tryDecide returns nil if the review cannot be decided on the calculation's inputs.
func tryDecide(calculation *engine.Calculation, event engine.Event) *engine.Decision {
	decision, err := calculation.Decide(event)
	if err != nil {
		return nil
	}
	return decision
}
