package store

import (
	"context"
	"slices"

	"example.com/indexflow/internal/model"
)

// maxUnwritten bounds the bytes that a SegmentWriter keeps back.
const maxUnwritten = 4 << 20

// SegmentWriter stores the segments of several indexes with few statements.
// They are not all stored, and must not be read, until Flush has returned.
type SegmentWriter struct {
	tx        *Store
	spans     []span
	outcomes  []*encodedOutcome
	unwritten int
}

// NewSegmentWriter needs a transaction with the indexes locked.
func (s *Store) NewSegmentWriter() *SegmentWriter { return &SegmentWriter{tx: s} }

// Add stores an index's next segment.
func (w *SegmentWriter) Add(ctx context.Context, segment Segment, outcome *Outcome) error {
	encoded, err := encodeOutcome(outcome)
	if err != nil {
		return err
	}
	state := compress(outcome.State)
	w.spans = append(w.spans, span{Segment: segment, packedState: state})
	w.outcomes = append(w.outcomes, encoded)
	w.unwritten += len(state) + encoded.size
	if w.unwritten < maxUnwritten {
		return nil
	}
	return w.Flush(ctx)
}

// Flush stores what has been kept back.
func (w *SegmentWriter) Flush(ctx context.Context) error {
	if len(w.spans) == 0 {
		return nil
	}
	ids, err := w.tx.addSpans(ctx, w.spans)
	if err != nil {
		return err
	}
	if err := w.tx.addOutcomes(ctx, ids, w.outcomes); err != nil {
		return err
	}
	*w = SegmentWriter{tx: w.tx}
	return nil
}

// encodedOutcome is all of an outcome but its state, which is in the segment's own row.
// Its rows lack their first field, the segment's id.
type encodedOutcome struct {
	snapshots, reviews, levels []fields
	findings                   []model.Finding
	size                       int
}

func encodeOutcome(outcome *Outcome) (*encodedOutcome, error) {
	e := &encodedOutcome{findings: outcome.Findings}
	newRow := func() fields { return make(fields, 0, 128) }
	for _, snapshot := range outcome.DailySnapshots {
		body, err := packSnapshot(snapshot)
		if err != nil {
			return nil, err
		}
		e.keep(&e.snapshots, newRow().date(snapshot.Date).raw(body))
	}
	for _, implemented := range outcome.Reviews {
		body, err := pack(implemented.Review)
		if err != nil {
			return nil, err
		}
		e.keep(&e.reviews, newRow().date(implemented.Review.Event.Implementation).bool(implemented.Frozen).raw(body))
	}
	for _, l := range outcome.Levels {
		e.keep(&e.levels, newRow().text(string(l.Series)).date(l.Date).
			number(l.Level.Level).number(l.Return).number(l.Divisor).number(l.MarketValue).number(l.Linked))
	}
	return e, nil
}

func (e *encodedOutcome) keep(rows *[]fields, row fields) {
	*rows = append(*rows, row)
	e.size += len(row)
}

// outcomeTable is a table that holds a part of each outcome.
type outcomeTable struct {
	target  string
	columns int
	rowsOf  func(*encodedOutcome) []fields
}

var outcomeTables = []outcomeTable{
	{"sheets (span, date, body)", 3, func(e *encodedOutcome) []fields { return e.snapshots }},
	{"implemented_reviews (span, date, frozen, body)", 4, func(e *encodedOutcome) []fields { return e.reviews }},
	{
		"levels (span, series, date, level, day_return, divisor, market_value, linked)", 8,
		func(e *encodedOutcome) []fields { return e.levels },
	},
}

// addOutcomes stores each outcome under the id in the same place.
func (s *Store) addOutcomes(ctx context.Context, ids []model.SegmentID, outcomes []*encodedOutcome) error {
	for _, table := range outcomeTables {
		if err := s.copyOutcomes(ctx, table, ids, outcomes); err != nil {
			return err
		}
	}
	for i, outcome := range outcomes {
		if err := s.addFindings(ctx, ids[i], outcome.findings); err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) copyOutcomes(
	ctx context.Context, table outcomeTable, ids []model.SegmentID, outcomes []*encodedOutcome,
) error {
	if !slices.ContainsFunc(outcomes, func(e *encodedOutcome) bool { return len(table.rowsOf(e)) > 0 }) {
		return nil
	}
	return s.copyRows(ctx, table.target, table.columns, func(emit func(fields)) {
		var whole fields
		for i, outcome := range outcomes {
			for _, row := range table.rowsOf(outcome) {
				whole = append(whole[:0].int64(int64(ids[i])), row...)
				emit(whole)
			}
		}
	})
}
