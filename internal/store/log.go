package store

import (
	"context"

	"example.com/indexflow/internal/publish"
)

// LogNumber returns a revision's place in its rulebook's log. Revisions are finalised under the
// rulebook's lock and never deleted, so the count of those up to one cannot change.
func (s *Store) LogNumber(ctx context.Context, p *publish.Publication) (int, error) {
	return value[int](ctx, s, "SELECT count(*) FROM publications WHERE rulebook = $1 AND id <= $2 AND format >= $3",
		p.Rulebook, p.ID, publish.FormatWithFindings)
}
