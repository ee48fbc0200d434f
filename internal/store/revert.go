package store

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// Revert is a request to undo a batch.
type Revert struct {
	Batch         model.BatchID
	Actor, Reason string
}

// Revert stores a batch that gives each row of another the value it would have had without it.
// A row that a later load has changed again keeps that later value. Reverting a revert puts
// the first batch back.
func (s *Store) Revert(ctx context.Context, revert Revert) (*Loaded, error) {
	loaded := &Loaded{AffectsFrom: calendar.Last}
	err := s.Tx(ctx, func(tx *Store) error {
		if err := tx.lock(ctx, exclusive, loadingLock, ""); err != nil {
			return err
		}
		reverts, err := tx.Reverts(ctx)
		if err != nil {
			return err
		}
		if by := reverts.UndoneBy(revert.Batch); by != 0 {
			return model.Permanentf("%s is already reverted, by %s", revert.Batch.Label(), by.Label())
		}
		original := reverts.Original(revert.Batch)
		if newest := reverts.Newest(original); revert.Batch != original && revert.Batch != newest {
			return model.Permanentf("%s has been overtaken by a later revert of %s; revert %s instead",
				revert.Batch.Label(), original.Label(), newest.Label())
		}
		if err := tx.checkNothingShadows(ctx, revert.Batch, reverts); err != nil {
			return err
		}
		loaded.Batch, err = value[model.BatchID](ctx, tx, "SELECT coalesce(max(id), 0) + 1 FROM batches")
		if err != nil {
			return err
		}
		reverts[loaded.Batch] = revert.Batch
		if err := tx.putBack(ctx, original, reverts.NotSources(), loaded); err != nil {
			return err
		}
		files := []tables.File{{Name: "revert of " + revert.Batch.Label()}}
		load := Load{Set: &tables.Set{Files: files}, Actor: revert.Actor, Reason: revert.Reason, reverts: revert.Batch}
		return tx.recordBatch(ctx, load, loaded)
	})
	if err != nil {
		return nil, err
	}
	return loaded, nil
}

// checkNothingShadows refuses to revert a batch whose rows a later one has changed again, while some
// day has the first and not the second. The revert would leave those rows alone, and that day wrong.
func (s *Store) checkNothingShadows(ctx context.Context, batch model.BatchID, reverts model.Reverts) error {
	later, err := column[model.BatchID](ctx, s, `SELECT b.batch FROM batch_states b
		WHERE b.batch > $1 AND b.state <> 'settled' AND b.batch <> ALL($2) AND EXISTS (
			SELECT FROM spans s WHERE replaced_by IS NULL AND s.through >= b.affects_from
			AND s.batch >= $1 AND $1 <> ALL(s.hidden) AND (s.batch < b.batch OR b.batch = ANY(s.hidden)))
		ORDER BY b.batch`, batch, array(reverts.NotSources()))
	if err != nil {
		return err
	}
	for _, other := range later {
		shadows, err := s.Overlaps(ctx, reverts.Original(batch), other)
		if err != nil {
			return err
		}
		if shadows {
			return model.Permanentf("%s has changed rows of %s again, and has not reached history; "+
				"restate or revert %[1]s first", other.Label(), batch.Label())
		}
	}
	return nil
}

// Reverts returns what every revert undoes.
func (s *Store) Reverts(ctx context.Context) (model.Reverts, error) {
	type row struct{ ID, Reverts model.BatchID }
	rows, err := list[row](ctx, s, "SELECT id, reverts FROM batches WHERE reverts IS NOT NULL")
	if err != nil {
		return nil, err
	}
	reverts := model.Reverts{}
	for _, row := range rows {
		reverts[row.ID] = row.Reverts
	}
	return reverts, nil
}

// ConfinedReverts returns the reverts that are prospective only although their last restatement went ahead.
func (s *Store) ConfinedReverts(ctx context.Context) ([]model.BatchID, error) {
	return column[model.BatchID](ctx, s, `SELECT b.id FROM batches b JOIN batch_states s ON s.batch = b.id
		WHERE b.reverts IS NOT NULL AND s.state = 'set-aside'
		AND (SELECT status FROM restatements WHERE b.id = ANY(batches) ORDER BY id DESC LIMIT 1)
			IN ('publishing', 'published', 'nothing-to-do')`)
}

