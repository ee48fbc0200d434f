package store

import (
	"cmp"
	"context"
	"math"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

// Latest stands for the newest run, where one is asked for.
const Latest Run = math.MaxInt64 - 1

// Span is the days of one index in (After, Through], calculated at once from one
// view: a production day, or a stretch of a backfill.
type Span struct {
	ID       SpanID
	Rulebook rulebook.ID
	Index    engine.IndexID
	After    calendar.Date // zero for the first
	Through  calendar.Date
	Daily    bool
	Run      Run
	View
	Restatement  RestatementID // zero unless one made it
	Program      string
	CalculatedAt time.Time
}

// Implemented is a review that took effect within a span.
type Implemented struct {
	Review *engine.Review
	// Frozen is set when it was decided from another view than the span's.
	Frozen bool
}

// Outcome is all that a span holds.
type Outcome struct {
	Levels  []publish.Level // by date, then in the index's order of series
	Sheets  []*publish.Sheet
	Reviews []Implemented
	State   []byte
}

const selectSpans = `SELECT id, rulebook, index_id, after, through, daily, run, batch, hidden, edition,
	coalesce(restatement, 0), program, calculated_at FROM spans s `

// asOf is the condition that span s was the current one just after run $1.
const asOf = "s.run <= $1 AND (s.replaced_by IS NULL OR s.replaced_by > $1)"

// NextRun numbers a commit of results. Take it under the locks of what is written.
func (s *Store) NextRun(ctx context.Context) (Run, error) {
	return value[Run](ctx, s, "SELECT nextval('runs')")
}

// ReplaceSpan stores a span in place of the one with the same last day. It needs
// a transaction with the rulebook locked.
func (s *Store) ReplaceSpan(ctx context.Context, span Span, out *Outcome) error {
	if err := s.exec(ctx,
		"UPDATE spans SET replaced_by = $3 WHERE index_id = $1 AND through = $2 AND replaced_by IS NULL",
		span.Index, span.Through, span.Run); err != nil {
		return err
	}
	return s.AddSpan(ctx, span, out)
}

// AddSpan stores an index's next span. It needs a transaction with the index locked.
func (s *Store) AddSpan(ctx context.Context, span Span, out *Outcome) error {
	id, err := value[SpanID](ctx, s, `WITH p AS (
			INSERT INTO progress AS p VALUES ($2, $1, $4, CASE WHEN NOT $5 THEN $4::date END)
			ON CONFLICT (index_id) DO UPDATE SET through = greatest(p.through, excluded.through),
				history_through = greatest(p.history_through, excluded.history_through))
		INSERT INTO spans (rulebook, index_id, after, through, daily, run, batch, hidden, edition, restatement, program, state)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, nullif($10::bigint, 0), $11, $12) RETURNING id`,
		span.Rulebook, span.Index, span.After, span.Through, span.Daily, span.Run, span.Batch, array(span.Hidden),
		span.Edition, span.Restatement, span.Program, compress(out.State))
	if err != nil {
		return err
	}
	for _, sheet := range out.Sheets {
		body, err := pack(sheet)
		if err != nil {
			return err
		}
		if err := s.exec(ctx, "INSERT INTO sheets VALUES ($1, $2, $3)", id, sheet.Date, body); err != nil {
			return err
		}
	}
	for _, r := range out.Reviews {
		body, err := pack(r.Review)
		if err != nil {
			return err
		}
		if err := s.exec(ctx, "INSERT INTO implemented_reviews VALUES ($1, $2, $3, $4)",
			id, r.Review.Event.Implementation, r.Frozen, body); err != nil {
			return err
		}
	}
	return s.copyRows(ctx, "levels", 8, func(emit func(fields)) {
		var row fields
		for _, l := range out.Levels {
			row = row[:0].int64(int64(id)).text(string(l.Series)).date(l.Date).
				number(l.Level.Level).number(l.Return).number(l.Divisor).number(l.MarketValue).number(l.Linked)
			emit(row)
		}
	})
}

// Spans returns an index's spans, as of a run, that end on or after a day.
func (s *Store) Spans(ctx context.Context, run Run, index engine.IndexID, from calendar.Date) ([]Span, error) {
	return list[Span](ctx, s, selectSpans+"WHERE "+asOf+" AND index_id = $2 AND through >= $3 ORDER BY through",
		run, index, max(from, 1))
}

// SpanNear returns the span, as of a run, that a day falls in, or else the last one.
func (s *Store) SpanNear(ctx context.Context, run Run, index engine.IndexID, d calendar.Date) (*Span, error) {
	spans := selectSpans + "WHERE " + asOf + " AND index_id = $2 "
	return first[Span](ctx, s, "("+spans+"AND through >= $3 ORDER BY through LIMIT 1) UNION ALL ("+
		spans+"ORDER BY through DESC LIMIT 1) ORDER BY through LIMIT 1", run, index, d)
}

// EverySpan returns a rulebook's spans that overlap a period, replaced ones too,
// in the order in which they were made.
func (s *Store) EverySpan(ctx context.Context, book rulebook.ID, from, through calendar.Date) ([]Span, error) {
	return list[Span](ctx, s,
		selectSpans+"WHERE rulebook = $1 AND through >= $2 AND (after IS NULL OR after < $3) ORDER BY run, id",
		book, max(from, 1), cmp.Or(through, calendar.Last))
}

// State returns an index's state, as of a run, at the end of the span that ends on a day.
func (s *Store) State(ctx context.Context, run Run, index engine.IndexID, through calendar.Date) ([]byte, error) {
	packed, err := value[[]byte](ctx, s, "SELECT state FROM spans s WHERE "+asOf+" AND index_id = $2 AND through = $3",
		run, index, through)
	if err != nil {
		return nil, err
	}
	return decompress(packed)
}

// Outcome returns what a span holds. Its levels are by date and series id.
func (s *Store) Outcome(ctx context.Context, span Span) (*Outcome, error) {
	out := &Outcome{}
	var err error
	out.State, err = s.State(ctx, span.Run, span.Index, span.Through)
	if err != nil {
		return nil, err
	}
	out.Levels, err = list[publish.Level](ctx, s, selectLevels+"FROM levels l WHERE span = $1 ORDER BY date, series",
		span.ID)
	if err != nil {
		return nil, err
	}
	out.Sheets, err = bodies[publish.Sheet](ctx, s, "SELECT body FROM sheets WHERE span = $1 ORDER BY date", span.ID)
	if err != nil {
		return nil, err
	}
	out.Reviews, err = s.SpanReviews(ctx, span.ID)
	return out, err
}

// SpanReviews returns the reviews that took effect within a span.
func (s *Store) SpanReviews(ctx context.Context, id SpanID) ([]Implemented, error) {
	return s.implemented(ctx, "SELECT body, frozen FROM implemented_reviews WHERE span = $1 ORDER BY date", id)
}

// ImplementedReviews returns an index's current reviews from one day through another.
func (s *Store) ImplementedReviews(
	ctx context.Context, index engine.IndexID, from, through calendar.Date,
) ([]Implemented, error) {
	return s.implemented(ctx, `SELECT body, frozen FROM spans s JOIN implemented_reviews r ON r.span = s.id
		WHERE replaced_by IS NULL AND index_id = $1 AND through >= $2 AND r.date BETWEEN $2 AND $3 ORDER BY r.date`,
		index, from, through)
}

// ReviewDates returns the days on which an index was reviewed.
func (s *Store) ReviewDates(ctx context.Context, index engine.IndexID) ([]calendar.Date, error) {
	return column[calendar.Date](ctx, s, `SELECT r.date FROM spans s JOIN implemented_reviews r ON r.span = s.id
		WHERE replaced_by IS NULL AND index_id = $1 ORDER BY r.date`, index)
}

func (s *Store) implemented(ctx context.Context, sql string, args ...any) ([]Implemented, error) {
	type row struct {
		Body   []byte
		Frozen bool
	}
	rows, err := list[row](ctx, s, sql, args...)
	all := make([]Implemented, len(rows))
	for i, r := range rows {
		all[i].Review, err = unpack[engine.Review](r.Body)
		if err != nil {
			return nil, err
		}
		all[i].Frozen = r.Frozen
	}
	return all, err
}

func bodies[T any](ctx context.Context, s *Store, sql string, args ...any) ([]*T, error) {
	packed, err := column[[]byte](ctx, s, sql, args...)
	all := make([]*T, len(packed))
	for i, p := range packed {
		all[i], err = unpack[T](p)
		if err != nil {
			return nil, err
		}
	}
	return all, err
}

// Progress is how far an index has been calculated.
type Progress struct {
	Index          engine.IndexID
	Rulebook       rulebook.ID
	Through        calendar.Date
	HistoryThrough calendar.Date // the last day that was backfilled
}

// Progress returns that of every index that has any.
func (s *Store) Progress(ctx context.Context) (map[engine.IndexID]Progress, error) {
	rows, err := list[Progress](ctx, s, "SELECT index_id, rulebook, through, history_through FROM progress")
	all := make(map[engine.IndexID]Progress, len(rows))
	for _, p := range rows {
		all[p.Index] = p
	}
	return all, err
}

// Unseen is the last day of an index that was calculated without some batch.
type Unseen struct {
	Index   engine.IndexID
	Through calendar.Date
}

// Unseen returns the indexes with days, on or after from, that lack a batch.
func (s *Store) Unseen(ctx context.Context, batch BatchID, from calendar.Date) ([]Unseen, error) {
	return list[Unseen](ctx, s, `SELECT index_id, max(through) FROM rulebooks r JOIN spans s ON s.rulebook = r.id
		WHERE replaced_by IS NULL AND through >= $2 AND (batch < $1 OR $1 = ANY(hidden)) GROUP BY 1 ORDER BY 1`,
		batch, from)
}

// Editions returns those in which any rulebook changed, ascending.
func (s *Store) Editions(ctx context.Context) ([]Edition, error) {
	return column[Edition](ctx, s, "SELECT DISTINCT edition FROM rulebook_versions ORDER BY 1")
}
