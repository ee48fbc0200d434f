package production

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// alertHolds raises one alert for all of a day's holds, and another only when
// there is a newer hold.
func (s *Service) alertHolds(ctx context.Context, book rulebook.ID, date calendar.Date) error {
	holds, err := s.Store.Holds(ctx, book)
	holds = slices.DeleteFunc(holds, func(h store.Hold) bool {
		return h.Date != date || h.Kind == store.HeldByUpstream
	})
	if err != nil || len(holds) == 0 {
		return err
	}
	newest, err := s.Store.NewestHold(ctx, book, date)
	if err != nil {
		return err
	}
	return s.Store.Raise(ctx, store.Alert{
		Cause:    "held/" + newest.Label(),
		Kind:     store.AlertHeld,
		Rulebook: book,
		Title:    fmt.Sprintf("%s: %s held on %s", book, Count(len(holds), "index", "indexes"), date),
		Detail:   summarise(holds),
	})
}

// alertApprovals does the same for the reviews that await approval.
func (s *Service) alertApprovals(ctx context.Context, book rulebook.ID) error {
	reviews, err := s.Store.PendingReviews(ctx, book)
	var awaiting []store.Review
	var newest store.ReviewID
	for _, r := range reviews {
		if r.Status == store.ReviewAwaiting {
			awaiting = append(awaiting, r)
		}
		// Those that someone has decided count too, or each approval would look like news.
		if r.Status == store.ReviewAwaiting || r.DecidedBy != "" {
			newest = max(newest, r.ID)
		}
	}
	if err != nil || len(awaiting) == 0 {
		return err
	}
	if err := s.redate(ctx, awaiting); err != nil {
		return err
	}
	var lines []string
	for _, r := range awaiting {
		lines = append(lines, fmt.Sprintf("%s: %s of %s, due on %s", r.ID.Label(), r.Kind, r.Index, r.Due))
	}
	return s.Store.Raise(ctx, store.Alert{
		Cause: "approval/" + newest.Label(), Kind: store.AlertApproval, Rulebook: book,
		Title: fmt.Sprintf("%s: %s to approve", book, Count(len(lines), "review", "reviews")), Detail: listed(lines),
	})
}

// alertCorrections tells, once for each, of the batches loaded by hand that a
// rulebook's production has gone past without anyone restating.
func (s *Service) alertCorrections(ctx context.Context, now *Standing, book *rulebook.Rulebook) error {
	batches, err := s.Store.UnsettledBatches(ctx)
	for _, b := range batches {
		if b.State != store.BatchOpen || b.FetchedBy != "" {
			continue
		}
		reach, err := s.reachOf(ctx, s.Store, now, []store.Batch{b})
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(book.Indexes, func(x *engine.Index) bool { return !reach.from[x.ID].IsZero() }) {
			continue
		}
		if err := s.Store.Raise(ctx, store.Alert{
			Cause:    "unrestated/" + b.ID.Label(),
			Kind:     store.AlertNotice,
			Rulebook: book.ID,
			Title:    fmt.Sprintf("%s corrects days of %s that no one has restated", b.ID.Label(), book.ID),
			Detail: listed(append([]string{
				"Production goes on from levels that may be wrong; see `indexflow restate --dry-run`.",
			}, reach.corrections...)),
		}); err != nil {
			return err
		}
	}
	return err
}

// Count words a number of things.
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
