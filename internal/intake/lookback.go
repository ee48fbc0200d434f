package intake

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/feed"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/rulebook"
)

// Refetch looks again at the files of a rulebook's last few days up to a date, and stores what has come late
// or been resent. next is the day that is about to be fetched anyway, or zero. Nothing here stops production.
func (s *Service) Refetch(
	ctx context.Context, id model.RulebookID, through, next calendar.Date,
) (model.Refetched, error) {
	state, definition, err := s.Catalogs.CurrentStateOf(ctx, id)
	if err != nil {
		return model.Refetched{}, err
	}
	days, err := s.lookbackDays(ctx, definition, through, next)
	if err != nil {
		return model.Refetched{}, err
	}
	if len(days) == 0 {
		return model.Refetched{}, nil
	}
	var refetched model.Refetched
	sources := definition.Production.Sources
	unreachable := make([]bool, len(sources))
	for i, date := range days {
		attempt, err := s.startFetch(ctx, state, id, date)
		if err != nil {
			return model.Refetched{}, err
		}
		attempt.waived = true
		for at, source := range sources {
			if unreachable[at] || isAskedLater(source, date, days[i+1:], next) {
				continue
			}
			failures := len(attempt.unreachable)
			attempt.download(ctx, source)
			// Asking a provider that is down about each day in turn would delay today's files.
			unreachable[at] = len(attempt.unreachable) > failures
		}
		if ctx.Err() != nil {
			return model.Refetched{}, ctx.Err()
		}
		batch, err := s.storeResent(ctx, attempt)
		if err != nil {
			return model.Refetched{}, err
		}
		refetched.Days = append(refetched.Days, model.RefetchedDay{
			Date:        date,
			Batch:       batch,
			Unusable:    phrase.FirstLines(attempt.unusable),
			Unreachable: phrase.FirstLines(attempt.unreachable),
		})
	}
	refetched.Restatements, err = s.openRestatements(ctx, id)
	if err != nil {
		return model.Refetched{}, err
	}
	refetched.Retime, err = s.workflowsTimedBy(ctx, sources)
	if err != nil {
		return model.Refetched{}, err
	}
	return refetched, nil
}

// lookbackDays returns the fetched days to look at again, oldest first: the rulebook's
// number of them before through, and through itself if it is one.
func (s *Service) lookbackDays(
	ctx context.Context, definition *rulebook.Rulebook, through, next calendar.Date,
) ([]calendar.Date, error) {
	lookback := definition.Lookback()
	if lookback == 0 {
		return nil, nil
	}
	fetched, err := s.DB.FetchedDays(ctx, definition.ID, through, lookback+1)
	if err != nil {
		return nil, fmt.Errorf("reading the fetched days: %w", err)
	}
	if len(fetched) > lookback && fetched[0].Date != through {
		fetched = fetched[:lookback]
	}
	var days []calendar.Date
	for _, day := range slices.Backward(fetched) {
		if day.Date != next {
			days = append(days, day.Date)
		}
	}
	return days, nil
}

// isAskedLater reports whether a source has the same address on a day that is still to be looked at.
func isAskedLater(source feed.Source, date calendar.Date, later []calendar.Date, next calendar.Date) bool {
	hasSameAddress := func(other calendar.Date) bool {
		return !other.IsZero() && source.Describe(other) == source.Describe(date)
	}
	return hasSameAddress(next) || slices.ContainsFunc(later, hasSameAddress)
}
