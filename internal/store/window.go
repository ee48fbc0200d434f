package store

import (
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// Window names a partial read of the inputs.
type Window struct {
	AsOf model.AsOf
	// LoadedAt is when the snapshot's last batch was loaded. It tells that batch from one
	// that was given its number after a rollback, or after the database was restored.
	LoadedAt time.Time
	Extent   market.Extent
	Through  calendar.Date
}

// SameBatches reports whether two windows are of the same rows in force.
func (w Window) SameBatches(other Window) bool {
	return w.AsOf.Batch == other.AsOf.Batch && w.LoadedAt.Equal(other.LoadedAt) &&
		slices.Equal(w.AsOf.Hidden, other.AsOf.Hidden)
}

// Covers reports whether the window has everything that another asks for.
func (w Window) Covers(other Window) bool {
	enoughDays := w.Extent.From <= other.Extent.From && w.Through >= other.Through
	enoughTables := !w.Extent.NoReviewTables || other.Extent.NoReviewTables
	return w.SameBatches(other) && enoughDays && enoughTables
}

// Leads reports whether another window can take most of its rows from this one.
func (w Window) Leads(other Window) bool {
	from := other.Extent.From
	return w.Extent.From <= from && from <= min(w.Through, other.Through)
}

// WindowRows is what [Store.Market] reads, except that the members table has only the
// dates of the lists in the window; [Store.Lists] reads the lists. It never changes.
type WindowRows struct {
	Window
	Set *tables.Set
}

// Len returns the number of rows.
func (r *WindowRows) Len() int {
	rows := 0
	for _, frame := range r.Set.Frames {
		rows += frame.Len()
	}
	return rows
}

// LoadedAt returns when a batch was loaded, or the zero time if there is no such batch.
func (s *Store) LoadedAt(ctx context.Context, batch model.BatchID) (time.Time, error) {
	times, err := column[time.Time](ctx, s, "SELECT loaded_at FROM batches WHERE id = $1", batch)
	if err != nil || len(times) == 0 {
		return time.Time{}, err
	}
	return times[0], nil
}

// ReadWindow reads a window. It takes from an earlier read, which may be nil and may be of any
// snapshot, the rows that the batches between the two leave alone. The result is the same either way.
func (s *Store) ReadWindow(ctx context.Context, want Window, earlier *WindowRows) (*WindowRows, error) {
	reusable, err := s.reusableFrames(ctx, want, earlier)
	if err != nil {
		return nil, fmt.Errorf("finding what has been loaded since the last read: %w", err)
	}
	set := &tables.Set{Frames: map[tables.Name]*tables.Frame{}}
	for _, table := range tables.All {
		if !isRead(table, want.Extent) {
			continue
		}
		set.Frames[table.Name], err = s.readWindowOf(ctx, layoutOf(table), want, reusable[table.Name])
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", table.Name, err)
		}
	}
	return &WindowRows{Window: want, Set: set}, nil
}

// reusableFrame is a table as it was read earlier. The zero value has nothing to reuse.
type reusableFrame struct {
	frame *tables.Frame
	// staleFrom is the first date whose rows may be missing or out of date, or zero if there is none.
	staleFrom calendar.Date
}

// reusableFrames says how much of each table of an earlier read holds for another window. The
// row in force under a key depends only on the rows with that key, and so with that date.
func (s *Store) reusableFrames(
	ctx context.Context, want Window, earlier *WindowRows,
) (map[tables.Name]reusableFrame, error) {
	if earlier == nil || earlier.LoadedAt.IsZero() {
		return nil, nil
	}
	// Batches are only ever added, so if the last is still the same, all are.
	loadedAt, err := s.LoadedAt(ctx, earlier.AsOf.Batch)
	if err != nil || !loadedAt.Equal(earlier.LoadedAt) {
		return nil, err
	}
	changedFrom, err := s.firstDifferences(ctx, earlier.AsOf, want.AsOf)
	if err != nil {
		return nil, err
	}
	reusable := map[tables.Name]reusableFrame{}
	for name, frame := range earlier.Set.Frames {
		storage := frame.Table.Storage
		staleFrom, changed := changedFrom[name]
		if !storage.Windowed {
			if !changed {
				reusable[name] = reusableFrame{frame: frame}
			}
			continue
		}
		if !earlier.Leads(want) || changed && staleFrom < max(earlier.Extent.From, 1) {
			continue
		}
		if storage.Observed && earlier.Through < want.Through && (!changed || earlier.Through < staleFrom) {
			staleFrom = earlier.Through + 1
		}
		reusable[name] = reusableFrame{frame: frame, staleFrom: staleFrom}
	}
	return reusable, nil
}

// firstDifferences returns the first date of each table's rows in the batches that just one of two snapshots sees.
func (s *Store) firstDifferences(ctx context.Context, a, b model.AsOf) (map[tables.Name]calendar.Date, error) {
	type difference struct {
		Table tables.Name
		First calendar.Date
	}
	differences, err := list[difference](ctx, s, `SELECT table_name AS "table",
			min(coalesce(first_date, '-infinity')) AS first
		FROM batch_tables WHERE (batch <= $1 AND batch <> ALL($2)) <> (batch <= $3 AND batch <> ALL($4))
		AND (batch BETWEEN least($1, $3) AND greatest($1, $3) OR batch = ANY($2 || $4)) GROUP BY 1`,
		a.Batch, array(a.Hidden), b.Batch, array(b.Hidden))
	if err != nil {
		return nil, err
	}
	first := map[tables.Name]calendar.Date{}
	for _, d := range differences {
		first[d.Table] = d.First
	}
	return first, nil
}

func (s *Store) readWindowOf(ctx context.Context, l layout, want Window, old reusableFrame) (*tables.Frame, error) {
	if l.Name == tables.Members {
		return s.readFrame(ctx, l, want.AsOf, l.selectListDates(want.Extent.From))
	}
	if old.frame == nil {
		return s.readFrame(ctx, l, want.AsOf, l.selectExtent(want.Extent, want.Through))
	}
	if !l.Storage.Windowed {
		return old.frame, nil
	}
	frame := old.frame
	if !old.staleFrom.IsZero() {
		sql := fmt.Sprintf("%s AND a.date >= '%s'", l.selectKnownBy(want.Through), old.staleFrom)
		fresh, err := s.readFrame(ctx, l, want.AsOf, sql)
		if err != nil {
			return nil, err
		}
		frame = tables.Concat([]*tables.Frame{frame.Before(old.staleFrom), fresh})
	}
	return frame.Window(want.Extent.From, want.Through), nil
}
