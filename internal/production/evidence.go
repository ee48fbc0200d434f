package production

import (
	"context"
	"errors"
	"fmt"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// SourceOf returns where the input behind a finding came from, among the batches up to one;
// of several rows, the first. It has no line if the finding is about all of a day's rows, and is nil if there is none.
func (s *Service) SourceOf(ctx context.Context, batch model.BatchID, finding engine.Finding) (*model.Source, error) {
	row := model.DetailOf(finding).Row
	rows, err := s.DB.InputRows(ctx, model.AsOf{Batch: batch}, row, 1)
	if err != nil {
		return nil, fmt.Errorf("finding the input behind %s: %w", finding.Key(), err)
	}
	if len(rows) == 0 {
		return nil, nil
	}
	source := rows[0].Source
	if len(row.Key()) == 0 {
		return &model.Source{Table: source.Table, Date: source.Date, Batch: source.Batch, File: source.File}, nil
	}
	return &source, nil
}

// Evidence gathers what a person needs to judge a hold's finding. The peers are the held index's own
// securities. It is empty if the index can no longer be opened as it was.
func (s *Service) Evidence(ctx context.Context, hold model.Hold, finding engine.Finding) (checks.Evidence, error) {
	task, err := s.taskOf(ctx, hold)
	if err != nil {
		return checks.Evidence{}, err
	}
	var evidence checks.Evidence
	err = s.Runner.Open(ctx, task, func(calculation *engine.Calculation) error {
		var peers []market.ID
		if !calculation.Date().IsZero() {
			for _, holding := range calculation.Holdings() {
				peers = append(peers, holding.ID)
			}
		}
		evidence = checks.EvidenceFor(calculation.Market, finding, peers)
		return nil
	})
	if model.IsPermanent(err) {
		return checks.Evidence{}, nil
	}
	return evidence, err
}

// taskOf returns the calculation of a held day. One that has ended sees the inputs as they then were.
func (s *Service) taskOf(ctx context.Context, hold model.Hold) (runner.Task, error) {
	asOf, err := s.DB.Now(ctx)
	if err != nil {
		return runner.Task{}, fmt.Errorf("reading the newest batch: %w", err)
	}
	if hold.Ended && hold.Batch != 0 {
		asOf.Batch = hold.Batch
	}
	task := runner.AsCalculated(store.Segment{
		Rulebook: hold.Rulebook,
		Index:    hold.Index,
		Through:  hold.Date,
		Commit:   model.LatestCommit,
		AsOf:     asOf,
		Rules:    rules.Latest(),
	})
	near, err := s.DB.SegmentNear(ctx, model.LatestCommit, hold.Index, hold.Date)
	if errors.Is(err, model.ErrNotFound) {
		return task, nil
	}
	if err != nil {
		return runner.Task{}, fmt.Errorf("reading the last day of index %s: %w", hold.Index, err)
	}
	task.After = near.Through
	if near.Through >= hold.Date {
		task.After = near.After
	}
	return task, nil
}
