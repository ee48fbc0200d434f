package production

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/review"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// reviewData is the check that a review's cut-off has all its data.
const reviewData engine.Check = "review-data"

// dayRun produces one day for the indexes of a chunk.
type dayRun struct {
	chunk   *runner.Chunk
	date    calendar.Date
	holds   *holdKeeper
	reviews map[engine.IndexID]*review.Pending
	// unapplied lists the batches that history may not agree with.
	unapplied []model.Batch
}

// Calculate produces a day for those of some indexes that have it next. Each is either stored or held.
func (s *Service) Calculate(
	ctx context.Context, id model.RulebookID, date calendar.Date, indexes []engine.IndexID,
) (model.Calculated, error) {
	var calculated model.Calculated
	err := s.Runner.InChunk(ctx, id, indexes, func(chunk *runner.Chunk) error {
		run, err := startDayRun(ctx, chunk, date)
		if err != nil {
			return err
		}
		for i, index := range chunk.Indexes {
			heartbeat.Notef(ctx, "calculating %s, index %d of %d", index.ID, i+1, len(chunk.Indexes))
			if chunk.State.NextDay(index) != date {
				continue
			}
			held, err := run.produceOrHold(ctx, index)
			if err != nil {
				return fmt.Errorf("producing index %s for %s: %w", index.ID, date, err)
			}
			if held {
				calculated.Held++
			} else {
				calculated.Stored++
			}
		}
		if calculated.Stored == 0 {
			return nil
		}
		return chunk.Tx.MarkUnpublished(ctx, id, publish.FolderOf(date))
	})
	if err != nil {
		return model.Calculated{}, err
	}
	return calculated, nil
}

func startDayRun(ctx context.Context, chunk *runner.Chunk, date calendar.Date) (*dayRun, error) {
	holds, err := readHolds(ctx, chunk)
	if err != nil {
		return nil, err
	}
	reviews, err := review.ReadPending(ctx, chunk)
	if err != nil {
		return nil, err
	}
	unapplied, err := chunk.Tx.UnappliedBatches(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the unapplied batches: %w", err)
	}
	return &dayRun{chunk: chunk, date: date, holds: holds, reviews: reviews, unapplied: unapplied}, nil
}

func (r *dayRun) produceOrHold(ctx context.Context, index *engine.Index) (held bool, err error) {
	holds, err := r.produce(ctx, index)
	if model.IsPermanent(err) {
		holds = []model.Hold{{Kind: model.HeldByError, Reasons: []string{model.Cause(err)}}}
	} else if err != nil {
		return false, err
	}
	if len(holds) == 0 {
		return false, r.holds.release(ctx, index.ID)
	}
	return true, r.holds.place(ctx, index.ID, r.date, holds)
}

// produce stores an index's day, or returns the holds that stop it.
func (r *dayRun) produce(ctx context.Context, index *engine.Index) ([]model.Hold, error) {
	state := r.chunk.State
	if upstream := state.LaggingUpstream(index, r.date); upstream != nil {
		reason := fmt.Sprintf("it needs index %s of rulebook %s, which has not produced %s",
			upstream.ID, state.Owner(upstream.ID).ID, state.NextDay(upstream))
		return []model.Hold{{Kind: model.HeldByUpstream, Reasons: []string{reason}}}, nil
	}
	task := r.chunk.DayTask(index, r.date)
	day, err := r.draft(ctx, index, task)
	if err != nil {
		return nil, err
	}
	holds, err := r.holds.forFindings(ctx, &day.snapshot.Result)
	if err != nil {
		return nil, err
	}
	if len(holds) > 0 {
		return holds, nil
	}
	holds, err = r.holdsBehindOwnReferences(ctx, index, task)
	if err != nil || len(holds) > 0 {
		return holds, err
	}
	hold, err := r.reviews[index.ID].Store(ctx, day.today, day.upcoming, day.snapshot)
	if err != nil {
		return nil, err
	}
	if hold != nil {
		return []model.Hold{*hold}, nil
	}
	if err := r.raiseAlerts(ctx, day.snapshot); err != nil {
		return nil, err
	}
	// The snapshot also has the findings that production adds to the engine's.
	day.outcome.Findings = model.FindingsOf(&day.snapshot.Result)
	return nil, r.chunk.Segments.Add(ctx, task.Segment, &day.outcome)
}

// draft is a calculated day that has yet to pass its checks and approvals.
type draft struct {
	outcome  store.Outcome
	snapshot *publish.DailySnapshot
	// today is the review at this close, if there is one.
	today    *review.Proposal
	upcoming []*review.Proposal
}

func (r *dayRun) draft(ctx context.Context, index *engine.Index, task runner.Task) (*draft, error) {
	reviews := r.reviews[index.ID]
	if err := reviews.ReadDecisions(ctx); err != nil {
		return nil, err
	}
	var day *draft
	err := r.chunk.Runner.Open(ctx, task, func(calculation *engine.Calculation) error {
		if err := checkIsNextDay(calculation, r.date); err != nil {
			return err
		}
		day = &draft{}
		return day.calculate(calculation, reviews)
	})
	if err != nil {
		return nil, err
	}
	missed, err := r.findMissedEvent(ctx, index)
	if err != nil {
		return nil, err
	}
	day.snapshot.Findings = append(day.snapshot.Findings, missed...)
	return day, nil
}

func (d *draft) calculate(calculation *engine.Calculation, reviews *review.Pending) error {
	frozen := false
	awaiting := ""
	calculation.Decided = func(event engine.Event) (*engine.Decision, error) {
		d.today = reviews.Propose(calculation, event)
		frozen = d.today.Decision() != nil
		awaiting = d.today.Awaiting()
		return d.today.Decision(), nil
	}
	result, err := calculation.Step()
	if err != nil && awaiting != "" {
		return model.Permanentf("%s (%s)", model.Cause(err), awaiting)
	}
	if err != nil {
		return err
	}
	runner.Record(&d.outcome, result, frozen)
	d.snapshot, err = runner.DailySnapshotOf(calculation, result)
	if err != nil {
		return err
	}
	d.outcome.DailySnapshots = []*publish.DailySnapshot{d.snapshot}
	if d.today != nil {
		d.today.SetOutcome(result.Review)
	}
	if awaiting != "" {
		finding := engine.Finding{Check: reviewData, Message: awaiting, Severity: engine.Hold, Date: result.Date}
		d.snapshot.Findings = append(d.snapshot.Findings, finding)
	}
	d.upcoming, err = reviews.ProposeUpcoming(calculation)
	if err != nil {
		return err
	}
	d.outcome.State, err = calculation.Snapshot()
	return err
}

// raiseAlerts passes on the engine's alerts about a day. Those of a decision were raised when it was frozen.
func (r *dayRun) raiseAlerts(ctx context.Context, snapshot *publish.DailySnapshot) error {
	for i, alert := range snapshot.Alerts {
		if snapshot.Review != nil && slices.Contains(snapshot.Review.Decision.Alerts, alert) {
			continue
		}
		err := r.chunk.Tx.Raise(ctx, model.Alert{
			Cause:    fmt.Sprintf("%s/%s/%s/%d", alert.Kind, snapshot.Index, snapshot.Date, i),
			Kind:     model.AlertKind(alert.Kind),
			Rulebook: r.chunk.Rulebook.ID,
			Title:    fmt.Sprintf("Index %s on %s", snapshot.Index, snapshot.Date),
			Detail:   alert.Message,
		})
		if err != nil {
			return fmt.Errorf("raising an alert: %w", err)
		}
	}
	return nil
}
