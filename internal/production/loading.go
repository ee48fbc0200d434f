package production

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/fetch"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// ReadOptions returns the options under which files are read for storing.
func (s *Service) ReadOptions(ctx context.Context) (ingest.Options, error) {
	o := ingest.Options{Hash: true}
	view, err := s.Store.Now(ctx)
	if err != nil {
		return o, err
	}
	o.Known.Securities, err = s.Store.KnownIDs(ctx, view, tables.Securities)
	if err != nil {
		return o, err
	}
	o.Known.Funds, err = s.Store.KnownIDs(ctx, view, tables.Funds)
	return o, err
}

// Loaded is what a load stored.
type Loaded struct {
	store.Loaded
	// Corrects is set when days already produced may be wrong without it.
	Corrects bool `json:"corrects_history"`
}

// Load stores rows as one batch.
func (s *Service) Load(ctx context.Context, load store.Load) (*Loaded, error) {
	stored, err := s.Store.Load(ctx, load)
	if err != nil {
		return nil, err
	}
	loaded := &Loaded{Loaded: *stored}
	if stored.Batch == 0 {
		return loaded, nil
	}
	corrections, err := s.corrections(ctx, func(b store.Batch) bool { return b.ID == stored.Batch })
	if err != nil {
		return nil, fmt.Errorf("%s is stored, but whether it corrects history is not known: %w",
			stored.Batch.Label(), err)
	}
	loaded.Corrects = len(corrections) > 0
	return loaded, nil
}

// corrections returns those of some open batches that reach into produced
// history, and settles the rest.
func (s *Service) corrections(ctx context.Context, include func(store.Batch) bool) ([]store.BatchID, error) {
	batches, err := s.Store.UnsettledBatches(ctx)
	batches = slices.DeleteFunc(batches, func(b store.Batch) bool { return b.State != store.BatchOpen || !include(b) })
	if err != nil || len(batches) == 0 {
		return nil, err
	}
	if err := s.Store.AwaitCalculations(ctx); err != nil {
		return nil, err
	}
	now, err := s.Standing(ctx)
	if err != nil {
		return nil, err
	}
	var corrections, harmless []store.BatchID
	for _, b := range batches {
		reach, err := s.reachOf(ctx, s.Store, now, []store.Batch{b})
		if err != nil {
			return nil, err
		}
		if len(reach.from) > 0 {
			corrections = append(corrections, b.ID)
		} else {
			harmless = append(harmless, b.ID)
		}
	}
	return corrections, s.Store.MoveBatches(ctx, harmless, store.BatchOpen, store.BatchSettled)
}

// Fetched is the outcome of one attempt to get a day's data.
type Fetched struct {
	// Late says what has not arrived, and Fault what a person has to mend. While
	// either is set, nothing has been stored.
	Late, Fault string
	// RetryAfter is the longest that a server asked to be left alone.
	RetryAfter time.Duration
	// Retime are the workflows whose timers the fetched holidays or members may move.
	Retime []string
	// Restatements are those that fetched corrections have opened.
	Restatements []store.RestatementID
}

// Fetch gets a day's files from a rulebook's sources, and stores them as one
// batch once all are there.
func (s *Service) Fetch(ctx context.Context, id rulebook.ID, date calendar.Date) (Fetched, error) {
	now, book, err := s.standingOf(ctx, s.Store, id)
	if err != nil || book.Production == nil {
		return Fetched{}, err
	}
	var files []ingest.File
	var late, faults []string
	var retryAfter time.Duration
	for _, source := range book.Production.Sources {
		got, err := s.fetchSource(ctx, now, source, date)
		var temporary *fetch.TemporaryError
		switch {
		case ctx.Err() != nil:
			return Fetched{}, ctx.Err()
		case err == nil:
			files = append(files, got...)
		case errors.As(err, &temporary):
			late = append(late, err.Error())
			retryAfter = max(retryAfter, temporary.RetryAfter)
		case errors.Is(err, fetch.ErrNotYet):
			late = append(late, err.Error())
		default:
			faults = append(faults, err.Error())
		}
	}
	if len(late)+len(faults) > 0 {
		return Fetched{Late: listed(late), Fault: listed(faults), RetryAfter: retryAfter}, nil
	}
	if err := s.storeFetched(ctx, id, date, files); IsRefusal(err) {
		return Fetched{Fault: listed([]string{err.Error()})}, nil
	} else if err != nil {
		return Fetched{}, err
	}
	restatements, err := s.restateFetched(ctx, id, date)
	if err != nil {
		return Fetched{}, err
	}
	retime, err := s.timedBy(ctx, book.Production.Sources)
	return Fetched{Restatements: restatements, Retime: retime}, err
}

