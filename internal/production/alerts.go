package production

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// alertHolds raises one alert for all of a day's holds, and another only when
// there is a newer hold.
func (s *Service) alertHolds(ctx context.Context, book rulebook.ID, date calendar.Date) error {
	holds, err := s.Store.Holds(ctx, book)
	holds = slices.DeleteFunc(holds, func(h store.Hold) bool { return h.Date != date || h.Kind == store.HeldByUpstream })
	if err != nil || len(holds) == 0 {
		return err
	}
	newest, err := s.Store.NewestHold(ctx, book, date)
	if err != nil {
		return err
	}
	return s.Store.Raise(ctx, store.Alert{
		Cause: "held/" + newest.Label(), Kind: store.AlertHeld, Rulebook: book,
		Title: fmt.Sprintf("%s: %s held on %s", book, Count(len(holds), "index", "indexes"), date), Detail: summarise(holds),
	})
}

// alertApprovals does the same for the reviews that await approval.
func (s *Service) alertApprovals(ctx context.Context, book rulebook.ID) error {
	reviews, err := s.Store.PendingReviews(ctx, book)
	var lines []string
	var newest store.ReviewID
	for _, r := range reviews {
		if r.Status == store.ReviewAwaiting {
			lines = append(lines, fmt.Sprintf("%s: %s of %s, due on %s", r.ID.Label(), r.Kind, r.Index, r.Due))
		}
		// Those that someone has decided count too, or each approval would look like news.
		if r.Status == store.ReviewAwaiting || r.DecidedBy != "" {
			newest = max(newest, r.ID)
		}
	}
	if err != nil || len(lines) == 0 {
		return err
	}
	return s.Store.Raise(ctx, store.Alert{
		Cause: "approval/" + newest.Label(), Kind: store.AlertApproval, Rulebook: book,
		Title: fmt.Sprintf("%s: %s to approve", book, Count(len(lines), "review", "reviews")), Detail: listed(lines),
	})
}

// Count words a number of things.
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
