// Package review takes a review from its cut-off to its implementation: it
// freezes the decision, keeps it until a person approves, and hands it to the
// production day that implements it.
package review

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/secondperson"
	"example.com/indexflow/internal/store"
)

// Service follows the reviews and hedge rolls of all rulebooks. It is safe for concurrent use.
type Service struct {
	DB       *store.Store
	Catalogs *catalog.Reader
	Runner   *runner.Runner
}

// Decide lets a frozen review go ahead, or stops it until its data or its
// rulebook gives another decision.
func (s *Service) Decide(ctx context.Context, id model.ReviewID, verdict model.Verdict) (*model.Review, error) {
	review, err := s.Get(ctx, id)
	if err != nil {
		return nil, model.ExplainUnknown(err, id.Label())
	}
	status := model.ReviewRejected
	if verdict.Approve {
		status = model.ReviewReady
	}
	err = s.DB.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockIndexes(ctx, review.Rulebook, []engine.IndexID{review.Index}); err != nil {
			return err
		}
		locked, err := tx.Review(ctx, id)
		if err != nil {
			return fmt.Errorf("reading %s: %w", id.Label(), err)
		}
		if locked.Status == status {
			return nil
		}
		if !locked.Pending() {
			return model.Permanentf("%s is already %s", id.Label(), locked.Status)
		}
		if err := secondperson.New(tx, s.Catalogs).CheckReview(ctx, locked, verdict); err != nil {
			return err
		}
		locked.Status = status
		locked.DecidedBy = verdict.Actor
		locked.Note = verdict.Reason
		if err := tx.UpdateReview(ctx, locked); err != nil {
			return fmt.Errorf("storing the verdict on %s: %w", id.Label(), err)
		}
		return tx.Audit(ctx, model.AuditEntry{
			Actor:    verdict.Actor,
			Action:   verdict.Action(),
			Rulebook: review.Rulebook,
			Subject:  id.Label(),
			Detail:   fmt.Sprintf("%s of %s, due %s", review.Kind, review.Index, review.Due),
			Reason:   verdict.Reason,
		})
	})
	return review, err
}

// AlertApprovals raises one alert for all of a rulebook's reviews that await
// approval, and another only when there is a newer one.
func (s *Service) AlertApprovals(ctx context.Context, id model.RulebookID) error {
	reviews, err := s.DB.PendingReviews(ctx, id)
	if err != nil {
		return fmt.Errorf("reading the pending reviews: %w", err)
	}
	var awaiting []model.Review
	var newest model.ReviewID
	for _, review := range reviews {
		if review.Status == model.ReviewAwaiting {
			awaiting = append(awaiting, review)
		}
		// Those that someone has decided count too, or each approval would look like news.
		if review.Status == model.ReviewAwaiting || review.DecidedBy != "" {
			newest = max(newest, review.ID)
		}
	}
	if len(awaiting) == 0 {
		return nil
	}
	awaiting, err = s.withPresentDates(ctx, awaiting)
	if err != nil {
		return err
	}
	var lines []string
	for _, review := range awaiting {
		lines = append(lines,
			fmt.Sprintf("%s: %s of %s, due on %s", review.ID.Label(), review.Kind, review.Index, review.Due))
	}
	return s.DB.Raise(ctx, model.Alert{
		Cause:    "approval/" + newest.Label(),
		Subject:  newest.Label(),
		Kind:     model.AlertApproval,
		Rulebook: id,
		Title:    phrase.Plural(len(lines), "review", "reviews") + " to approve",
		Detail:   phrase.FirstLines(lines),
	})
}

// Differs reports whether two decisions could lead to different portfolios.
func Differs(a, b *engine.Decision) bool {
	return !slices.Equal(a.Picks, b.Picks) || !slices.Equal(a.Override, b.Override)
}
