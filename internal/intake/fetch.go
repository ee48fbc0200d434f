package intake

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/feed"
	"example.com/indexflow/internal/fetch"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// Fetch gets a day's files from a rulebook's sources, and stores them as one batch once all are there.
func (s *Service) Fetch(ctx context.Context, id model.RulebookID, date calendar.Date) (model.Fetched, error) {
	state, definition, err := s.Catalogs.CurrentStateOf(ctx, id)
	if err != nil {
		return model.Fetched{}, err
	}
	if definition.Production == nil {
		return model.Fetched{}, nil
	}
	sources := definition.Production.Sources
	files, fetched := s.download(ctx, state, sources, date)
	if ctx.Err() != nil {
		return model.Fetched{}, ctx.Err()
	}
	if fetched.Late != "" || fetched.Fault != "" {
		return fetched, nil
	}
	fetched.Files = len(files)
	fetched.Batch, err = s.storeFiles(ctx, id, date, files)
	if model.IsPermanent(err) {
		return model.Fetched{Fault: phrase.FirstLines([]string{err.Error()})}, nil
	}
	if err != nil {
		return model.Fetched{}, err
	}
	fetched.Restatements, err = s.openRestatements(ctx, id, date)
	if err != nil {
		return model.Fetched{}, err
	}
	fetched.Retime, err = s.workflowsTimedBy(ctx, sources)
	if err != nil {
		return model.Fetched{}, err
	}
	return fetched, nil
}

// download tries every source, so that one attempt reports all that is late or faulty.
func (s *Service) download(
	ctx context.Context, state *catalog.State, sources []feed.Source, date calendar.Date,
) ([]ingest.File, model.Fetched) {
	var files []ingest.File
	var late, faults []string
	var retryAfter time.Duration
	for _, source := range sources {
		arrived, err := s.downloadSource(ctx, state, source, date)
		temporary, isTemporary := errors.AsType[*fetch.TemporaryError](err)
		switch {
		case err == nil:
			files = append(files, arrived...)
		case isTemporary:
			late = append(late, err.Error())
			retryAfter = max(retryAfter, temporary.RetryAfter)
		case errors.Is(err, fetch.ErrNotYet):
			late = append(late, err.Error())
		default:
			faults = append(faults, err.Error())
		}
	}
	return files, model.Fetched{Late: phrase.FirstLines(late), Fault: phrase.FirstLines(faults), RetryAfter: retryAfter}
}

func (s *Service) downloadSource(
	ctx context.Context, state *catalog.State, source feed.Source, date calendar.Date,
) ([]ingest.File, error) {
	expected := !source.Optional
	if source.Calendar != "" {
		businessDays, err := state.Calendars.Get(source.Calendar)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", source.Describe(date), err)
		}
		expected = expected && businessDays.IsBusinessDay(date)
	}
	files, err := s.Fetcher.Fetch(ctx, source, date)
	if errors.Is(err, fetch.ErrNotYet) && !expected {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if !expected || !source.NeedsRowOfDay() {
		return files, nil
	}
	read, err := ingest.ReadFiles(files, ingest.Options{AllowUnknownIDs: true})
	if err != nil {
		return nil, err
	}
	if last := read.Set.LastDate(source.Table); last < date {
		return nil, fmt.Errorf("%s ends on %s, and the rows of %s are %w",
			source.Describe(date), last, date, fetch.ErrNotYet)
	}
	return files, nil
}

// storeFiles stores the files that differ from what was last fetched under their names.
// The batch is zero if they have no new row.
func (s *Service) storeFiles(
	ctx context.Context, id model.RulebookID, date calendar.Date, files []ingest.File,
) (batch model.BatchID, err error) {
	var names []string
	for _, file := range files {
		names = append(names, file.Name)
	}
	stored, err := s.DB.FetchedHashes(ctx, id, names)
	if err != nil {
		return 0, fmt.Errorf("reading what was fetched before: %w", err)
	}
	files = slices.DeleteFunc(files, func(file ingest.File) bool {
		return stored[file.Name] == publish.Hash(file.Data)
	})
	if len(files) == 0 {
		return 0, nil
	}
	options, err := s.ReadOptions(ctx)
	if err != nil {
		return 0, err
	}
	// A vendor's file covers more than our securities, and must not stop a day for that.
	options.ExpectUnknownIDs = true
	read, err := ingest.ReadFiles(files, options)
	if err != nil {
		return 0, model.Permanent(err)
	}
	load := store.Load{Set: read.Set, Actor: model.System, FetchedBy: id, Reason: fmt.Sprintf("fetched for %s", date)}
	err = s.DB.Tx(ctx, func(tx *store.Store) error {
		loaded, err := tx.Load(ctx, load)
		if err != nil {
			return err
		}
		batch = loaded.Batch
		for _, file := range files {
			if err := tx.RecordFetched(ctx, id, file.Name, publish.Hash(file.Data)); err != nil {
				return fmt.Errorf("recording that %s was fetched: %w", file.Name, err)
			}
		}
		return raiseWarnings(ctx, tx, id, date, read.Warnings)
	})
	return batch, err
}

// raiseWarnings passes on the reader's doubts about fetched files, which no one would otherwise see.
// The same doubts about the next day's files raise no further alert.
func raiseWarnings(
	ctx context.Context, tx *store.Store, id model.RulebookID, date calendar.Date, warnings ingest.Problems,
) error {
	if len(warnings) == 0 {
		return nil
	}
	var messages []string
	for _, warning := range warnings {
		messages = append(messages, warning.Message)
	}
	err := tx.Raise(ctx, model.Alert{
		Cause:    fmt.Sprintf("file-warnings/%s/%s", id, publish.Hash([]byte(strings.Join(messages, "\n")))),
		Kind:     model.AlertNotice,
		Rulebook: id,
		Title:    fmt.Sprintf("The files that %s fetched for %s were read with warnings", id, date),
		Detail:   warnings.Error(),
	})
	if err != nil {
		return fmt.Errorf("raising the reader's warnings: %w", err)
	}
	return nil
}

// openRestatements opens a restatement for a rulebook's fetched batches that change history.
// It returns all that production has opened and that have yet to be assessed.
func (s *Service) openRestatements(
	ctx context.Context, id model.RulebookID, date calendar.Date,
) ([]model.RestatementID, error) {
	corrections, err := s.triage(ctx, func(batch model.Batch) bool { return batch.FetchedBy == id })
	if err != nil {
		return nil, err
	}
	if len(corrections) > 0 {
		request := model.RestatementRequest{
			Actor:   model.System,
			Batches: corrections,
			Reason:  fmt.Sprintf("the data that %s fetched for %s changed earlier days", id, date),
		}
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