// timedBy returns the running calendars and events, if the sources have a table that dates events.
func (s *Service) timedBy(ctx context.Context, sources []fetch.Source) (ids []string, err error) {
	if !slices.ContainsFunc(sources, func(from fetch.Source) bool {
		table, known := tables.Lookup(from.Table)
		return known && table.DatesEvents
	}) {
		return nil, nil
	}
	jobs, err := s.Store.Jobs(ctx, store.JobQuery{Unfinished: true})
	for _, j := range jobs {
		if j.Kind != ProductionJob {
			ids = append(ids, j.WorkflowID)
		}
	}
	return ids, err
}

func (s *Service) fetchSource(
	ctx context.Context, now *Standing, source fetch.Source, date calendar.Date,
) ([]ingest.File, error) {
	expected := !source.Optional
	if source.Calendar != "" {
		c, err := now.Calendars.Get(source.Calendar)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", source.Describe(date), err)
		}
		expected = expected && c.IsBusinessDay(date)
	}
	files, err := s.Fetcher.Fetch(ctx, source, date)
	if errors.Is(err, fetch.ErrNotYet) && !expected {
		return nil, nil
	}
	if err != nil || !expected || !source.NeedsRowOfDay() {
		return files, err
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

// storeFetched stores the files that differ from what was last fetched under their names.
func (s *Service) storeFetched(ctx context.Context, book rulebook.ID, date calendar.Date, files []ingest.File) error {
	names := make([]string, len(files))
	for i, f := range files {
		names[i] = f.Name
	}
	seen, err := s.Store.FetchedHashes(ctx, book, names)
	files = slices.DeleteFunc(files, func(f ingest.File) bool { return seen[f.Name] == publish.Hash(f.Data) })
	if err != nil || len(files) == 0 {
		return err
	}
	options, err := s.ReadOptions(ctx)
	if err != nil {
		return err
	}
	// A vendor's file covers more than our securities, and must not stop a day for that.
	options.AllowUnknownIDs = true
	read, err := ingest.ReadFiles(files, options)
	if err != nil {
		return refused(err)
	}
	return s.Store.Tx(ctx, func(tx *store.Store) error {
		load := store.Load{
			Set:       read.Set,
			Actor:     store.System,
			FetchedBy: book,
			Reason:    fmt.Sprintf("fetched for %s", date),
		}
		if _, err := tx.Load(ctx, load); err != nil {
			return err
		}
		for _, f := range files {
			if err := tx.RecordFetched(ctx, book, f.Name, publish.Hash(f.Data)); err != nil {
				return err
			}
		}
		return nil
	})
}

// restateFetched opens a restatement for fetched batches that change history,
// and returns all those of production's that have yet to be assessed.
func (s *Service) restateFetched(
	ctx context.Context, book rulebook.ID, date calendar.Date,
) ([]store.RestatementID, error) {
	corrections, err := s.corrections(ctx, func(b store.Batch) bool { return b.FetchedBy == book })
	if err == nil && len(corrections) > 0 {
		_, err = s.openRestatement(ctx, Request{
			Actor:  store.System,
			Reason: fmt.Sprintf("the data that %s fetched for %s changed earlier days", book, date),
		}, func(b store.Batch) bool { return slices.Contains(corrections, b.ID) })
	}
	if err != nil {
		return nil, err
	}
	unfinished, err := s.Store.UnfinishedRestatements(ctx)
	var ids []store.RestatementID
	for _, r := range unfinished {
		if r.Status == store.Assessing && r.RequestedBy == store.System {
			ids = append(ids, r.ID)
		}
	}
	return ids, err
}
