package store

import (
	"context"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
)

// Version is one stored version of a rulebook.
type Version struct {
	Edition  Edition
	Rulebook rulebook.ID
	Number   int
	File     string
	Source   []byte
	// Exceptions are those that operators have added to the file's own.
	Exceptions map[engine.IndexID][]engine.Exception
	Actor      string
	AppliedAt  time.Time
}

// Versions returns each rulebook as it stood in an edition, by id.
func (s *Store) Versions(ctx context.Context, edition Edition) ([]Version, error) {
	return list[Version](ctx, s, `SELECT v.* FROM rulebooks r, LATERAL (
		SELECT edition, rulebook, version, file, source, exceptions, actor, applied_at FROM rulebook_versions
		WHERE rulebook = r.id AND edition <= $1 ORDER BY version DESC LIMIT 1) v ORDER BY r.id COLLATE "C"`, edition)
}

// VersionNumber returns a rulebook's own version in an edition.
func (s *Store) VersionNumber(ctx context.Context, book rulebook.ID, edition Edition) (int, error) {
	return value[int](ctx, s, "SELECT coalesce(max(version), 0) FROM rulebook_versions WHERE rulebook = $1 AND edition <= $2", book, edition)
}

// AddVersion stores a rulebook's next version. It needs LockDefinitions.
func (s *Store) AddVersion(ctx context.Context, v Version) error {
	if err := s.exec(ctx, "INSERT INTO rulebooks (id) VALUES ($1) ON CONFLICT DO NOTHING", v.Rulebook); err != nil {
		return err
	}
	if v.Exceptions == nil {
		v.Exceptions = map[engine.IndexID][]engine.Exception{}
	}
	return s.exec(ctx, `INSERT INTO rulebook_versions (edition, rulebook, version, file, source, exceptions, actor)
		SELECT coalesce(max(edition), 0) + 1, $1, $2, $3, $4, $5, $6 FROM rulebook_versions`,
		v.Rulebook, v.Number, v.File, v.Source, v.Exceptions, v.Actor)
}

// Control is what operators have asked of a rulebook.
type Control struct {
	Rulebook      rulebook.ID
	Paused        bool
	WantedThrough calendar.Date
}

// Controls returns those of every rulebook.
func (s *Store) Controls(ctx context.Context) (map[rulebook.ID]Control, error) {
	rows, err := list[Control](ctx, s, "SELECT id, paused, wanted_through FROM rulebooks")
	controls := map[rulebook.ID]Control{}
	for _, c := range rows {
		controls[c.Rulebook] = c
	}
	return controls, err
}

// SetPaused stops or resumes a rulebook's scheduled production.
func (s *Store) SetPaused(ctx context.Context, book rulebook.ID, paused bool) error {
	return s.exec(ctx, "UPDATE rulebooks SET paused = $2 WHERE id = $1", book, paused)
}

// Want records the day that a rulebook was last asked to produce through.
func (s *Store) Want(ctx context.Context, book rulebook.ID, through calendar.Date) error {
	return s.exec(ctx, "UPDATE rulebooks SET wanted_through = $2 WHERE id = $1 AND wanted_through IS DISTINCT FROM $2", book, through)
}
