package store

import (
	"cmp"
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

func (s *Store) addFindings(ctx context.Context, id model.SegmentID, findings []model.Finding) error {
	if len(findings) == 0 {
		return nil
	}
	return s.exec(ctx, `INSERT INTO findings SELECT $1, position, (found->>'day')::date, found->'finding'
		FROM jsonb_array_elements($2) WITH ORDINALITY AS f (found, position)`, id, findings)
}

const selectFindings = "SELECT s.rulebook, s.index_id AS index, f.date AS day, f.finding, s.batch "

// Findings returns those of the current results, the latest day first.
func (s *Store) Findings(ctx context.Context, q model.FindingQuery) ([]model.Finding, error) {
	return list[model.Finding](ctx, s, selectFindings+`FROM spans s JOIN findings f ON f.span = s.id
		WHERE s.replaced_by IS NULL AND ($1 = '' OR s.rulebook = $1) AND ($2 = '' OR s.index_id = $2)
		AND f.date BETWEEN $3 AND $4 AND ($5 = '' OR coalesce(f.finding->>'severity', $6) = $5)
		AND ($7 = '' OR `+findingIsAbout("$7")+`)
		ORDER BY f.date DESC, s.index_id, f.position`+limit(q.Page),
		q.Rulebook, q.Index, max(q.From, 1), cmp.Or(q.Through, calendar.Last), q.Severity, engine.Hold, q.Item)
}

// LatestWarnings returns the warnings of the last day of each index that has its rulebook's last day.
func (s *Store) LatestWarnings(ctx context.Context) ([]model.Finding, error) {
	return list[model.Finding](ctx, s, selectFindings+`FROM progress p
		JOIN (SELECT rulebook, max(through) AS through FROM progress GROUP BY 1) last USING (rulebook, through)
		JOIN spans s ON s.index_id = p.index_id AND s.through = p.through AND s.replaced_by IS NULL
		JOIN findings f ON f.span = s.id AND f.date = p.through
		WHERE f.finding->>'severity' = $1 ORDER BY f.date DESC, s.index_id, f.position`, engine.Warning)
}
