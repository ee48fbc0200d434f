package intake

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/feed"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// Fetch gets a day's files from a rulebook's sources, and stores them as one batch once all are there.
// A day that has had a source's files does not wait for them again, but takes any that have changed.
func (s *Service) Fetch(ctx context.Context, id model.RulebookID, date calendar.Date) (model.Fetched, error) {
	state, definition, err := s.Catalogs.CurrentStateOf(ctx, id)
	if err != nil {
		return model.Fetched{}, err
	}
	if definition.Production == nil {
		return model.Fetched{}, nil
	}
	attempt, err := s.startFetch(ctx, state, id, date)
	if err != nil {
		return model.Fetched{}, err
	}
	if err := s.readWaiver(ctx, definition, attempt); err != nil {
		return model.Fetched{}, err
	}
	// Every source is tried, so that one attempt reports all that is late or faulty.
	sources := definition.Production.Sources
	for _, source := range sources {
		attempt.download(ctx, source)
	}
	if ctx.Err() != nil {
		return model.Fetched{}, ctx.Err()
	}
	fetched, err := s.storeDay(ctx, attempt)
	if err != nil {
		return model.Fetched{}, err
	}
	if err := s.recordArrivals(ctx, attempt, fetched); err != nil {
		return model.Fetched{}, err
	}
	if fetched.Blocked() {
		return fetched, nil
	}
	fetched.Restatements, err = s.openRestatements(ctx, id)
	if err != nil {
		return model.Fetched{}, err
	}
	fetched.Retime, err = s.workflowsTimedBy(ctx, sources)
	if err != nil {
		return model.Fetched{}, err
	}
	return fetched, nil
}

// WaiveSources records that a day is produced from what has been loaded, so that no later
// attempt at it waits for its sources.
func (s *Service) WaiveSources(ctx context.Context, id model.RulebookID, date calendar.Date, actor string) error {
	return s.DB.Tx(ctx, func(tx *store.Store) error {
		isNew, err := tx.WaiveSources(ctx, id, date)
		if err != nil {
			return fmt.Errorf("waiving the sources of %s: %w", date, err)
		}
		if !isNew {
			return nil
		}
		return tx.Audit(ctx, model.AuditEntry{
			Actor:    cmp.Or(actor, model.System),
			Action:   "no-fetch",
			Rulebook: id,
			Subject:  date.String(),
			Detail:   "the day is produced from what has been loaded, without waiting for its sources",
		})
	})
}

// readWaiver finds out whether a day waits for no source. Besides those that a person has waived, that is true of
// the history before a rulebook's first fetched day, which an index that is added later has to work through.
func (s *Service) readWaiver(ctx context.Context, definition *rulebook.Rulebook, attempt *dayFetch) error {
	latest, err := s.DB.FetchedDays(ctx, definition.ID, attempt.date, 1)
	if err != nil {
		return fmt.Errorf("reading the fetched days: %w", err)
	}
	if len(latest) > 0 {
		attempt.waived = latest[0].Date == attempt.date && latest[0].Waived
		return nil
	}
	hasLaterDays, err := s.DB.HasFetchedDays(ctx, definition.ID)
	if err != nil {
		return fmt.Errorf("reading the fetched days: %w", err)
	}
	isBackfilled := slices.ContainsFunc(definition.Indexes, func(index *engine.Index) bool {
		return index.Base.Date <= attempt.date && attempt.date <= attempt.state.Progress[index.ID].HistoryThrough
	})
	attempt.isHistory = hasLaterDays && isBackfilled
	attempt.waived = attempt.isHistory
	return nil
}

// openRestatements opens a restatement for a rulebook's fetched batches that change history.
// It returns all that production has opened and that have yet to be assessed.
func (s *Service) openRestatements(ctx context.Context, id model.RulebookID) ([]model.RestatementID, error) {
	corrections, err := s.triage(ctx, func(batch model.Batch) bool { return batch.FetchedBy == id })
	if err != nil {
		return nil, err
	}
	if len(corrections) > 0 {
		reason, err := s.reasonToRestate(ctx, id, corrections)
		if err != nil {
			return nil, err
		}
		request := model.RestatementRequest{Actor: model.System, Batches: corrections, Reason: reason}
		if _, err := s.Restatements.Open(ctx, request); err != nil {
			return nil, err
		}
	}
	unfinished, err := s.DB.UnfinishedRestatements(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the unfinished restatements: %w", err)
	}
	var unassessed []model.RestatementID
	for _, restatement := range unfinished {
		if restatement.Status == model.Assessing && restatement.RequestedBy == model.System {
			unassessed = append(unassessed, restatement.ID)
		}
	}
	return unassessed, nil
}

// reasonToRestate words the reason from what is stored. Subscribers read it, and it must be the
// same whether the attempt that stored the rows opens the restatement, or one after a crash does.
func (s *Service) reasonToRestate(ctx context.Context, id model.RulebookID, batches []model.BatchID) (string, error) {
	days, err := s.DB.DaysThatFetched(ctx, id, batches)
	if err != nil {
		return "", fmt.Errorf("reading the days whose files made the corrections: %w", err)
	}
	if len(days) == 0 { // Release 1 did not record them.
		return fmt.Sprintf("the data that %s fetched changed earlier days", id), nil
	}
	dates := make([]string, len(days))
	for i, day := range days {
		dates[i] = day.String()
	}
	listed := phrase.FirstItems(dates, model.MaxListed)
	return fmt.Sprintf("the data that %s fetched for %s changed earlier days", id, listed), nil
}

// workflowsTimedBy returns the running calendars and events, if the sources have a table that dates events.
func (s *Service) workflowsTimedBy(ctx context.Context, sources []feed.Source) ([]string, error) {
	datesEvents := func(source feed.Source) bool {
		table, known := tables.Lookup(source.Table)
		return known && table.DatesEvents
	}
	if !slices.ContainsFunc(sources, datesEvents) {
		return nil, nil
	}
	jobs, err := s.DB.Jobs(ctx, model.JobQuery{Unfinished: true})
	if err != nil {
		return nil, fmt.Errorf("reading the running workflows: %w", err)
	}
	var ids []string
	for _, job := range jobs {
		if job.Kind != model.ProductionJob {
			ids = append(ids, job.WorkflowID)
		}
	}
	return ids, nil
}
