package store

import (
	"context"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

// Publication is one revision of a folder. Its content is fixed when it is
// sealed: the rulebook's results as they were after Run.
type Publication struct {
	ID          int64            `json:"-"`
	Rulebook    rulebook.ID      `json:"rulebook"`
	Folder      publish.Folder   `json:"folder"`
	Revision    int              `json:"revision"`
	Run         Run              `json:"-"`
	Missing     []engine.IndexID `json:"missing"`
	Restatement RestatementID    `json:"restatement"`
	Notice      string           `json:"-"`
	Program     string           `json:"program"`
	SealedAt    time.Time        `json:"sealed_at"`
	Manifest    []byte           `json:"-"` // nil until published
	PublishedAt *time.Time       `json:"published_at"`
}

// Path returns the revision's place in the bucket, without a closing slash.
func (p Publication) Path() string { return publish.Path(p.Rulebook, p.Folder, p.Revision) }

const selectPublications = `SELECT id, rulebook, folder, revision, run, missing, coalesce(restatement, 0), notice,
	program, sealed_at, manifest, published_at FROM publications `

// MarkUnpublished records that a folder's results have changed.
func (s *Store) MarkUnpublished(ctx context.Context, book rulebook.ID, folder publish.Folder) error {
	return s.exec(ctx, "INSERT INTO unpublished VALUES ($1, $2) ON CONFLICT DO NOTHING", book, folder)
}

// Unpublished returns a rulebook's changed folders, ascending.
func (s *Store) Unpublished(ctx context.Context, book rulebook.ID) ([]publish.Folder, error) {
	return column[publish.Folder](ctx, s,
		`SELECT folder FROM unpublished WHERE rulebook = $1 ORDER BY folder COLLATE "C"`, book)
}

// Seal gives a changed folder its next revision, and does nothing to another.
// It needs LockRulebooks, so that no earlier run can still commit.
func (s *Store) Seal(ctx context.Context, p Publication) error {
	return s.exec(ctx, `WITH changed AS (DELETE FROM unpublished WHERE rulebook = $1 AND folder = $2 RETURNING 1)
		INSERT INTO publications (rulebook, folder, revision, run, missing, restatement, notice, program)
		SELECT $1, $2, (SELECT coalesce(max(revision), 0) + 1 FROM publications WHERE rulebook = $1 AND folder = $2),
			(SELECT max(run) FROM spans WHERE rulebook = $1), $3, nullif($4::bigint, 0), $5, $6 FROM changed`,
		p.Rulebook, p.Folder, array(p.Missing), p.Restatement, p.Notice, p.Program)
}

// NextToPublish returns a rulebook's oldest sealed revision that is not yet
// complete in the bucket, or ErrNotFound.
func (s *Store) NextToPublish(ctx context.Context, book rulebook.ID) (*Publication, error) {
	return first[Publication](ctx, s,
		selectPublications+"WHERE rulebook = $1 AND published_at IS NULL ORDER BY id LIMIT 1", book)
}

// MarkPublished records that a revision is complete.
func (s *Store) MarkPublished(ctx context.Context, p *Publication, manifest []byte) error {
	return s.exec(ctx, "UPDATE publications SET manifest = $2, published_at = clock_timestamp() WHERE id = $1",
		p.ID, manifest)
}

// PublicationQuery chooses revisions. Zero fields choose all.
type PublicationQuery struct {
	Rulebook    rulebook.ID
	Folder      publish.Folder
	Restatement RestatementID
	NewestFirst bool
	Page
}

// Publications returns revisions by rulebook, folder and number.
func (s *Store) Publications(ctx context.Context, q PublicationQuery) ([]Publication, error) {
	order := "rulebook, folder <> 'history', folder, revision"
	if q.NewestFirst {
		order = "rulebook, folder = 'history', folder DESC, revision DESC"
	}
	return list[Publication](ctx, s, selectPublications+`WHERE ($1 = '' OR rulebook = $1) AND ($2 = '' OR folder = $2)
		AND ($3::bigint = 0 OR restatement = $3) ORDER BY `+order+q.sql(), q.Rulebook, q.Folder, q.Restatement)
}

// LastPublished returns each rulebook's latest day that is in the bucket.
func (s *Store) LastPublished(ctx context.Context) (map[rulebook.ID]calendar.Date, error) {
	type row struct {
		Rulebook rulebook.ID
		Date     calendar.Date
	}
	rows, err := list[row](ctx, s, `SELECT r.id, greatest(
		(SELECT folder::date FROM publications WHERE rulebook = r.id AND folder < 'history' AND published_at IS NOT NULL ORDER BY folder DESC LIMIT 1),
		(SELECT max(history_through) FROM progress WHERE rulebook = r.id
			AND EXISTS (SELECT FROM publications WHERE rulebook = r.id AND folder = 'history' AND published_at IS NOT NULL)))
		FROM rulebooks r`)
	last := map[rulebook.ID]calendar.Date{}
	for _, r := range rows {
		last[r.Rulebook] = r.Date
	}
	return last, err
}
