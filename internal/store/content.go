package store

import (
	"bytes"
	"context"
	"runtime"
	"sync"

	"github.com/jackc/pgx/v5"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

// IndexFilter chooses some of a revision's indexes. Its zero value chooses none.
type IndexFilter struct {
	all bool
	ids []engine.IndexID
}

// AllIndexes chooses every index.
func AllIndexes() IndexFilter { return IndexFilter{all: true} }

// OnlyIndexes chooses the indexes listed, and so none for an empty list.
func OnlyIndexes(ids []engine.IndexID) IndexFilter { return IndexFilter{ids: ids} }

// segmentsOf returns the condition that chooses a revision's segments, and its arguments.
func segmentsOf(publication *publish.Publication, filter IndexFilter) (where string, args []any) {
	day := publication.Folder.Date()
	args = []any{publication.Commit, publication.Rulebook, day, filter.all, texts(filter.ids)}
	where = currentAtCommit + " AND s.rulebook = $2 AND ($4 OR s.index_id = ANY($5))"
	if day.IsZero() {
		return where + " AND NOT s.daily AND $3::date IS NULL", args
	}
	// A production day's segment ends on that day, unless a holiday was withdrawn.
	return where + ` AND s.daily AND s.through BETWEEN $3 AND $3::date + 31
		AND (s.after IS NULL OR s.after < $3)`, args
}

// NewestAsOf returns the newest batch and catalog version behind a revision.
func (s *Store) NewestAsOf(ctx context.Context, publication *publish.Publication) (*model.AsOf, error) {
	where, args := segmentsOf(publication, AllIndexes())
	return first[model.AsOf](ctx, s, `SELECT coalesce(max(batch), 0) AS batch, NULL::bigint[] AS hidden,
		coalesce(max(edition), 0) AS catalog_version FROM spans s WHERE `+where, args...)
}

// EachLevel passes on a revision's levels as they are read, by date and series.
func (s *Store) EachLevel(
	ctx context.Context, publication *publish.Publication, filter IndexFilter, add func(publish.Level) error,
) error {
	where, args := segmentsOf(publication, filter)
	// Scanning by name would take longer than rendering, over a history's millions of rows.
	args = append([]any{pgx.QueryResultFormats{pgx.BinaryFormatCode}}, args...)
	rows, err := s.db.Query(ctx, selectLevels+"FROM spans s JOIN levels l ON l.span = s.id WHERE "+where+
		" AND ($3 IS NULL OR l.date = $3) ORDER BY l.date, l.series", args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := add(decodeLevel(rows.RawValues())); err != nil {
			return err
		}
	}
	return rows.Err()
}

// decodeLevel reads the binary columns of selectLevels.
func decodeLevel(raw [][]byte) publish.Level {
	return publish.Level{Date: decodeDate(raw[0]), Level: engine.Level{
		Series:      market.ID(raw[1]),
		Level:       decodeNumber(raw[2]),
		Return:      decodeNumber(raw[3]),
		Divisor:     decodeNumber(raw[4]),
		MarketValue: decodeNumber(raw[5]),
		Linked:      decodeNumber(raw[6]),
	}}
}

// EachDailySnapshot passes on a day's snapshots, by index id. They are decoded on
// every core, a few ahead of add.
func (s *Store) EachDailySnapshot(
	ctx context.Context, publication *publish.Publication, filter IndexFilter, add func(*publish.DailySnapshot),
) error {
	where, args := segmentsOf(publication, filter)
	rows, err := s.db.Query(ctx, "SELECT body FROM spans s JOIN sheets h ON h.span = s.id AND h.date = $3 WHERE "+
		where+" ORDER BY s.index_id", args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	var ahead []func() (*publish.DailySnapshot, error)
	for {
		for len(ahead) < 4*runtime.GOMAXPROCS(0) && rows.Next() {
			ahead = append(ahead, startDecoding(bytes.Clone(rows.RawValues()[0])))
		}
		if len(ahead) == 0 {
			return rows.Err()
		}
		snapshot, err := ahead[0]()
		if err != nil {
			return err
		}
		add(snapshot)
		ahead = ahead[1:]
	}
}

// startDecoding unpacks a snapshot in the background, and returns the function that waits for it.
func startDecoding(packed []byte) func() (*publish.DailySnapshot, error) {
	decode := sync.OnceValues(func() (*publish.DailySnapshot, error) { return unpackSnapshot(packed) })
	go func() { _, _ = decode() }()
	return decode
}
