package activities

import (
	"context"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/review"
)

// ReadAgenda says which events are open and which come next.
func (a *Activities) ReadAgenda(ctx context.Context, in Moment) (model.Agenda, error) {
	return a.Service.Catalogs.Agenda(ctx, in.Rulebook, in.Since, in.Now)
}

// ReadEventDates returns an event's dates, under the present rulebook and holidays.
func (a *Activities) ReadEventDates(ctx context.Context, in Event) (model.EventStatus, error) {
	return a.Service.Reviews.EventStatus(ctx, review.EventKey(in))
}

// CheckCutoffData says whether an event's cut-off has been produced and has all its data.
func (a *Activities) CheckCutoffData(ctx context.Context, in Event) (model.DataCheck, error) {
	return a.Service.Reviews.CheckData(ctx, review.EventKey(in))
}

// FreezeDecisions decides the reviews that no production day has, and reports on all of them.
func (a *Activities) FreezeDecisions(ctx context.Context, in Event) (model.Decisions, error) {
	return a.Service.Reviews.FreezeDecisions(ctx, review.EventKey(in))
}

// ConfirmNotionals returns the closes that fix a roll's notionals.
func (a *Activities) ConfirmNotionals(ctx context.Context, in Event) (model.RollCloses, error) {
	return a.Service.Reviews.ConfirmNotionals(ctx, review.EventKey(in))
}

// CheckApprovals says who has approved or rejected an event's reviews, and why.
func (a *Activities) CheckApprovals(ctx context.Context, in Event) (model.Approvals, error) {
	return a.Service.Reviews.Approvals(ctx, review.EventKey(in))
}

// CheckClose says whether the production day that implements an event has been stored.
func (a *Activities) CheckClose(ctx context.Context, in Event) (model.EventStatus, error) {
	return a.Service.Reviews.EventStatus(ctx, review.EventKey(in))
}

// ConfirmReview returns the additions, deletions and turnover of an implemented review.
func (a *Activities) ConfirmReview(ctx context.Context, in Event) (model.Confirmation, error) {
	return a.Service.Reviews.ConfirmReview(ctx, review.EventKey(in))
}

// ConfirmRoll returns the closes at which a roll was made, with its currency weights.
func (a *Activities) ConfirmRoll(ctx context.Context, in Event) (model.RollCloses, error) {
	return a.Service.Reviews.ConfirmRoll(ctx, review.EventKey(in))
}
