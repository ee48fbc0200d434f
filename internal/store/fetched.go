package store

import (
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// FetchedDay is a day whose required sources have all arrived, or have been waived.
type FetchedDay struct {
	Date calendar.Date
	// Waived is set when the day was produced from what had been loaded.
	Waived bool
}

// FetchedSource is what one source last gave for a day.
type FetchedSource struct {
	Table   tables.Name
	Address string
	// Files is empty if the source had none, and was allowed to have none.
	Files []string
	// ETag and LastModified tell the provider which version is stored. Either may be empty.
	ETag, LastModified string
}

// FetchedDays returns the newest of a rulebook's fetched days up to a date, newest first.
func (s *Store) FetchedDays(
	ctx context.Context, rulebook model.RulebookID, through calendar.Date, count int,
) ([]FetchedDay, error) {
	return list[FetchedDay](ctx, s,
		"SELECT date, waived FROM fetched_days WHERE rulebook = $1 AND date <= $2 ORDER BY date DESC LIMIT $3",
		rulebook, through, count)
}

// DaysThatFetched returns the days of a rulebook whose files made any of some batches, oldest first.
func (s *Store) DaysThatFetched(
	ctx context.Context, rulebook model.RulebookID, batches []model.BatchID,
) ([]calendar.Date, error) {
	return column[calendar.Date](ctx, s,
		"SELECT date FROM fetched_days WHERE rulebook = $1 AND batches && $2::bigint[] ORDER BY date",
		rulebook, batches)
}

// HasFetchedDays reports whether any day of a rulebook has been fetched or waived.
func (s *Store) HasFetchedDays(ctx context.Context, rulebook model.RulebookID) (bool, error) {
	return value[bool](ctx, s, "SELECT EXISTS (SELECT FROM fetched_days WHERE rulebook = $1)", rulebook)
}

// FetchedSources returns what a rulebook's sources have given for a day.
func (s *Store) FetchedSources(
	ctx context.Context, rulebook model.RulebookID, date calendar.Date,
) ([]FetchedSource, error) {
	return list[FetchedSource](ctx, s, `SELECT table_name AS "table", address, files, etag, last_modified
		FROM fetched_sources WHERE rulebook = $1 AND date = $2 ORDER BY table_name, address`, rulebook, date)
}

// BatchesFetchedAfter returns the batches that the files of a rulebook's later days made.
func (s *Store) BatchesFetchedAfter(
	ctx context.Context, rulebook model.RulebookID, date calendar.Date,
) ([]model.BatchID, error) {
	return column[model.BatchID](ctx, s,
		"SELECT unnest(batches) FROM fetched_days WHERE rulebook = $1 AND date > $2", rulebook, date)
}

// RecordFetchedDay records what some sources gave for a day, and the batch that this made unless that is zero.
func (s *Store) RecordFetchedDay(
	ctx context.Context, rulebook model.RulebookID, date calendar.Date, batch model.BatchID, sources []FetchedSource,
) error {
	err := s.exec(ctx, `INSERT INTO fetched_days AS d (rulebook, date, batches)
		VALUES ($1, $2, array_remove(ARRAY[$3::bigint], 0))
		ON CONFLICT (rulebook, date) DO UPDATE SET batches = d.batches || excluded.batches`, rulebook, date, batch)
	if err != nil {
		return err
	}
	for _, source := range sources {
		err := s.exec(ctx, `INSERT INTO fetched_sources VALUES ($1, $2, $3, $4, $5, $6, $7)
			ON CONFLICT (rulebook, date, table_name, address) DO UPDATE SET files = excluded.files,
				etag = excluded.etag, last_modified = excluded.last_modified, fetched_at = clock_timestamp()`,
			rulebook, date, source.Table, source.Address, array(source.Files), source.ETag, source.LastModified)
		if err != nil {
			return err
		}
	}
	return nil
}

// WaiveSources records that a day does not wait for its sources, and reports whether that is new.
func (s *Store) WaiveSources(ctx context.Context, rulebook model.RulebookID, date calendar.Date) (bool, error) {
	changed, err := column[bool](ctx, s, `INSERT INTO fetched_days AS d (rulebook, date, waived) VALUES ($1, $2, true)
		ON CONFLICT (rulebook, date) DO UPDATE SET waived = true WHERE NOT d.waived RETURNING waived`, rulebook, date)
	return len(changed) > 0, err
}
