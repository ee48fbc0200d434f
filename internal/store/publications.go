package store

import (
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

const selectPublications = `SELECT id, rulebook, folder, revision, format, run AS commit, missing,
	coalesce(restatement, 0) AS restatement, notice, program, sealed_at AS finalised_at, manifest, published_at,
	announcements, standalone, part_size
	FROM publications `

// MarkUnpublished records that a folder's results have changed.
func (s *Store) MarkUnpublished(ctx context.Context, rulebook model.RulebookID, folder publish.Folder) error {
	return s.exec(ctx, "INSERT INTO unpublished VALUES ($1, $2) ON CONFLICT DO NOTHING", rulebook, folder)
}

// Unpublished returns a rulebook's changed folders, ascending.
func (s *Store) Unpublished(ctx context.Context, rulebook model.RulebookID) ([]publish.Folder, error) {
	return column[publish.Folder](ctx, s,
		`SELECT folder FROM unpublished WHERE rulebook = $1 ORDER BY folder COLLATE "C"`, rulebook)
}

// Finalise gives a changed folder its next revision, and does nothing to another.
// It needs LockRulebooks, so that no earlier commit can still arrive.
func (s *Store) Finalise(ctx context.Context, p publish.Publication) error {
	return s.exec(ctx, `WITH changed AS (DELETE FROM unpublished WHERE rulebook = $1 AND folder = $2 RETURNING 1)
		INSERT INTO publications (rulebook, folder, revision, run, missing, restatement, notice, program, format,
			announcements, standalone, part_size)
		SELECT $1, $2, (SELECT coalesce(max(revision), 0) + 1 FROM publications WHERE rulebook = $1 AND folder = $2),
			(SELECT max(run) FROM spans WHERE rulebook = $1), $3, nullif($4::bigint, 0), $5, $6, $7, $8, $9, $10
		FROM changed`,
		p.Rulebook, p.Folder, array(p.Missing), p.Restatement, p.Notice, p.Program, p.Format,
		array(p.Announcements), p.Standalone, p.PartSize)
}

// NextToPublish returns a rulebook's oldest finalised revision that is not yet
// complete in the bucket, or ErrNotFound.
func (s *Store) NextToPublish(ctx context.Context, rulebook model.RulebookID) (*publish.Publication, error) {
	return first[publish.Publication](ctx, s,
		selectPublications+"WHERE rulebook = $1 AND published_at IS NULL ORDER BY id LIMIT 1", rulebook)
}

// PendingRevisions returns all of some rulebooks' that are not yet complete in the bucket, oldest first.
func (s *Store) PendingRevisions(ctx context.Context, rulebooks []model.RulebookID) ([]publish.Publication, error) {
	return list[publish.Publication](ctx, s,
		selectPublications+"WHERE rulebook = ANY($1) AND published_at IS NULL ORDER BY id", texts(rulebooks))
}

// PreviousRevision returns the one before another in its folder, or ErrNotFound.
func (s *Store) PreviousRevision(ctx context.Context, p *publish.Publication) (*publish.Publication, error) {
	return first[publish.Publication](ctx, s,
		selectPublications+"WHERE rulebook = $1 AND folder = $2 AND revision = $3", p.Rulebook, p.Folder, p.Revision-1)
}

// FolderBefore returns a rulebook's last day before a date that has a revision, or
// else its history if that has one. Otherwise it returns "".
func (s *Store) FolderBefore(ctx context.Context, rulebook model.RulebookID, d calendar.Date) (publish.Folder, error) {
	return value[publish.Folder](ctx, s, `SELECT coalesce(
		(SELECT max(folder) FROM publications WHERE rulebook = $1 AND folder < $2),
		(SELECT max(folder) FROM publications WHERE rulebook = $1 AND folder = 'history'), '')`,
		rulebook, publish.FolderOf(d))
}

// RulebooksWithStandalone returns those with a standalone revision that is not yet complete in the bucket.
func (s *Store) RulebooksWithStandalone(ctx context.Context) ([]model.RulebookID, error) {
	return column[model.RulebookID](ctx, s,
		"SELECT DISTINCT rulebook FROM publications WHERE published_at IS NULL AND standalone ORDER BY 1")
}

// MarkPublished records that a revision is complete, and reports whether that is news.
func (s *Store) MarkPublished(ctx context.Context, p *publish.Publication, manifest []byte) (bool, error) {
	changed, err := s.db.Exec(ctx, `WITH superseded AS (DELETE FROM uploads WHERE publication = $1)
		UPDATE publications SET manifest = $2, published_at = clock_timestamp()
		WHERE id = $1 AND published_at IS NULL`, p.ID, manifest)
	return changed.RowsAffected() > 0, err
}

// Publications returns revisions by rulebook, folder and number.
func (s *Store) Publications(ctx context.Context, q publish.PublicationQuery) ([]publish.Publication, error) {
	order := "rulebook, folder <> 'history', folder, revision"
	if q.NewestFirst {
		order = "rulebook, folder = 'history', folder DESC, revision DESC"
	}
	return list[publish.Publication](ctx, s, selectPublications+`WHERE ($1 = '' OR rulebook = $1)
		AND ($2 = '' OR folder = $2) AND ($3::bigint = 0 OR restatement = $3) ORDER BY `+order+limit(q.Page),
		q.Rulebook, q.Folder, q.Restatement)
}

// LastPublished returns each rulebook's latest day that is in the bucket.
func (s *Store) LastPublished(ctx context.Context) (map[model.RulebookID]calendar.Date, error) {
	type row struct {
		Rulebook model.RulebookID
		Date     calendar.Date
	}
	rows, err := list[row](ctx, s, `SELECT r.id AS rulebook, greatest(
		(SELECT folder::date FROM publications
			WHERE rulebook = r.id AND folder < 'history' AND published_at IS NOT NULL ORDER BY folder DESC LIMIT 1),
		(SELECT max(history_through) FROM progress WHERE rulebook = r.id
			AND EXISTS (SELECT FROM publications
				WHERE rulebook = r.id AND folder = 'history' AND published_at IS NOT NULL))) AS date
		FROM rulebooks r`)
	last := map[model.RulebookID]calendar.Date{}
	for _, r := range rows {
		last[r.Rulebook] = r.Date
	}
	return last, err
}
