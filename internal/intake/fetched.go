package intake

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// storeDay stores what an attempt has brought, unless the day still lacks something.
func (s *Service) storeDay(ctx context.Context, attempt *dayFetch) (model.Fetched, error) {
	fetched := model.Fetched{
		Late:       phrase.FirstLines(attempt.late),
		Fault:      phrase.FirstLines(attempt.faults),
		RetryAfter: attempt.retryAfter,
	}
	if fetched.Blocked() {
		return fetched, nil
	}
	batch, err := s.storeAnswers(ctx, attempt, attempt.owed)
	if model.IsPermanent(err) {
		return model.Fetched{Fault: phrase.FirstLines([]string{err.Error()})}, nil
	}
	if err != nil {
		return model.Fetched{}, err
	}
	resent, err := s.storeResent(ctx, attempt)
	if err != nil {
		return model.Fetched{}, err
	}
	fetched.Files = len(attempt.owed.files) + len(attempt.again.files)
	fetched.Batch = max(batch, resent)
	fetched.Unusable = phrase.FirstLines(attempt.unusable)
	return fetched, nil
}

// storeResent stores the files that the day did not wait for. If they cannot be read, it notes that in the attempt.
func (s *Service) storeResent(ctx context.Context, attempt *dayFetch) (model.BatchID, error) {
	batch, err := s.storeAnswers(ctx, attempt, attempt.again)
	if model.IsPermanent(err) {
		attempt.unusable = append(attempt.unusable, err.Error())
		return 0, nil
	}
	return batch, err
}

// storeAnswers stores some sources' new rows as one batch, and records in the same transaction that the
// day has had them. The batch is zero if they have no new row.
func (s *Service) storeAnswers(
	ctx context.Context, attempt *dayFetch, got answers,
) (batch model.BatchID, err error) {
	if len(got.sources) == 0 {
		return 0, nil
	}
	heartbeat.Notef(ctx, "storing the files of %s", attempt.date)
	files, err := s.changedFiles(ctx, attempt.rulebook, got.files)
	if err != nil {
		return 0, err
	}
	read, err := s.readFetched(ctx, files)
	if err != nil {
		return 0, err
	}
	err = s.DB.Tx(ctx, func(tx *store.Store) error {
		if read != nil {
			batch, err = storeRows(ctx, tx, attempt, read)
			if err != nil {
				return err
			}
		}
		for _, file := range files {
			if err := tx.RecordFetched(ctx, attempt.rulebook, file.Name, publish.Hash(file.Data)); err != nil {
				return fmt.Errorf("recording that %s was fetched: %w", file.Name, err)
			}
		}
		if attempt.isHistory {
			return nil
		}
		if err := tx.RecordFetchedDay(ctx, attempt.rulebook, attempt.date, batch, got.sources); err != nil {
			return fmt.Errorf("recording what was fetched for %s: %w", attempt.date, err)
		}
		return nil
	})
	return batch, err
}

// changedFiles returns those that differ from what was last fetched under their names.
func (s *Service) changedFiles(ctx context.Context, id model.RulebookID, files []ingest.File) ([]ingest.File, error) {
	stored, err := s.DB.FetchedHashes(ctx, id, namesOf(files))
	if err != nil {
		return nil, fmt.Errorf("reading what was fetched before: %w", err)
	}
	isUnchanged := func(file ingest.File) bool { return stored[file.Name] == publish.Hash(file.Data) }
	return slices.DeleteFunc(slices.Clone(files), isUnchanged), nil
}

func namesOf(files []ingest.File) []string {
	var names []string
	for _, file := range files {
		names = append(names, file.Name)
	}
	return names
}

// readFetched returns nil if there are no files.
func (s *Service) readFetched(ctx context.Context, files []ingest.File) (*ingest.Result, error) {
	if len(files) == 0 {
		return nil, nil
	}
	options, err := s.ReadOptions(ctx)
	if err != nil {
		return nil, err
	}
	// A vendor's file covers more than our securities, and must not stop a day for that.
	options.ExpectUnknownIDs = true
	options.DropBadCodes = true
	read, err := ingest.ReadFiles(files, options)
	return read, model.Permanent(err)
}

func storeRows(ctx context.Context, tx *store.Store, attempt *dayFetch, read *ingest.Result) (model.BatchID, error) {
	later, err := tx.BatchesFetchedAfter(ctx, attempt.rulebook, attempt.date)
	if err != nil {
		return 0, fmt.Errorf("reading what was fetched for later days: %w", err)
	}
	load := store.Load{Actor: model.System, FetchedBy: attempt.rulebook, Later: later}
	// Rows of earlier days get a batch of their own, so that discarding them leaves the day's rows alone.
	earlier, rest := read.Set.SplitAt(attempt.date)
	load.Set = earlier
	load.Reason = fmt.Sprintf("rows of earlier days, fetched for %s", attempt.date)
	loadedEarlier, err := tx.Load(ctx, load)
	if err != nil {
		return 0, err
	}
	if !attempt.isHistory {
		if err := tx.RecordFetchedDay(ctx, attempt.rulebook, attempt.date, loadedEarlier.Batch, nil); err != nil {
			return 0, fmt.Errorf("recording what was fetched for %s: %w", attempt.date, err)
		}
	}
	load.Set = rest
	load.Reason = fmt.Sprintf("fetched for %s", attempt.date)
	loaded, err := tx.Load(ctx, load)
	if err != nil {
		return 0, err
	}
	return max(loaded.Batch, loadedEarlier.Batch), raiseWarnings(ctx, tx, attempt.rulebook, attempt.date, read.Warnings)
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
