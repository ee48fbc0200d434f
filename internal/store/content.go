package store

import (
	"bytes"
	"context"
	"runtime"
	"sync"

	"github.com/jackc/pgx/v5"

	"example.com/indexflow/internal/publish"
)

// spans returns the condition that chooses a revision's spans, and its arguments.
func (p Publication) spans() (where string, args []any) {
	day := p.Folder.Date()
	args = []any{p.Run, p.Rulebook, day}
	if day.IsZero() {
		return asOf + " AND s.rulebook = $2 AND NOT s.daily AND $3::date IS NULL", args
	}
	// A production day's span ends on that day, unless a holiday was withdrawn.
	return asOf + " AND s.rulebook = $2 AND s.daily AND s.through BETWEEN $3 AND $3::date + 31 AND (s.after IS NULL " +
		"OR s.after < $3)", args
}

// NewestView returns the newest batch and edition behind a revision.
func (s *Store) NewestView(ctx context.Context, p *Publication) (*View, error) {
	where, args := p.spans()
	return first[View](ctx, s,
		"SELECT coalesce(max(batch), 0), NULL::bigint[], coalesce(max(edition), 0) FROM spans s WHERE "+where, args...)
}

// EachLevel passes on a revision's levels as they are read, by date and series.
func (s *Store) EachLevel(ctx context.Context, p *Publication, add func(publish.Level) error) error {
	where, args := p.spans()
	rows, _ := s.db.Query(ctx, selectLevels+"FROM spans s JOIN levels l ON l.span = s.id WHERE "+where+
		" AND ($3 IS NULL OR l.date = $3) ORDER BY l.date, l.series", args...)
	var l publish.Level
	_, err := pgx.ForEachRow(rows, []any{
		&l.Date, &l.Series, &l.Level.Level, &l.Return, &l.Divisor, &l.MarketValue, &l.Linked,
	}, func() error { return add(l) })
	return err
}

// EachSheet passes on a day's sheets, by index id. They are decoded on every core,
// a few sheets ahead of add.
func (s *Store) EachSheet(ctx context.Context, p *Publication, add func(*publish.Sheet)) error {
	where, args := p.spans()
	rows, _ := s.db.Query(ctx, "SELECT body FROM spans s JOIN sheets h ON h.span = s.id AND h.date = $3 WHERE "+where+
		" ORDER BY s.index_id", args...)
	defer rows.Close()
	var ahead []func() (*publish.Sheet, error)
	for {
		for len(ahead) < 4*runtime.GOMAXPROCS(0) && rows.Next() {
			packed := bytes.Clone(rows.RawValues()[0])
			decode := sync.OnceValues(func() (*publish.Sheet, error) { return unpack[publish.Sheet](packed) })
			go func() { _, _ = decode() }()
			ahead = append(ahead, decode)
		}
		if len(ahead) == 0 {
			return rows.Err()
		}
		sheet, err := ahead[0]()
		if err != nil {
			return err
		}
		add(sheet)
		ahead = ahead[1:]
	}
}
