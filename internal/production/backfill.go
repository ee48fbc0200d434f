package production

import (
	"cmp"
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// Backfill calculates some indexes up to a day, each as one segment.
func (s *Service) Backfill(
	ctx context.Context, id model.RulebookID, through calendar.Date, indexes []engine.IndexID,
) (model.Backfilled, error) {
	var backfilled model.Backfilled
	err := s.Runner.InChunk(ctx, id, indexes, func(chunk *runner.Chunk) error {
		holds, err := readHolds(ctx, chunk)
		if err != nil {
			return err
		}
		for i, index := range chunk.Indexes {
			heartbeat.Notef(ctx, "calculating %s, index %d of %d", index.ID, i+1, len(chunk.Indexes))
			if !chunk.State.Lacks(index, through) || !canBackfill(chunk.State, index) {
				continue
			}
			if err := holds.checkCanPassOver(index.ID); err != nil {
				return err
			}
			warnings, err := backfillIndex(ctx, chunk, holds, index, through)
			if err != nil {
				return err
			}
			if err := holds.release(ctx, index.ID); err != nil {
				return err
			}
			backfilled.Add(model.Backfilled{Stored: 1, Warnings: len(warnings), Examples: warnings})
		}
		if backfilled.Stored == 0 {
			return nil
		}
		return chunk.Tx.MarkUnpublished(ctx, id, publish.History)
	})
	if err != nil {
		return model.Backfilled{}, err
	}
	return backfilled, nil
}

// stretch is a calculated part of an index's history.
type stretch struct {
	outcome  store.Outcome
	lastDay  calendar.Date
	warnings []string
}

func backfillIndex(
	ctx context.Context, chunk *runner.Chunk, holds *holdKeeper, index *engine.Index, through calendar.Date,
) (warnings []string, err error) {
	task := chunk.HistoryTask(index, min(through, cmp.Or(index.End(), through)))
	var history *stretch
	err = chunk.Runner.Open(ctx, task, func(calculation *engine.Calculation) error {
		history = &stretch{}
		return history.calculate(calculation, task.Through)
	})
	if err != nil {
		return nil, err
	}
	if upstream := chunk.State.LaggingUpstream(index, history.lastDay); upstream != nil {
		return nil, model.Permanentf("index %s needs %s up to %s; backfill rulebook %s first",
			index.ID, upstream.ID, history.lastDay, chunk.State.Owner(upstream.ID).ID)
	}
	if err := holds.checkNoneStands(index.ID, history.outcome.Findings); err != nil {
		return nil, err
	}
	if err := alertWarnings(ctx, chunk, index.ID, history); err != nil {
		return nil, fmt.Errorf("raising the warnings of index %s: %w", index.ID, err)
	}
	task.Through = history.lastDay
	if err := chunk.Segments.Add(ctx, task.Segment, &history.outcome); err != nil {
		return nil, fmt.Errorf("storing the history of index %s: %w", index.ID, err)
	}
	return history.warnings, nil
}

func (s *stretch) calculate(calculation *engine.Calculation, through calendar.Date) error {
	err := runner.StepThrough(calculation, through, func(result *engine.Result) error {
		runner.Record(&s.outcome, result, false)
		s.warnings = append(s.warnings, result.Warnings()...)
		return nil
	})
	if err != nil {
		return err
	}
	s.lastDay = calculation.Date()
	s.outcome.State, err = calculation.Snapshot()
	return err
}

func alertWarnings(ctx context.Context, chunk *runner.Chunk, index engine.IndexID, history *stretch) error {
	if len(history.warnings) == 0 {
		return nil
	}
	return chunk.Tx.Raise(ctx, model.Alert{
		Cause:    fmt.Sprintf("backfill/%s/%s", index, history.lastDay),
		Kind:     model.AlertNotice,
		Rulebook: chunk.Rulebook.ID,
		Title: fmt.Sprintf("The backfill of %s to %s has %s",
			index, history.lastDay, phrase.Plural(len(history.warnings), "warning", "warnings")),
		Detail: phrase.FirstLines(history.warnings),
	})
}
