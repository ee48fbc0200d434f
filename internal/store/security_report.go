package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// SecurityQuery chooses securities. Zero fields choose all.
type SecurityQuery struct {
	ID market.ID
	// Words must all occur, in any case, in one of a security's rows, a former one included.
	Words []string
	// On is the day whose description is wanted.
	On calendar.Date
	model.Page
}

// FindSecurities returns profiles by id. Those with a value that is exactly what is sought come first.
func (s *Store) FindSecurities(
	ctx context.Context, asOf model.AsOf, q SecurityQuery,
) ([]model.SecurityProfile, error) {
	table, _ := tables.Lookup(tables.Securities)
	l := layoutOf(table)
	type row struct {
		ID     market.ID
		Values []string
	}
	// A security's first row also stands for the days before it.
	rows, err := list[row](ctx, s, fmt.Sprintf(`
		WITH described AS (
			SELECT a.id, a.date, %[1]s AS "values", lower(concat_ws(chr(10), '', a.id, %[2]s, '')) AS words
			FROM input_securities a WHERE %[3]s AND ($3 = '' OR a.id = $3))
		SELECT id, "values" FROM (
			SELECT DISTINCT ON (id) id, "values",
				bool_or(NOT EXISTS (SELECT FROM unnest($4::text[]) word WHERE strpos(words, lower(word)) = 0))
					OVER same AS matches,
				bool_or(strpos(words, chr(10) || lower(array_to_string($4, ' ')) || chr(10)) > 0
					AND cardinality($4) > 0) OVER same AS exact
			FROM described WINDOW same AS (PARTITION BY id)
			ORDER BY id, CASE WHEN date <= $5 THEN date END DESC NULLS LAST, date) latest
		WHERE matches ORDER BY exact DESC, id`, l.asTexts(l.values, "a"), l.columns(l.values, "a."), l.inForce())+
		limit(q.Page), asOf.Batch, array(asOf.Hidden), q.ID, array(q.Words), q.On)
	if err != nil {
		return nil, err
	}
	securities := make([]model.SecurityProfile, len(rows))
	for i, r := range rows {
		securities[i] = model.DescribeSecurity(r.ID, l.named(l.values, r.Values))
	}
	return securities, nil
}

// Closes returns the prices in force that are filed under an id, oldest first.
func (s *Store) Closes(ctx context.Context, asOf model.AsOf, id market.ID) ([]model.Close, error) {
	table, _ := tables.Lookup(tables.Prices)
	return list[model.Close](ctx, s, `SELECT date, close, volume, batch, corrects AS corrected FROM input_prices a
		WHERE `+layoutOf(table).inForce()+" AND id = $3 AND close IS NOT NULL ORDER BY date",
		asOf.Batch, array(asOf.Hidden), id)
}

// ActionsOf returns the actions in force that have a security as their subject or their target, latest first.
func (s *Store) ActionsOf(ctx context.Context, asOf model.AsOf, id market.ID) ([]StoredAction, error) {
	// A dividend has no target, and saying so lets the query use the small index of the other actions.
	return list[StoredAction](ctx, s, selectStoredActions()+" AND id = $3 UNION ALL "+selectStoredActions()+
		" AND type <> 'dividend' AND target = $3 AND id <> $3 ORDER BY date DESC, id, type, target, tranche",
		asOf.Batch, array(asOf.Hidden), id)
}

// findingIsAbout is the condition that finding f names the item in an argument.
func findingIsAbout(argument string) string {
	return fmt.Sprintf("(f.finding->>'item' = %[1]s OR f.finding->'detail'->'items' ? %[1]s)", argument)
}

// FindingsAbout returns the current results' findings that name an item, once for each day and check, latest first.
func (s *Store) FindingsAbout(ctx context.Context, item string, page model.Page) ([]model.SharedFinding, error) {
	return list[model.SharedFinding](ctx, s, `
		SELECT DISTINCT ON (f.date, f.finding->>'check') f.date AS day, s.index_id AS index,
			jsonb_build_object('severity', $2::text) || f.finding AS finding,
			(dense_rank() OVER (same ORDER BY s.index_id) + dense_rank() OVER (same ORDER BY s.index_id DESC) - 1)
				AS indexes
		FROM findings f JOIN spans s ON s.id = f.span WHERE s.replaced_by IS NULL AND `+findingIsAbout("$1")+`
		WINDOW same AS (PARTITION BY f.date, f.finding->>'check')
		ORDER BY f.date DESC, f.finding->>'check', (f.finding->'detail'->>'effect_bp')::float8 DESC NULLS LAST,
			s.index_id`+limit(page), item, engine.Hold)
}

// CorrectionsOf returns the newest rows, up to a number, that changed or withdrew an earlier one of a security.
func (s *Store) CorrectionsOf(ctx context.Context, id market.ID, most int) ([]model.Correction, error) {
	var corrections []model.Correction
	for _, table := range tables.All {
		if table.Scope != tables.ScopeSecurity {
			continue
		}
		found, err := s.correctionsIn(ctx, layoutOf(table), id, most)
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", table.Name, err)
		}
		corrections = append(corrections, found...)
	}
	slices.SortStableFunc(corrections, func(a, b model.Correction) int { return cmp.Compare(b.Batch, a.Batch) })
	return corrections[:min(len(corrections), most)], nil
}

func (s *Store) correctionsIn(ctx context.Context, l layout, id market.ID, most int) ([]model.Correction, error) {
	type row struct {
		storedChange
		model.CorrectionOrigin
	}
	date := "NULL::date"
	if l.dated() {
		date = "a.date"
	}
	rows, err := list[row](ctx, s, fmt.Sprintf(`
		SELECT %[1]s AS key, %[2]s AS date, %[3]s AS old, %[4]s AS new, NOT earlier.withdrawn AS existed, a.withdrawn,
			f.name AS file, a.line, a.batch, b.loaded_at, b.actor, b.reason, t.state
		FROM %[5]s a JOIN batch_files f ON f.batch = a.batch AND f.file = a.file
		JOIN batches b ON b.id = a.batch JOIN batch_states t ON t.batch = a.batch,
		LATERAL (SELECT * FROM %[5]s p WHERE %[6]s AND p.batch < a.batch ORDER BY p.batch DESC LIMIT 1) earlier
		WHERE a.corrects AND a.%[7]s = $1 ORDER BY a.batch DESC, 2 DESC`,
		l.asTexts(l.names, "a"), date, l.asTexts(l.values, "earlier"), l.asTexts(l.values, "a"),
		l.sqlName(), l.sameKey(l.keys(), "p", "a"), l.item())+limit(model.Page{Limit: most}), id)
	if err != nil {
		return nil, err
	}
	corrections := make([]model.Correction, len(rows))
	for i, r := range rows {
		corrections[i] = model.Correction{RowChange: l.rowChange(r.storedChange), CorrectionOrigin: r.CorrectionOrigin}
	}
	return corrections, nil
}
