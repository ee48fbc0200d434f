package store

import (
	"cmp"
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

const selectLevels = "SELECT l.date, l.series, l.level, l.day_return AS return, l.divisor, l.market_value, l.linked "

// Levels returns levels by date, then series.
func (s *Store) Levels(ctx context.Context, q model.LevelQuery) ([]publish.Level, error) {
	args := []any{array(q.Indexes), array(q.Series), max(q.From, 1), cmp.Or(q.Through, calendar.Last)}
	which := "s.replaced_by IS NULL"
	if !q.PublishedBy.IsZero() {
		args = append(args, q.PublishedBy)
		which = `(SELECT s.run <= p.run AND (s.replaced_by IS NULL OR s.replaced_by > p.run) FROM publications p
			WHERE p.rulebook = s.rulebook AND p.published_at <= $5
			AND p.folder = CASE WHEN s.daily THEN to_char(l.date, 'YYYY-MM-DD') ELSE 'history' END
			ORDER BY p.revision DESC LIMIT 1)`
	}
	return list[publish.Level](ctx, s, selectLevels+`FROM spans s JOIN levels l ON l.span = s.id
		WHERE s.index_id = ANY($1) AND (cardinality($2::text[]) = 0 OR l.series = ANY($2))
		AND s.through >= $3 AND l.date BETWEEN $3 AND $4 AND `+which+" ORDER BY l.date, l.series", args...)
}

// LevelsAsOf returns an index's levels as of a commit, by date and series, from the
// last day before from through another day.
func (s *Store) LevelsAsOf(
	ctx context.Context, commit model.Commit, index engine.IndexID, from, through calendar.Date,
) ([]publish.Level, error) {
	return list[publish.Level](ctx, s, `WITH start AS (
			SELECT coalesce((
				SELECT last.date FROM spans s, LATERAL (SELECT max(date) AS date FROM levels WHERE span = s.id) last
				WHERE `+currentAtCommit+` AND index_id = $2 AND through < $3 AND last.date IS NOT NULL
				ORDER BY through DESC LIMIT 1), '0001-01-01') AS date)
		`+selectLevels+`FROM start, spans s JOIN levels l ON l.span = s.id
		WHERE `+currentAtCommit+` AND s.index_id = $2 AND s.through >= start.date
		AND (s.after IS NULL OR s.after < $4) AND l.date BETWEEN start.date AND $4 ORDER BY l.date, l.series`,
		commit, index, max(from, 1), through)
}

// LastLevels returns the levels of the last day of each index, by series.
func (s *Store) LastLevels(ctx context.Context, indexes []engine.IndexID) ([]publish.Level, error) {
	return list[publish.Level](ctx, s, selectLevels+`FROM progress p
		JOIN spans s ON s.index_id = p.index_id AND s.through = p.through AND s.replaced_by IS NULL
		JOIN levels l ON l.span = s.id AND l.date = (SELECT max(date) FROM levels WHERE span = s.id)
		WHERE p.index_id = ANY($1) ORDER BY l.series`, array(indexes))
}

// LevelVersions returns them oldest first.
func (s *Store) LevelVersions(
	ctx context.Context, index engine.IndexID, series market.ID, d calendar.Date,
) ([]model.LevelVersion, error) {
	return list[model.LevelVersion](ctx, s, `
		SELECT l.level, s.calculated_at, s.batch, coalesce(s.restatement, 0) AS restatement, coalesce((
			SELECT concat(p.rulebook, '/', p.folder, '/r', p.revision) FROM publications p
			WHERE p.rulebook = s.rulebook AND p.published_at IS NOT NULL AND p.run >= s.run
			AND (s.replaced_by IS NULL OR s.replaced_by > p.run)
			AND p.folder = CASE WHEN s.daily THEN to_char(l.date, 'YYYY-MM-DD') ELSE 'history' END
			ORDER BY p.revision LIMIT 1), '') AS path
		FROM spans s JOIN levels l ON l.span = s.id
		WHERE s.index_id = $1 AND s.through >= $3 AND l.series = $2 AND l.date = $3 AND `+notStaged+`
		ORDER BY s.run`, index, series, d)
}
