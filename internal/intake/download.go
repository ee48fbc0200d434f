package intake

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/feed"
	"example.com/indexflow/internal/fetch"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/lockwait"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// dayFetch is one attempt at the sources of a rulebook's day.
type dayFetch struct {
	fetcher  *fetch.Fetcher
	state    *catalog.State
	rulebook model.RulebookID
	date     calendar.Date
	// waived is set when the day waits for no source, and earlier has what it has had already.
	waived  bool
	earlier []store.FetchedSource
	// isHistory is set for a backfilled day from before the first that was fetched. It gets no record.
	isHistory bool

	// owed has the answers of the sources that the day waits for, and again those of the others.
	owed, again answers
	// late and faults have a line for each source that stops the day.
	late, faults []string
	retryAfter   time.Duration
	// unusable and unreachable have a line for each source that failed, and that the day does not wait for.
	unusable, unreachable []string
	// began and answered are for the record of when the sources arrive.
	began    time.Time
	answered []answered
}

// answers is what some sources gave.
type answers struct {
	sources []store.FetchedSource
	files   []ingest.File
}

// startFetch reads what a day has had from its sources so far.
func (s *Service) startFetch(
	ctx context.Context, state *catalog.State, id model.RulebookID, date calendar.Date,
) (*dayFetch, error) {
	// An attempt that gave up on a lock is retried within seconds, and must not ask the vendor each time.
	if !lockwait.From(ctx).Since.IsZero() {
		if err := s.DB.AwaitLoads(ctx); err != nil {
			return nil, fmt.Errorf("waiting for another load: %w", err)
		}
	}
	earlier, err := s.DB.FetchedSources(ctx, id, date)
	if err != nil {
		return nil, fmt.Errorf("reading what was fetched for %s: %w", date, err)
	}
	return &dayFetch{
		fetcher: s.Fetcher, state: state, rulebook: id, date: date, earlier: earlier, began: time.Now(),
	}, nil
}

// recordOf returns what a source has given for the day so far, and whether it has answered at all.
func (f *dayFetch) recordOf(source feed.Source) (record store.FetchedSource, found bool) {
	record = store.FetchedSource{Table: source.Table, Address: source.Describe(f.date)}
	at := slices.IndexFunc(f.earlier, func(earlier store.FetchedSource) bool {
		return earlier.Table == record.Table && earlier.Address == record.Address
	})
	if at < 0 {
		return record, false
	}
	return f.earlier[at], true
}

// isRequired reports whether a source has to have a file for the day.
func (f *dayFetch) isRequired(source feed.Source) (bool, error) {
	if source.Calendar == "" {
		return !source.Optional, nil
	}
	businessDays, err := f.state.Calendars.Get(source.Calendar)
	if err != nil {
		return false, fmt.Errorf("%s: %w", source.Describe(f.date), err)
	}
	return !source.Optional && businessDays.IsBusinessDay(f.date), nil
}

// download asks one source, and notes its answer.
func (f *dayFetch) download(ctx context.Context, source feed.Source) {
	heartbeat.Notef(ctx, "fetching %s", source.Describe(f.date))
	record, answered := f.recordOf(source)
	required, err := f.isRequired(source)
	// A source that was allowed to have no file may have become required since.
	owed := !f.waived && (!answered || required && len(record.Files) == 0)
	if err != nil {
		f.noteFailure(source, err, owed)
		return
	}
	known := fetch.Version{ETag: record.ETag, LastModified: record.LastModified}
	files, version, err := f.fetcher.FetchChanged(ctx, source, f.date, known)
	if owed && !required && errors.Is(err, fetch.ErrNotYet) {
		f.owed.sources = append(f.owed.sources, record)
		f.noteAnswer(source, model.SourceNone, nil)
		return
	}
	if err == nil && owed && required && source.NeedsRowOfDay() {
		err = checkFresh(source, files, f.date)
	}
	if err != nil {
		f.noteFailure(source, err, owed)
		return
	}
	record.ETag = version.ETag
	record.LastModified = version.LastModified
	record.Files = namesOf(files)
	into := &f.again
	if owed {
		into = &f.owed
		f.noteAnswer(source, model.SourceArrived, nil)
	}
	into.sources = append(into.sources, record)
	into.files = append(into.files, files...)
}

func (f *dayFetch) noteFailure(source feed.Source, err error, owed bool) {
	if owed {
		f.noteAnswer(source, answerOf(err), err)
	}
	temporary, isTemporary := errors.AsType[*fetch.TemporaryError](err)
	isAbsent := errors.Is(err, fetch.ErrNotYet)
	switch {
	case owed && isTemporary:
		f.late = append(f.late, err.Error())
		f.retryAfter = max(f.retryAfter, temporary.RetryAfter)
	case owed && isAbsent:
		f.late = append(f.late, err.Error())
	case owed:
		f.faults = append(f.faults, err.Error())
	case isTemporary:
		f.unreachable = append(f.unreachable, err.Error())
	case isAbsent, errors.Is(err, fetch.ErrUnchanged):
		// A provider may remove a file that it has delivered.
	default:
		f.unusable = append(f.unusable, err.Error())
	}
}

// checkFresh catches yesterday's file under today's name.
func checkFresh(source feed.Source, files []ingest.File, date calendar.Date) error {
	read, err := ingest.ReadFiles(files, ingest.Options{AllowUnknownIDs: true})
	if err != nil {
		return err
	}
	last := read.Set.LastDate(source.Table)
	if last < date {
		return fmt.Errorf("%s ends on %s, and the rows of %s are %w",
			source.Describe(date), last, date, fetch.ErrNotYet)
	}
	return nil
}
