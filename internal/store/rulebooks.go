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
	return value[int](ctx, s,
		"SELECT coalesce(max(version), 0) FROM rulebook_versions WHERE rulebook = $1 AND edition <= $2", book, edition)
}

// AddVersions stores the next version of some rulebooks as one edition. It needs
// LockDefinitions.
func (s *Store) AddVersions(ctx context.Context, versions ...Version) error {
	edition, err := value[Edition](ctx, s, "SELECT coalesce(max(edition), 0) + 1 FROM rulebook_versions")
	if err != nil {
		return err
	}
	for _, v := range versions {
		if v.Exceptions == nil {
			v.Exceptions = map[engine.IndexID][]engine.Exception{}
		}
		if err := s.exec(ctx, `WITH r AS (INSERT INTO rulebooks (id) VALUES ($2) ON CONFLICT DO NOTHING)
			INSERT INTO rulebook_versions (edition, rulebook, version, file, source, exceptions, actor)
			VALUES ($1, $2, $3, $4, $5, $6, $7)`,
			edition, v.Rulebook, v.Number, v.File, v.Source, v.Exceptions, v.Actor); err != nil {
			return err
		}
	}
	return nil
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

// SetPaused stops or resumes a rulebook's scheduled production, on record. It
// needs a transaction.
func (s *Store) SetPaused(ctx context.Context, book rulebook.ID, paused bool, actor, reason string) error {
	changed, err := s.db.Exec(ctx, "UPDATE rulebooks SET paused = $2 WHERE id = $1 AND paused <> $2", book, paused)
	if err != nil || changed.RowsAffected() == 0 {
		return err
	}
	entry := Entry{Actor: actor, Action: "resume", Rulebook: book, Subject: string(book), Reason: reason}
	if paused {
		entry.Action = "pause"
	}
	return s.Audit(ctx, entry)
}

// Want records the day that a rulebook was last asked to produce through.
func (s *Store) Want(ctx context.Context, book rulebook.ID, through calendar.Date) error {
	return s.exec(ctx, "UPDATE rulebooks SET wanted_through = $2 WHERE id = $1 AND wanted_through IS DISTINCT FROM $2",
		book, through)
}
