package production

import (
	"context"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// Reviews returns frozen reviews, newest first, each pending one on its present day.
func (s *Service) Reviews(ctx context.Context, q store.ReviewQuery) ([]store.Review, error) {
	reviews, err := s.Store.Reviews(ctx, q)
	if err != nil {
		return nil, err
	}
	return reviews, s.redate(ctx, reviews)
}

// PendingReviews returns those not yet implemented, of one rulebook or of all,
// each on its present day.
func (s *Service) PendingReviews(ctx context.Context, book rulebook.ID) ([]store.Review, error) {
	reviews, err := s.Store.PendingReviews(ctx, book)
	if err != nil {
		return nil, err
	}
	return reviews, s.redate(ctx, reviews)
}

// BlockedReviews returns the pending ones that need a person, each on its present
// day. On most days there is none, and no calendar is read.
func (s *Service) BlockedReviews(ctx context.Context) ([]store.Review, error) {
	reviews, err := s.Store.PendingReviews(ctx, "")
	if err != nil {
		return nil, err
	}
	reviews = slices.DeleteFunc(reviews, func(r store.Review) bool { return r.Status == store.ReviewReady })
	return reviews, s.redate(ctx, reviews)
}

// Review returns one, on its present day if it is pending.
func (s *Service) Review(ctx context.Context, id store.ReviewID) (*store.Review, error) {
	r, err := s.Store.Review(ctx, id)
	if err != nil {
		return nil, err
	}
	one := []store.Review{*r}
	return &one[0], s.redate(ctx, one)
}

// ReportedReview is a review's record with its decision.
type ReportedReview struct {
	Record *store.Review
	Body   *engine.Review
	// Indicative says that Body is the review as it was frozen, not as it was implemented.
	Indicative bool
}

// ReviewReport returns a review as it was implemented, or else as it was frozen,
// with its present dates if it is pending.
func (s *Service) ReviewReport(ctx context.Context, id store.ReviewID) (*ReportedReview, error) {
	r, err := s.Store.Review(ctx, id)
	if err != nil {
		return nil, err
	}
	if r.Status == store.ReviewImplemented {
		done, err := s.Store.ImplementedReviews(ctx, r.Index, r.Due, r.Due)
		if err != nil {
			return nil, err
		}
		if len(done) > 0 {
			return &ReportedReview{Record: r, Body: done[0].Review}, nil
		}
	}
	body, err := s.Store.ReviewBody(ctx, id)
	if err != nil {
		return nil, err
	}
	events, err := s.presentEvents(ctx, []store.Review{*r})
	if event, found := events[id]; found {
		r.Due = event.Implementation
		body.Event = event
	}
	return &ReportedReview{Record: r, Body: body, Indicative: true}, err
}

// redate follows a postponement or a holiday at once. The stored day lags until
// the next production day, which sees from the difference that a new report is due.
func (s *Service) redate(ctx context.Context, reviews []store.Review) error {
	events, err := s.presentEvents(ctx, reviews)
	for i, r := range reviews {
		if event, found := events[r.ID]; found {
			reviews[i].Due = event.Implementation
		}
	}
	return err
}

// presentEvents finds each pending review in its rulebook's calendar as that is
// now. One that has been skipped, or whose calendar cannot be read, is left out.
func (s *Service) presentEvents(ctx context.Context, reviews []store.Review) (map[store.ReviewID]engine.Event, error) {
	pending := map[rulebook.ID][]store.Review{}
	for _, r := range reviews {
		if r.Pending() {
			pending[r.Rulebook] = append(pending[r.Rulebook], r)
		}
	}
	if len(pending) == 0 {
		return nil, nil
	}
	now, err := s.standing(ctx, s.Store)
	if err != nil {
		return nil, err
	}
	found := map[store.ReviewID]engine.Event{}
	for _, book := range now.Books {
		if len(pending[book.ID]) == 0 {
			continue
		}
		first := calendar.Last
		last := calendar.Date(0)
		for _, r := range pending[book.ID] {
			first = min(first, r.Cutoff)
			last = max(last, r.Cutoff)
		}
		events, err := s.events(ctx, now, book, first, last.AddDays(reviewHorizon))
		if err != nil && !IsRefusal(err) {
			return nil, err
		}
		for _, r := range pending[book.ID] {
			for _, e := range events {
				if own, has := e.members[r.Index]; has && own.Kind == r.Kind && own.Cutoff == r.Cutoff {
					found[r.ID] = own
					break
				}
			}
		}
	}
	return found, nil
}
