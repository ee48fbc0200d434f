package runner

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// announceDays is how far ahead actions.csv looks.
const announceDays = 14

// Decisions returns the decision to implement at a review, or nil to have it made on the spot.
type Decisions = func(engine.Event) (*engine.Decision, error)

// FrozenDecisions returns the decisions that a segment was given rather than made itself.
func FrozenDecisions(reviews []store.Implemented) Decisions {
	return func(event engine.Event) (*engine.Decision, error) {
		for _, implemented := range reviews {
			if implemented.Frozen && implemented.Review.Event.Scheduled == event.Scheduled {
				return implemented.Review.Decision, nil
			}
		}
		return nil, nil
	}
}

// Record adds a day's levels, findings and review to an outcome. A frozen review is one
// that was decided before this calculation.
func Record(outcome *store.Outcome, result *engine.Result, frozen bool) {
	for _, level := range result.Levels {
		outcome.Levels = append(outcome.Levels, publish.Level{Date: result.Date, Level: level})
	}
	outcome.Findings = append(outcome.Findings, model.FindingsOf(result)...)
	if result.Review != nil {
		outcome.Reviews = append(outcome.Reviews, store.Implemented{Review: result.Review, Frozen: frozen})
	}
}

// DailySnapshotOf adds the next opening and the announced actions to the day just calculated.
func DailySnapshotOf(calculation *engine.Calculation, result *engine.Result) (*publish.DailySnapshot, error) {
	opening, err := calculation.Opening()
	if err != nil {
		return nil, err
	}
	snapshot := &publish.DailySnapshot{Result: *result, Opening: opening}
	if opening == nil {
		return snapshot, nil
	}
	data := calculation.Market.At(opening.Date)
	for _, held := range opening.Constituents {
		announced := data.Actions(held.ID, opening.Date, result.Date.AddDays(announceDays))
		snapshot.Announced = append(snapshot.Announced, announced...)
	}
	for _, removal := range calculation.Removals(result.Date, result.Date.AddDays(announceDays)) {
		if slices.ContainsFunc(opening.Constituents, func(c engine.Constituent) bool { return c.ID == removal.ID }) {
			snapshot.Announced = append(snapshot.Announced, removal)
		}
	}
	return snapshot, nil
}

// LevelPair is one level in two outcomes. Either side may be nil.
type LevelPair struct{ Old, New *publish.Level }

// Either returns the old level, or the new one if there is no old.
func (p LevelPair) Either() *publish.Level { return cmp.Or(p.Old, p.New) }

// Change returns the difference in the level itself, and false if only other figures differ.
func (p LevelPair) Change() (publish.LevelChange, bool) {
	var before, after *float64
	if p.Old != nil {
		before = &p.Old.Level.Level
	}
	if p.New != nil {
		after = &p.New.Level.Level
	}
	if before != nil && after != nil && *before == *after {
		return publish.LevelChange{}, false
	}
	return publish.NewLevelChange(p.Either().Date, before, after), true
}

func byDateAndSeries(a, b publish.Level) int {
	return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Series, b.Series))
}

// DifferentLevels returns the pairs that differ in any bit. Both lists must be
// ordered by date and series.
func DifferentLevels(old, fresh []publish.Level) []LevelPair {
	var pairs []LevelPair
	for len(old) > 0 || len(fresh) > 0 {
		switch {
		case len(fresh) == 0, len(old) > 0 && byDateAndSeries(old[0], fresh[0]) < 0:
			pairs = append(pairs, LevelPair{Old: &old[0]})
			old = old[1:]
		case len(old) == 0, byDateAndSeries(old[0], fresh[0]) > 0:
			pairs = append(pairs, LevelPair{New: &fresh[0]})
			fresh = fresh[1:]
		default:
			if old[0] != fresh[0] {
				pairs = append(pairs, LevelPair{Old: &old[0], New: &fresh[0]})
			}
			old = old[1:]
			fresh = fresh[1:]
		}
	}
	return pairs
}

// SameClose reports whether two daily snapshots say the same about their own day.
// What they say about later days depends on what had been announced by then.
func SameClose(a, b *publish.DailySnapshot) bool {
	samePortfolio := func(p, q publish.Pending) bool { return slices.Equal(p.Portfolio, q.Portfolio) }
	return slices.Equal(a.Close, b.Close) &&
		slices.Equal(a.Actions, b.Actions) &&
		sameWorkings(a.Workings, b.Workings) &&
		slices.EqualFunc(a.Pending, b.Pending, samePortfolio)
}

// SameOpening reports whether two daily snapshots preview the next day alike, as it would be stored.
func SameOpening(a, b *publish.DailySnapshot) bool {
	if a.Opening == nil || b.Opening == nil {
		return a.Opening == b.Opening
	}
	if !slices.Equal(a.Opening.Constituents, b.Opening.Constituents) {
		return false
	}
	// The constituents are most of an opening, and far quicker to compare than to encode.
	encodeRest := func(opening engine.Opening) ([]byte, error) {
		opening.Constituents = nil
		return json.Marshal(opening)
	}
	first, firstErr := encodeRest(*a.Opening)
	second, secondErr := encodeRest(*b.Opening)
	return firstErr == nil && secondErr == nil && bytes.Equal(first, second) && sameComingRoll(a.Workings, b.Workings)
}

// SameReviews reports whether two segments traded into the same weights on the same days.
func SameReviews(a, b []store.Implemented) bool {
	return slices.EqualFunc(a, b, func(p, q store.Implemented) bool {
		return p.Review.Event.Implementation == q.Review.Event.Implementation &&
			slices.Equal(p.Review.Implementation.After, q.Review.Implementation.After)
	})
}
