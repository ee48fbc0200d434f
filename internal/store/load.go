package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// HolidayLookBack is how long before its date a holiday can matter: it moves the
// end of a hedging period, which may be a year long.
const HolidayLookBack = 370

// Load is a request to store rows.
type Load struct {
	Set    *tables.Set
	Actor  string
	Reason string
	// FetchedBy names the rulebook whose sources gave the files, if one did.
	FetchedBy model.RulebookID
	// Later lists the batches fetched for later days than these files. A row that repeats
	// a value which one of them has replaced is no news.
	Later []model.BatchID
	// DryRun compares and counts, and stores nothing.
	DryRun bool
	// reverts is the batch that this one undoes, if it is a revert.
	reverts model.BatchID
}

// Loaded says what a load stored. Batch is zero if no row was new.
type Loaded struct {
	Batch  model.BatchID `json:"batch"`
	Tables []TableChange `json:"tables"`
	// AffectsFrom is the first day whose results the rows could change.
	AffectsFrom calendar.Date `json:"affects_from"`
}

// TableChange counts one table's rows in a load.
type TableChange struct {
	Table     tables.Name   `json:"table"`
	Added     int64         `json:"added"`
	Changed   int64         `json:"changed"`
	Withdrawn int64         `json:"withdrawn"`
	Unchanged int64         `json:"unchanged"`
	First     calendar.Date `json:"first"` // of the rows stored
	Last      calendar.Date `json:"last"`
}

// Summary words the rows that were stored.
func (c TableChange) Summary() string {
	return fmt.Sprintf("%s: %d added, %d changed, %d withdrawn", c.Table, c.Added, c.Changed, c.Withdrawn)
}

func (c TableChange) stored() int64 { return c.Added + c.Changed + c.Withdrawn }

// affectsFrom returns the first day that the rows could change, in any table but securities.
func (c TableChange) affectsFrom() calendar.Date {
	switch {
	case c.stored() == 0, c.Table.Scope() == tables.ScopeNothing:
		return calendar.Last
	case c.Table.Scope() == tables.ScopeCalendar:
		return c.First.AddDays(-HolidayLookBack)
	}
	return cmp.Or(c.First, calendar.Earliest)
}

// affectsFrom returns the first day that a batch's rows of one table could change.
func (s *Store) affectsFrom(ctx context.Context, batch model.BatchID, c TableChange) (calendar.Date, error) {
	if c.Table != tables.Securities {
		return c.affectsFrom(), nil
	}
	changes, err := s.descriptionChanges(ctx, batch)
	from := calendar.Last
	for _, change := range changes {
		from = min(from, change.From)
	}
	return from, err
}

var errRollback = errors.New("rolled back on purpose")

// Load stores, as one batch, the rows that differ from those in force. Loads
// take turns, so a batch never commits below a number that has been read.
func (s *Store) Load(ctx context.Context, load Load) (*Loaded, error) {
	loaded := &Loaded{AffectsFrom: calendar.Last}
	err := s.Tx(ctx, func(tx *Store) error {
		if err := tx.lock(ctx, exclusive, loadingLock, ""); err != nil {
			return err
		}
		batch, err := value[model.BatchID](ctx, tx, "SELECT coalesce(max(id), 0) + 1 FROM batches")
		if err != nil {
			return err
		}
		var stored int64
		for _, table := range tables.All {
			frame := load.Set.Frames[table.Name]
			if frame == nil || frame.Len() == 0 {
				continue
			}
			change, err := tx.loadFrame(ctx, frame, batch, load)
			if err != nil {
				return fmt.Errorf("storing %s: %w", table.Name, err)
			}
			loaded.Tables = append(loaded.Tables, change)
			from, err := tx.affectsFrom(ctx, batch, change)
			if err != nil {
				return err
			}
			loaded.AffectsFrom = min(loaded.AffectsFrom, from)
			stored += change.stored()
		}
		if stored == 0 || load.DryRun {
			return errRollback
		}
		loaded.Batch = batch
		return tx.recordBatch(ctx, load, loaded)
	})
	if err != nil && !errors.Is(err, errRollback) {
		return nil, err
	}
	return loaded, nil
}

func (s *Store) recordBatch(ctx context.Context, load Load, loaded *Loaded) error {
	id := loaded.Batch
	if err := s.exec(ctx, `WITH b AS (
			INSERT INTO batches (id, actor, source, reason, reverts) VALUES ($1, $2, $3, $4, nullif($6::bigint, 0)))
		INSERT INTO batch_states (batch, affects_from, state) VALUES ($1, $5, 'open')`,
		id, load.Actor, load.FetchedBy, load.Reason, loaded.AffectsFrom, load.reverts); err != nil {
		return err
	}
	err := s.copyRows(ctx, "batch_files (batch, file, name, sha256, size)", 5, func(emit func(fields)) {
		for i, f := range load.Set.Files {
			emit(fields{}.int64(int64(id)).int32(int32(i)).text(strings.ToValidUTF8(f.Name, "?")).text(f.SHA256).int64(
				f.Size))
		}
	})
	if err != nil {
		return err
	}
	var summary []string
	for _, c := range loaded.Tables {
		if c.stored() == 0 {
			continue
		}
		summary = append(summary, c.Summary())
		if err := s.exec(ctx, "INSERT INTO batch_tables VALUES ($1, $2, $3, $4, $5, $6, $7)",
			id, c.Table, c.Added, c.Changed, c.Withdrawn, c.First, c.Last); err != nil {
			return err
		}
	}
	action := "load"
	if load.reverts != 0 {
		action = "revert"
		summary = slices.Insert(summary, 0, "undoes "+load.reverts.Label())
	}
	return s.Audit(ctx, model.AuditEntry{
		Actor: load.Actor, Action: action, Rulebook: load.FetchedBy, Subject: id.Label(),
		Detail: strings.Join(summary, "; "), Reason: load.Reason,
	})
}
