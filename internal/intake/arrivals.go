package intake

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"example.com/indexflow/internal/feed"
	"example.com/indexflow/internal/fetch"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// answered is what a source that the day waits for had, and when.
type answered struct {
	model.Arrival
	at time.Time
}

// noteAnswer keeps a source's answer for the record of arrivals. err is nil unless it stops the day.
func (f *dayFetch) noteAnswer(source feed.Source, answer model.SourceAnswer, err error) {
	arrival := model.Arrival{Date: f.date, Table: source.Table, Address: source.Describe(0), Answer: answer}
	if err != nil {
		arrival.Problem = storable(phrase.FirstLines([]string{err.Error()}))
	}
	f.answered = append(f.answered, answered{Arrival: arrival, at: time.Now()})
}

// answerOf tells a file that may yet come from one that someone has to mend.
func answerOf(failure error) model.SourceAnswer {
	_, isTemporary := errors.AsType[*fetch.TemporaryError](failure)
	if isTemporary || errors.Is(failure, fetch.ErrNotYet) {
		return model.SourceNotYet
	}
	return model.SourceFaulty
}

// storable takes out of a message, which may quote a vendor's bytes, what PostgreSQL refuses as text.
func storable(message string) string {
	return strings.ToValidUTF8(strings.ReplaceAll(message, "\x00", ""), "?")
}

// recordArrivals stores what an attempt found of each source that the day waits for, and whether it still waits.
func (s *Service) recordArrivals(ctx context.Context, attempt *dayFetch, fetched model.Fetched) error {
	for _, one := range attempt.answered {
		if err := s.DB.RecordArrival(ctx, attempt.rulebook, one.Arrival, time.Since(one.at)); err != nil {
			return fmt.Errorf("recording the answer of %s: %w", one.Address, err)
		}
	}
	var err error
	if fetched.Blocked() {
		problem := storable(cmp.Or(fetched.Fault, fetched.Late))
		err = s.DB.BeginSourceWait(ctx, attempt.rulebook, attempt.date, problem, time.Since(attempt.began))
	} else {
		err = s.DB.EndSourceWait(ctx, attempt.rulebook, attempt.date)
	}
	if err != nil {
		return fmt.Errorf("recording whether %s waits for its sources: %w", attempt.date, err)
	}
	return nil
}
