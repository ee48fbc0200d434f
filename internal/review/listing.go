package review

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// List returns frozen reviews, newest first, each pending one on its present day.
func (s *Service) List(ctx context.Context, query model.ReviewQuery) ([]model.Review, error) {
	reviews, err := s.DB.Reviews(ctx, query)
	if err != nil {
		return nil, fmt.Errorf("reading the reviews: %w", err)
	}
	return s.withPresentDates(ctx, reviews)
}

// ListPending returns the reviews that are not yet implemented, each on its
// present day. An empty id stands for every rulebook.
func (s *Service) ListPending(ctx context.Context, id model.RulebookID) ([]model.Review, error) {
	reviews, err := s.DB.PendingReviews(ctx, id)
	if err != nil {
		return nil, fmt.Errorf("reading the pending reviews: %w", err)
	}
	return s.withPresentDates(ctx, reviews)
}

// ListBlocked returns the pending reviews that need a person, each on its present
// day. On most days there is none, and no calendar is read.
func (s *Service) ListBlocked(ctx context.Context) ([]model.Review, error) {
	reviews, err := s.DB.PendingReviews(ctx, "")
	if err != nil {
		return nil, fmt.Errorf("reading the pending reviews: %w", err)
	}
	blocked := slices.DeleteFunc(reviews, func(review model.Review) bool { return review.Status == model.ReviewReady })
	return s.withPresentDates(ctx, blocked)
}

// Get returns one review, on its present day if it is pending.
func (s *Service) Get(ctx context.Context, id model.ReviewID) (*model.Review, error) {
	review, err := s.DB.Review(ctx, id)
	if err != nil {
		return nil, err
	}
	reviews, err := s.withPresentDates(ctx, []model.Review{*review})
	if err != nil {
		return nil, err
	}
	return &reviews[0], nil
}

// Report is a review's record with its decision.
type Report struct {
	Record *model.Review
	Body   *engine.Review
	// Indicative is set when Body is the review as it was frozen, not as it was implemented.
	Indicative bool
}

// Report returns a review as it was implemented, or else as it was frozen, with
// its present dates if it is pending.
func (s *Service) Report(ctx context.Context, id model.ReviewID) (*Report, error) {
	review, err := s.DB.Review(ctx, id)
	if err != nil {
		return nil, err
	}
	if review.Status == model.ReviewImplemented {
		implemented, err := s.DB.ImplementedReviews(ctx, review.Index, review.Due, review.Due)
		if err != nil {
			return nil, fmt.Errorf("reading how %s was implemented: %w", id.Label(), err)
		}
		if len(implemented) > 0 {
			return &Report{Record: review, Body: implemented[0].Review}, nil
		}
	}
	body, err := s.DB.ReviewBody(ctx, id)
	if err != nil {
		return nil, fmt.Errorf("reading the decision of %s: %w", id.Label(), err)
	}
	events, err := s.presentEvents(ctx, []model.Review{*review})
	if err != nil {
		return nil, err
	}
	if event, found := events[id]; found {
		review.Due = event.Implementation
		body.Event = event
	}
	return &Report{Record: review, Body: body, Indicative: true}, nil
}

// withPresentDates follows a postponement or a holiday at once. The stored day
// lags until the next production day, which sees from the difference that a new
// report is due.
func (s *Service) withPresentDates(ctx context.Context, reviews []model.Review) ([]model.Review, error) {
	events, err := s.presentEvents(ctx, reviews)
	if err != nil {
		return nil, err
	}
	for i, review := range reviews {
		if event, found := events[review.ID]; found {
			reviews[i].Due = event.Implementation
		}
	}
	return reviews, nil
}

// presentEvents finds each pending review in its rulebook's calendar as that is
// now. One that has been skipped, or whose calendar cannot be read, is left out.
func (s *Service) presentEvents(ctx context.Context, reviews []model.Review) (map[model.ReviewID]engine.Event, error) {
	byRulebook := map[model.RulebookID][]model.Review{}
	for _, review := range reviews {
		if review.Pending() {
			byRulebook[review.Rulebook] = append(byRulebook[review.Rulebook], review)
		}
	}
	if len(byRulebook) == 0 {
		return nil, nil
	}
	state, err := s.Catalogs.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	found := map[model.ReviewID]engine.Event{}
	for _, rulebook := range state.Rulebooks {
		pending := byRulebook[rulebook.ID]
		if len(pending) == 0 {
			continue
		}
		byCutoff := func(a, b model.Review) int { return cmp.Compare(a.Cutoff, b.Cutoff) }
		from := slices.MinFunc(pending, byCutoff).Cutoff
		through := slices.MaxFunc(pending, byCutoff).Cutoff.AddDays(model.ReviewHorizon)
		events, err := s.Catalogs.Events(ctx, state, rulebook, from, through)
		if err != nil && !model.IsPermanent(err) {
			return nil, err
		}
		for _, review := range pending {
			at := slices.IndexFunc(events, func(event model.Event) bool {
				return review.IsFor(event.ByIndex[review.Index])
			})
			if at >= 0 {
				found[review.ID] = events[at].ByIndex[review.Index]
			}
		}
	}
	return found, nil
}
