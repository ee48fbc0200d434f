package secondperson

import (
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// CheckReview returns a permanent error if a verdict on a frozen review may not be given.
func (r *Rule) CheckReview(ctx context.Context, review *model.Review, verdict model.Verdict) error {
	state, err := r.catalogs.CurrentState(ctx)
	if err != nil {
		return err
	}
	if !verdict.Approve || !state.NeedsSecondPerson(review.Rulebook) {
		return nil
	}
	choices, err := r.rowsBehindReview(ctx, state, review)
	if err != nil {
		return err
	}
	batches, err := r.db.BatchesBehind(ctx, review.Batch, choices)
	if err != nil {
		return err
	}
	return r.check(ctx, review.ID.Label(), review.Rulebook, loadersOf(batches), verdict)
}

// rowsBehindReview chooses the cut-off's prices and rates, and the other rows that are new since the last review.
func (r *Rule) rowsBehindReview(
	ctx context.Context, state *catalog.State, review *model.Review,
) ([]store.RowChoice, error) {
	index := state.Plan.Index(review.Index)
	if index == nil {
		return nil, model.Permanentf("rulebook %s no longer has an index %s", review.Rulebook, review.Index)
	}
	businessDays, err := state.Calendars.Get(index.Calendar)
	if err != nil {
		return nil, model.Permanent(err)
	}
	period := store.RowChoice{Through: review.Cutoff}
	period.After, err = r.previousCutoff(ctx, review)
	if err != nil {
		return nil, err
	}
	period.LoadedAfter, err = r.batchSeen(ctx, review.Index, period.After)
	if err != nil {
		return nil, err
	}
	choices, err := r.rowsRead(ctx, state, review.Index, period)
	if err != nil {
		return nil, err
	}
	for i := range choices {
		if choices[i].Table.Storage.Observed {
			choices[i].After = businessDays.OnOrBefore(review.Cutoff) - 1
			choices[i].LoadedAfter = 0
		}
	}
	return choices, nil
}

// previousCutoff returns that of the index's last implemented review, or zero if it has had none.
func (r *Rule) previousCutoff(ctx context.Context, review *model.Review) (calendar.Date, error) {
	dates, err := r.db.ReviewDates(ctx, review.Index)
	if err != nil {
		return 0, fmt.Errorf("reading the review dates of index %s: %w", review.Index, err)
	}
	var last calendar.Date
	for _, date := range dates {
		last = max(last, date)
	}
	if last.IsZero() {
		return 0, nil
	}
	implemented, err := r.db.ImplementedReviews(ctx, review.Index, last, last)
	if err != nil {
		return 0, fmt.Errorf("reading the review of index %s on %s: %w", review.Index, last, err)
	}
	for _, past := range implemented {
		last = min(last, past.Review.Event.Cutoff)
	}
	return min(last, review.Cutoff-1), nil
}
