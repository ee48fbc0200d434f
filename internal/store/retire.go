package store

import (
	"context"
	"time"

	"example.com/indexflow/internal/model"
)

// CloseRulebook ends a rulebook's holds and pending reviews, and forgets what it was asked to produce.
// It needs LockRulebooks.
func (s *Store) CloseRulebook(ctx context.Context, rulebook model.RulebookID) error {
	return s.execEach(ctx, rulebook,
		"UPDATE holds SET ended_at = clock_timestamp() WHERE rulebook = $1 AND ended_at IS NULL",
		"UPDATE reviews SET status = 'superseded' WHERE rulebook = $1 AND status NOT IN ('implemented', 'superseded')",
		"UPDATE rulebooks SET paused = false, wanted_through = NULL WHERE id = $1",
	)
}

// ForgetRulebook deletes what a rulebook without any revision has calculated and fetched, so
// that another can start afresh under its ids. The inputs stay. It needs LockRulebooks.
func (s *Store) ForgetRulebook(ctx context.Context, rulebook model.RulebookID) error {
	const ofItsSegments = " WHERE span IN (SELECT id FROM spans WHERE rulebook = $1)"
	return s.execEach(ctx, rulebook,
		"DELETE FROM levels"+ofItsSegments,
		"DELETE FROM sheets"+ofItsSegments,
		"DELETE FROM findings"+ofItsSegments,
		"DELETE FROM implemented_reviews"+ofItsSegments,
		"DELETE FROM spans WHERE rulebook = $1",
		"DELETE FROM progress WHERE rulebook = $1",
		"DELETE FROM unpublished WHERE rulebook = $1",
		"DELETE FROM fetched_files WHERE rulebook = $1",
		"DELETE FROM fetched_sources WHERE rulebook = $1",
		"DELETE FROM fetched_days WHERE rulebook = $1",
	)
}

func (s *Store) execEach(ctx context.Context, rulebook model.RulebookID, statements ...string) error {
	for _, statement := range statements {
		if err := s.exec(ctx, statement, rulebook); err != nil {
			return err
		}
	}
	return nil
}

// RetiredSince reports whether a rulebook is retired, or was retired after a time and its id taken again.
func (s *Store) RetiredSince(ctx context.Context, rulebook model.RulebookID, since time.Time) (bool, error) {
	return value[bool](ctx, s, `SELECT EXISTS (SELECT FROM rulebook_versions
		WHERE rulebook = $1 AND retirement <> '' AND (applied_at > $2 OR
			version = (SELECT max(version) FROM rulebook_versions WHERE rulebook = $1)))`, rulebook, since)
}
