package store

import (
	"cmp"
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

// byInputs orders segments as they were made, and keeps together those that read the same inputs.
const byInputs = " ORDER BY run, through, id"

// EverySegmentID returns a rulebook's segments that overlap a period, replaced ones too.
func (s *Store) EverySegmentID(
	ctx context.Context, rulebook model.RulebookID, from, through calendar.Date,
) ([]model.SegmentID, error) {
	return column[model.SegmentID](ctx, s,
		`SELECT id FROM spans s WHERE rulebook = $1 AND through >= $2 AND (after IS NULL OR after < $3)
		AND `+notStaged+byInputs,
		rulebook, max(from, 1), cmp.Or(through, calendar.Last))
}

// SegmentsByID returns some segments, in the order of [Store.EverySegmentID].
func (s *Store) SegmentsByID(ctx context.Context, ids []model.SegmentID) ([]Segment, error) {
	return list[Segment](ctx, s, selectSegments+"WHERE id = ANY($1)"+byInputs, array(ids))
}

// PublishedFolders returns a rulebook's history, and then its days within a period, if they have a revision.
func (s *Store) PublishedFolders(
	ctx context.Context, rulebook model.RulebookID, from, through calendar.Date,
) ([]publish.Folder, error) {
	return column[publish.Folder](ctx, s, `SELECT folder FROM publications
		WHERE rulebook = $1 AND (folder = 'history' OR folder BETWEEN $2 AND $3)
		GROUP BY folder ORDER BY folder <> 'history', folder`,
		rulebook, publish.FolderOf(max(from, 1)), publish.FolderOf(cmp.Or(through, calendar.Last)))
}

// Identity tells this running database from any other, even from a copy of it.
func (s *Store) Identity(ctx context.Context) (string, error) {
	return value[string](ctx, s,
		"SELECT concat_ws(' ', current_database(), current_schema(), extract(epoch FROM pg_postmaster_start_time()))")
}
