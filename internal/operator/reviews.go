package operator

import (
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/review"
)

// Reviews returns the reviews decided in production that a query chooses, newest first.
func (o *Operator) Reviews(ctx context.Context, query model.ReviewQuery) ([]model.Review, error) {
	return o.services.Reviews.List(ctx, query)
}

// PendingReviews returns a rulebook's reviews that are decided and not yet implemented.
func (o *Operator) PendingReviews(ctx context.Context, id model.RulebookID) ([]model.Review, error) {
	return o.services.Reviews.ListPending(ctx, id)
}

// ReviewReport returns a review with what it decided, or model.ErrNotFound.
func (o *Operator) ReviewReport(ctx context.Context, id model.ReviewID) (*review.Report, error) {
	return o.services.Reviews.Report(ctx, id)
}

// ReviewDates returns the days after whose close an index implemented a review.
func (o *Operator) ReviewDates(ctx context.Context, index engine.IndexID) ([]calendar.Date, error) {
	dates, err := o.db.ReviewDates(ctx, index)
	if err != nil {
		return nil, fmt.Errorf("reading the review dates of index %s: %w", index, err)
	}
	return dates, nil
}

// ImplementedReview returns the review that an index implemented on a day, or model.ErrNotFound.
func (o *Operator) ImplementedReview(
	ctx context.Context, index engine.IndexID, date calendar.Date,
) (*engine.Review, error) {
	implemented, err := o.db.ImplementedReviews(ctx, index, date, date)
	if err != nil {
		return nil, fmt.Errorf("reading the review of index %s on %s: %w", index, date, err)
	}
	if len(implemented) == 0 {
		return nil, model.ErrNotFound
	}
	return implemented[0].Review, nil
}
