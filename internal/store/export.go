package store

import (
	"context"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// Clock returns the database's time, which is the one that it records.
func (s *Store) Clock(ctx context.Context) (time.Time, error) {
	return value[time.Time](ctx, s, "SELECT clock_timestamp()")
}

// AsOfTime returns the as-of snapshot of everything that had been stored by a time.
func (s *Store) AsOfTime(ctx context.Context, at time.Time) (*model.AsOf, error) {
	return first[model.AsOf](ctx, s, `SELECT NULL::bigint[] AS hidden,
		(SELECT coalesce(max(id), 0) FROM batches WHERE loaded_at <= $1) AS batch,
		(SELECT coalesce(max(edition), 0) FROM rulebook_versions WHERE applied_at <= $1) AS catalog_version`, at)
}

// PublishedCommit returns the commit of a rulebook's newest revision at a time, or zero if it had none.
func (s *Store) PublishedCommit(ctx context.Context, rulebook model.RulebookID, at time.Time) (model.Commit, error) {
	return value[model.Commit](ctx, s,
		"SELECT coalesce(max(run), 0) FROM publications WHERE rulebook = $1 AND published_at <= $2", rulebook, at)
}

// Rows returns a table's rows in force, in the order of their keys. Observed ones after a day are left out.
func (s *Store) Rows(
	ctx context.Context, asOf model.AsOf, table *tables.Table, through calendar.Date,
) (*tables.Frame, error) {
	l := layoutOf(table)
	return s.readFrame(ctx, l, asOf, l.selectExtent(market.Extent{}, through)+" ORDER BY "+l.columns(l.keys(), "a."))
}
