package store

import (
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// Versions returns each rulebook as it stood in a catalog version, by id.
func (s *Store) Versions(ctx context.Context, at model.CatalogVersion) ([]model.RulebookVersion, error) {
	return list[model.RulebookVersion](ctx, s, `SELECT v.* FROM rulebooks r, LATERAL (
		SELECT edition AS catalog_version, rulebook, version AS number, file, source, exceptions, actor, applied_at,
			retirement
		FROM rulebook_versions WHERE rulebook = r.id AND edition <= $1 ORDER BY version DESC LIMIT 1) v
		ORDER BY r.id COLLATE "C"`, at)
}

// VersionNumber returns a rulebook's own version in a catalog version.
func (s *Store) VersionNumber(ctx context.Context, rulebook model.RulebookID, at model.CatalogVersion) (int, error) {
	return value[int](ctx, s,
		"SELECT coalesce(max(version), 0) FROM rulebook_versions WHERE rulebook = $1 AND edition <= $2", rulebook, at)
}

// AddVersions stores the next version of some rulebooks as one catalog version. It needs
// LockDefinitions.
func (s *Store) AddVersions(ctx context.Context, versions ...model.RulebookVersion) error {
	next, err := value[model.CatalogVersion](ctx, s, "SELECT coalesce(max(edition), 0) + 1 FROM rulebook_versions")
	if err != nil {
		return err
	}
	for _, v := range versions {
		if v.Exceptions == nil {
			v.Exceptions = map[engine.IndexID][]engine.Exception{}
		}
		if err := s.exec(ctx, `WITH r AS (INSERT INTO rulebooks (id) VALUES ($2) ON CONFLICT DO NOTHING)
			INSERT INTO rulebook_versions (edition, rulebook, version, file, source, exceptions, actor, retirement)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8)`,
			next, v.Rulebook, v.Number, v.File, v.Source, v.Exceptions, v.Actor, v.Retirement); err != nil {
			return err
		}
	}
	return nil
}

// Controls returns those of every rulebook.
func (s *Store) Controls(ctx context.Context) (map[model.RulebookID]model.Control, error) {
	rows, err := list[model.Control](ctx, s, "SELECT id AS rulebook, paused, wanted_through FROM rulebooks")
	controls := map[model.RulebookID]model.Control{}
	for _, c := range rows {
		controls[c.Rulebook] = c
	}
	return controls, err
}

// SetPaused stops or resumes a rulebook's scheduled production, on record. It
// needs a transaction.
func (s *Store) SetPaused(ctx context.Context, rulebook model.RulebookID, paused bool, actor, reason string) error {
	changed, err := s.db.Exec(ctx, "UPDATE rulebooks SET paused = $2 WHERE id = $1 AND paused <> $2", rulebook, paused)
	if err != nil || changed.RowsAffected() == 0 {
		return err
	}
	entry := model.AuditEntry{
		Actor:    actor,
		Action:   "resume",
		Rulebook: rulebook,
		Subject:  string(rulebook),
		Reason:   reason,
	}
	if paused {
		entry.Action = "pause"
	}
	return s.Audit(ctx, entry)
}

// Want records the day that a rulebook was last asked to produce through.
func (s *Store) Want(ctx context.Context, rulebook model.RulebookID, through calendar.Date) error {
	return s.exec(ctx, "UPDATE rulebooks SET wanted_through = $2 WHERE id = $1 AND wanted_through IS DISTINCT FROM $2",
		rulebook, through)
}

// CatalogVersions returns every catalog version, in ascending order.
func (s *Store) CatalogVersions(ctx context.Context) ([]model.CatalogVersion, error) {
	return column[model.CatalogVersion](ctx, s, "SELECT DISTINCT edition FROM rulebook_versions ORDER BY 1")
}
