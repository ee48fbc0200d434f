package runner

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// Replay asks for a stored segment to be calculated again.
type Replay struct {
	Task
	// Stored is what the segment holds now.
	Stored *store.Outcome
	// Decisions is called at the start of each attempt, and returns the decisions
	// to keep. If it is nil, those that the segment was given are kept.
	Decisions func(*engine.Calculation) Decisions
}

// Replayed is a segment as it has been calculated again.
type Replayed struct {
	// Outcome has its levels by date and series, as a stored one does.
	store.Outcome
	// Findings has the failed checks of each day that has any.
	Findings map[calendar.Date][]engine.Finding
	// Calculation stands at the segment's end.
	Calculation *engine.Calculation
}

// Replay calculates a stored segment again. It stores nothing.
func (r *Runner) Replay(ctx context.Context, replay Replay) (*Replayed, error) {
	pending, err := r.pendingDecisions(ctx, replay.Stored)
	if err != nil {
		return nil, err
	}
	var replayed *Replayed
	err = r.Open(ctx, replay.Task, func(calculation *engine.Calculation) error {
		var err error
		replayed, err = replay.attempt(calculation, pending)
		return err
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(replayed.Levels, byDateAndSeries)
	return replayed, nil
}

// pendingDecisions reads the decisions behind a segment's pro-forma portfolios.
func (r *Runner) pendingDecisions(
	ctx context.Context, stored *store.Outcome,
) (map[model.ReviewID]*engine.Decision, error) {
	decisions := map[model.ReviewID]*engine.Decision{}
	for _, snapshot := range stored.DailySnapshots {
		for _, pending := range snapshot.Pending {
			id := model.ReviewID(pending.ReviewID)
			body, err := r.db.ReviewBody(ctx, id)
			if err != nil {
				return nil, fmt.Errorf("reading %s: %w", id.Label(), err)
			}
			decisions[id] = body.Decision
		}
	}
	return decisions, nil
}

func (r Replay) attempt(
	calculation *engine.Calculation, pending map[model.ReviewID]*engine.Decision,
) (*Replayed, error) {
	kept := FrozenDecisions(r.Stored.Reviews)
	if r.Decisions != nil {
		kept = r.Decisions(calculation)
	}
	frozen := false
	calculation.Decided = func(event engine.Event) (*engine.Decision, error) {
		decision, err := kept(event)
		frozen = decision != nil
		return decision, err
	}
	replayed := &Replayed{Findings: map[calendar.Date][]engine.Finding{}, Calculation: calculation}
	err := StepThrough(calculation, r.Through, func(result *engine.Result) error {
		Record(&replayed.Outcome, result, frozen)
		if len(result.Findings) > 0 {
			replayed.Findings[result.Date] = result.Findings
		}
		if !r.Daily {
			return nil
		}
		snapshot, err := r.dailySnapshot(calculation, result, pending)
		if err != nil {
			return err
		}
		replayed.DailySnapshots = append(replayed.DailySnapshots, snapshot)
		return nil
	})
	if err != nil {
		return nil, err
	}
	replayed.State, err = calculation.Snapshot()
	return replayed, err
}

// dailySnapshot gives a day the same pending reviews as it had.
func (r Replay) dailySnapshot(
	calculation *engine.Calculation, result *engine.Result, decisions map[model.ReviewID]*engine.Decision,
) (*publish.DailySnapshot, error) {
	snapshot, err := DailySnapshotOf(calculation, result)
	if err != nil {
		return nil, err
	}
	old := r.Stored.DailySnapshotOn(result.Date)
	if old == nil {
		return snapshot, nil
	}
	for _, pending := range old.Pending {
		if result.Review != nil && result.Event.Kind == pending.Event.Kind &&
			result.Event.Cutoff == pending.Event.Cutoff {
			// A holiday has moved the review to this day.
			continue
		}
		report, portfolio, err := calculation.Proforma(pending.Event, decisions[model.ReviewID(pending.ReviewID)])
		if err != nil {
			return nil, err
		}
		pending.Portfolio = portfolio
		if pending.Report != nil {
			pending.Report = report
		}
		snapshot.Pending = append(snapshot.Pending, pending)
	}
	return snapshot, nil
}
