// Package verify audits what has been published: it rebuilds every stored result
// from its inputs, checks the bucket against the database, and explains how one
// level came about.
package verify

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// Service audits the database and the bucket. It is safe for concurrent use.
type Service struct {
	DB       *store.Store
	Catalogs *catalog.Reader
	Runner   *runner.Runner
	Bucket   objectstore.Bucket
	// FootprintOf tells an export which indexes a batch concerns.
	FootprintOf func(context.Context, *catalog.State, model.Batch) (*model.Footprint, error)

	exporting sync.Mutex
}

// Request says what to verify. Zero fields mean everything.
type Request struct {
	Rulebooks     []model.RulebookID
	From, Through calendar.Date
	// Repair puts back missing objects, and Actor is who asks for that.
	Repair bool
	Actor  string
	// Progress, if set, is told of each step.
	Progress func(what string, done, total int)
}

func (r Request) includes(id model.RulebookID) bool {
	return len(r.Rulebooks) == 0 || slices.Contains(r.Rulebooks, id)
}

// Verification is what was checked, and what was wrong.
type Verification struct {
	Levels      int          `json:"levels"`
	Objects     int          `json:"objects"`
	Differences []Difference `json:"differences"`
	// Outdated lists the series that are right by the rules that made them, and that later rules would change.
	Outdated []Outdated `json:"outdated"`
	// Corrections says what those later rules calculate differently. It is empty if no series is outdated.
	Corrections []string `json:"corrections"`
}

// Difference is one thing that is not as it should be.
type Difference struct {
	// Where is a series and a date, an index, or an object's key.
	Where    string `json:"where"`
	What     string `json:"what"`
	Repaired bool   `json:"repaired"`
}

// verifier carries out one request.
type verifier struct {
	db      *store.Store
	runner  *runner.Runner
	bucket  objectstore.Bucket
	request Request
	result  Verification
}

func (v *verifier) report(where, format string, args ...any) {
	v.result.Differences = append(v.result.Differences, Difference{Where: where, What: fmt.Sprintf(format, args...)})
}

// Verify calculates every stored result again, replaced ones too, from the inputs, the version
// of its rulebook and the revision of the rules that made it. It also checks every published object.
func (s *Service) Verify(ctx context.Context, request Request) (*Verification, error) {
	current, err := s.Catalogs.Current(ctx)
	if err != nil {
		return nil, err
	}
	for _, id := range request.Rulebooks {
		if err := current.CheckStored(id); err != nil {
			return nil, err
		}
	}
	if request.Progress == nil {
		request.Progress = func(string, int, int) {}
	}
	v := &verifier{
		db:      s.DB,
		runner:  s.Runner,
		bucket:  s.Bucket,
		request: request,
		result:  Verification{Differences: []Difference{}, Outdated: []Outdated{}, Corrections: []string{}},
	}
	for _, id := range current.IDs() {
		if !request.includes(id) {
			continue
		}
		if err := v.checkResults(ctx, id); err != nil {
			return nil, err
		}
		if err := v.checkObjects(ctx, id); err != nil {
			return nil, err
		}
	}
	if err := v.listOutdated(ctx, current); err != nil {
		return nil, err
	}
	return &v.result, nil
}

func (v *verifier) checkResults(ctx context.Context, id model.RulebookID) error {
	segments, err := v.db.EverySegment(ctx, id, v.request.From, v.request.Through)
	if err != nil {
		return fmt.Errorf("reading the history of rulebook %s: %w", id, err)
	}
	for i, segment := range segments {
		v.request.Progress("recalculating "+string(id), i, len(segments))
		err := v.checkSegment(ctx, segment)
		if cannotBeRebuilt(err) {
			v.report(nameOf(segment), "cannot be rebuilt: %s", model.Cause(err))
		} else if err != nil {
			return err
		}
	}
	return nil
}

func cannotBeRebuilt(err error) bool {
	return model.IsPermanent(err) || errors.Is(err, model.ErrNotFound)
}

func nameOf(segment store.Segment) string {
	return fmt.Sprintf("index %s, %s", segment.Index, segment.Through)
}

func (v *verifier) checkSegment(ctx context.Context, segment store.Segment) error {
	stored, err := v.db.Outcome(ctx, segment)
	if err != nil {
		return err
	}
	rebuilt, err := v.runner.Replay(ctx, runner.Replay{Task: runner.AsCalculated(segment), Stored: stored})
	if err != nil {
		return err
	}
	v.result.Levels += len(rebuilt.Levels)
	for _, pair := range runner.DifferentLevels(stored.Levels, rebuilt.Levels) {
		v.reportLevel(pair)
	}
	sameDay := func(a, b *publish.DailySnapshot) bool { return runner.SameClose(a, b) && runner.SameOpening(a, b) }
	if !slices.EqualFunc(stored.DailySnapshots, rebuilt.DailySnapshots, sameDay) {
		v.report(nameOf(segment), "the stored constituents or actions are not what its inputs give")
	}
	if !runner.SameReviews(stored.Reviews, rebuilt.Reviews) {
		v.report(nameOf(segment), "the stored weights of a review are not what its inputs give")
	}
	if !sameState(stored.State, rebuilt) {
		v.report(nameOf(segment), "the stored state is not what its inputs give")
	}
	return nil
}

func (v *verifier) reportLevel(pair runner.LevelPair) {
	stored, rebuilt := pair.Old, pair.New
	where := fmt.Sprintf("%s, %s", pair.Either().Series, pair.Either().Date)
	switch {
	case stored == nil:
		v.report(where, "the database has no level; its inputs give %v", rebuilt.Level.Level)
	case rebuilt == nil:
		v.report(where, "the database has level %v; its inputs give none", stored.Level.Level)
	case stored.Level.Level != rebuilt.Level.Level:
		v.report(where, "the database has level %v; its inputs give %v", stored.Level.Level, rebuilt.Level.Level)
	default:
		v.report(where, "the database has %+v; its inputs give %+v", stored.Level, rebuilt.Level)
	}
}

// sameState compares a state from an earlier release as this one would write it.
func sameState(stored []byte, rebuilt *runner.Replayed) bool {
	if bytes.Equal(stored, rebuilt.State) {
		return true
	}
	if err := rebuilt.Calculation.Resume(stored); err != nil {
		return false
	}
	rewritten, err := rebuilt.Calculation.Snapshot()
	return err == nil && bytes.Equal(rewritten, rebuilt.State)
}
