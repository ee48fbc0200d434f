package store

import (
	"context"

	"example.com/indexflow/internal/model"
)

// maxUnwritten bounds the bytes that a SegmentWriter keeps back.
const maxUnwritten = 4 << 20

// SegmentWriter stores the segments of several indexes with few statements.
// What they hold is not all stored, and must not be read, until Flush has returned.
type SegmentWriter struct {
	tx                         *Store
	snapshots, reviews, levels []fields
	unwritten                  int
}

// NewSegmentWriter needs a transaction with the indexes locked.
func (s *Store) NewSegmentWriter() *SegmentWriter { return &SegmentWriter{tx: s} }

// Add stores an index's next segment.
func (w *SegmentWriter) Add(ctx context.Context, segment Segment, outcome *Outcome) error {
	id, err := w.tx.addSpan(ctx, segment, outcome.State)
	if err != nil {
		return err
	}
	if err := w.addOutcome(ctx, id, outcome); err != nil {
		return err
	}
	if w.unwritten < maxUnwritten {
		return nil
	}
	return w.Flush(ctx)
}

// addOutcome takes all of an outcome but its state, which is in the segment's own row.
func (w *SegmentWriter) addOutcome(ctx context.Context, id model.SegmentID, outcome *Outcome) error {
	newRow := func() fields { return make(fields, 0, 128).int64(int64(id)) }
	for _, snapshot := range outcome.DailySnapshots {
		body, err := packSnapshot(snapshot)
		if err != nil {
			return err
		}
		w.keep(&w.snapshots, newRow().date(snapshot.Date).raw(body))
	}
	for _, implemented := range outcome.Reviews {
		body, err := pack(implemented.Review)
		if err != nil {
			return err
		}
		w.keep(&w.reviews, newRow().date(implemented.Review.Event.Implementation).bool(implemented.Frozen).raw(body))
	}
	for _, l := range outcome.Levels {
		w.keep(&w.levels, newRow().text(string(l.Series)).date(l.Date).
			number(l.Level.Level).number(l.Return).number(l.Divisor).number(l.MarketValue).number(l.Linked))
	}
	return w.tx.addFindings(ctx, id, outcome.Findings)
}

func (w *SegmentWriter) keep(rows *[]fields, row fields) {
	*rows = append(*rows, row)
	w.unwritten += len(row)
}

// Flush stores what has been kept back.
func (w *SegmentWriter) Flush(ctx context.Context) error {
	for _, table := range []struct {
		name    string
		columns int
		rows    []fields
	}{
		{"sheets (span, date, body)", 3, w.snapshots},
		{"implemented_reviews (span, date, frozen, body)", 4, w.reviews},
		{"levels (span, series, date, level, day_return, divisor, market_value, linked)", 8, w.levels},
	} {
		if len(table.rows) == 0 {
			continue
		}
		err := w.tx.copyRows(ctx, table.name, table.columns, func(emit func(fields)) {
			for _, row := range table.rows {
				emit(row)
			}
		})
		if err != nil {
			return err
		}
	}
	*w = SegmentWriter{tx: w.tx}
	return nil
}
