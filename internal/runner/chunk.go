package runner

import (
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// Chunk is one transaction in which some indexes of a rulebook are locked.
type Chunk struct {
	Tx       *store.Store
	Catalogs *catalog.Reader
	Runner   *Runner
	// State has the progress of only these indexes, and of those that they depend on.
	State    *catalog.State
	Rulebook *rulebook.Rulebook
	// Indexes lists those asked for that the rulebook still has.
	Indexes []*engine.Index
	// Commit numbers the results that the transaction stores.
	Commit model.Commit
	// Segments stores those results. They cannot be read within the chunk.
	Segments *store.SegmentWriter

	states map[engine.IndexID][]byte
}

// InChunk locks some indexes of a rulebook, and calls work within the transaction.
func (r *Runner) InChunk(
	ctx context.Context, id model.RulebookID, indexes []engine.IndexID, work func(*Chunk) error,
) error {
	return r.db.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockIndexes(ctx, id, indexes); err != nil {
			return fmt.Errorf("locking indexes of rulebook %s: %w", id, err)
		}
		chunk := &Chunk{Tx: tx, Catalogs: r.catalogs.In(tx), Runner: r.In(tx), Segments: tx.NewSegmentWriter()}
		var err error
		chunk.State, chunk.Rulebook, err = chunk.Catalogs.PartialState(ctx, id, indexes)
		if err != nil {
			return err
		}
		// The number is taken after reading progress, so that every result to be read has a lower one.
		chunk.Commit, err = tx.NextCommit(ctx)
		if err != nil {
			return fmt.Errorf("numbering the commit: %w", err)
		}
		for _, index := range indexes {
			if chunk.State.Owner(index) == chunk.Rulebook {
				chunk.Indexes = append(chunk.Indexes, chunk.State.Plan.Index(index))
			}
		}
		chunk.states, err = tx.LastStates(ctx, indexes)
		if err != nil {
			return fmt.Errorf("reading the states of the indexes: %w", err)
		}
		if err := work(chunk); err != nil {
			return err
		}
		if err := chunk.Segments.Flush(ctx); err != nil {
			return fmt.Errorf("storing the results: %w", err)
		}
		return nil
	})
}

// IndexIDs returns the ids of the chunk's indexes.
func (c *Chunk) IndexIDs() []engine.IndexID { return idsOf(c.Indexes) }

func idsOf(indexes []*engine.Index) []engine.IndexID {
	ids := make([]engine.IndexID, len(indexes))
	for i, index := range indexes {
		ids[i] = index.ID
	}
	return ids
}

// HistoryTask returns the task that continues an index through a date, under the newest rules.
func (c *Chunk) HistoryTask(index *engine.Index, through calendar.Date) Task {
	task := AsCalculated(store.Segment{
		Rulebook: c.Rulebook.ID,
		Index:    index.ID,
		After:    c.State.Progress[index.ID].Through,
		Through:  through,
		Commit:   c.Commit,
		AsOf:     c.State.AsOf,
		Rules:    rules.Latest(),
		Program:  c.Runner.program,
	})
	task.State = c.states[index.ID]
	return task
}

// DayTask is HistoryTask for a production day, which also keeps the constituents.
func (c *Chunk) DayTask(index *engine.Index, date calendar.Date) Task {
	task := c.HistoryTask(index, date)
	task.Daily = true
	return task
}
