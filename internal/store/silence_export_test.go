package store

import (
	"context"
	"strings"
)

// fillerRows of a kilobyte each overflow every buffer between a process and the server.
const fillerRows = 40_000

// Exec runs a statement.
func (s *Store) Exec(ctx context.Context, sql string) error { return s.exec(ctx, sql) }

// CopyFiller sends many rows, and calls meanwhile when the server has had some.
func (s *Store) CopyFiller(ctx context.Context, meanwhile func()) error {
	if err := s.exec(ctx, "CREATE TEMPORARY TABLE filler (t text) ON COMMIT DROP"); err != nil {
		return err
	}
	row := fields{}.text(strings.Repeat("x", 1000))
	return s.copyRows(ctx, "filler", 1, func(emit func(fields)) {
		for i := range fillerRows {
			if i == 1000 {
				meanwhile()
			}
			emit(row)
		}
	})
}

// ReadFiller reads many rows, and calls meanwhile after the first.
func (s *Store) ReadFiller(ctx context.Context, meanwhile func()) error {
	rows, _ := s.db.Query(ctx, "SELECT repeat('x', 1000) FROM generate_series(1, $1::int)", fillerRows)
	defer rows.Close()
	for first := true; rows.Next(); first = false {
		if first {
			meanwhile()
		}
	}
	return rows.Err()
}