// putBack stores, under loaded's number, the rows of a batch as the batches that stand leave them.
func (s *Store) putBack(ctx context.Context, batch model.BatchID, notSources []model.BatchID, loaded *Loaded) error {
	counts, err := s.BatchTables(ctx, batch)
	if err != nil {
		return err
	}
	for _, stored := range counts {
		table, _ := tables.Lookup(stored.Table)
		change, err := first[TableChange](ctx, s, layoutOf(table).insertSurviving(stored),
			batch, notSources, loaded.Batch, stored.Table)
		if err != nil {
			return fmt.Errorf("putting back %s: %w", stored.Table, err)
		}
		if change.stored() == 0 {
			continue
		}
		from, err := s.affectsFrom(ctx, loaded.Batch, *change)
		if err != nil {
			return err
		}
		loaded.Tables = append(loaded.Tables, *change)
		loaded.AffectsFrom = min(loaded.AffectsFrom, from)
	}
	return nil
}

// unit returns the columns of what a load replaces as a whole: a list, or else one row.
func (l layout) unit() []int {
	if len(l.List) == 0 {
		return l.keys()
	}
	return slices.DeleteFunc(slices.Clone(l.keys()), func(c int) bool { return !l.InList(c) })
}

// insertSurviving returns the statement that takes each unit of batch $1 back to how the last batch
// outside $2 left it, as batch $3, and counts the rows of table $4. A list goes back whole, since
// a mix of two versions would be one that no one gave.
func (l layout) insertSurviving(stored TableChange) string {
	differs := "false"
	var values []string
	for _, c := range l.values {
		column := []int{c}
		differs += fmt.Sprintf(" OR %s IS DISTINCT FROM %s", l.columns(column, "latest."), l.columns(column, "target."))
		// A withdrawal repeats the values that it takes away.
		values = append(values, fmt.Sprintf(", CASE WHEN target.batch IS NULL THEN %s ELSE %s END AS %s",
			l.columns(column, "latest."), l.columns(column, "target."), l.columns(column, "")))
	}
	date := "NULL::date"
	if l.dated() {
		date = "date"
	}
	return strings.NewReplacer(
		"{table}", l.sqlName(),
		"{in batch}", l.inBatch(stored),
		"{unit}", l.columns(l.unit(), ""),
		"{keys}", l.columns(l.keys(), ""),
		"{latest keys}", l.columns(l.keys(), "latest."),
		"{same key}", l.sameKey(l.keys(), "p", "latest"),
		"{values}", strings.Join(values, ""),
		"{differs}", differs,
		"{stored}", l.columns(l.stored(), ""),
		"{date}", date,
	).Replace(`WITH units AS (
			SELECT {unit}, max(batch) FILTER (WHERE batch <> ALL($2)) AS surviving
			FROM (SELECT DISTINCT {unit} FROM {table} a WHERE {in batch}) touched JOIN {table} USING ({unit})
			GROUP BY {unit}
		), latest AS (
			SELECT DISTINCT ON ({keys}) * FROM units JOIN {table} USING ({unit}) ORDER BY {keys}, batch DESC
		), changes AS (
			SELECT {latest keys}{values}, latest.withdrawn AS was_absent, coalesce(target.withdrawn, true) AS absent
			FROM latest LEFT JOIN LATERAL (
				SELECT * FROM {table} p WHERE {same key} AND p.batch <= latest.surviving ORDER BY p.batch DESC LIMIT 1
			) target ON true
			WHERE latest.withdrawn <> coalesce(target.withdrawn, true) OR NOT latest.withdrawn AND ({differs})
		), inserted AS (
			INSERT INTO {table} ({stored}, batch, file, line, withdrawn, corrects)
			SELECT {stored}, $3, 0, 0, absent, true FROM changes
		)
		SELECT $4::text AS "table", count(*) FILTER (WHERE was_absent) AS added,
			count(*) FILTER (WHERE NOT was_absent AND NOT absent) AS changed,
			count(*) FILTER (WHERE absent) AS withdrawn, 0 AS unchanged, min({date}) AS first, max({date}) AS last
		FROM changes`)
}
