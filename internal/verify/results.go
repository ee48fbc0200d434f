package verify

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// checkResults calculates some segments again, and compares them with what is stored.
func (v *verifier) checkResults(ctx context.Context, ids []model.SegmentID) error {
	segments, err := v.db.SegmentsByID(ctx, ids)
	if err != nil {
		return fmt.Errorf("reading the results to verify: %w", err)
	}
	for _, segment := range segments {
		heartbeat.Notef(ctx, "verifying %s", nameOf(segment))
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
