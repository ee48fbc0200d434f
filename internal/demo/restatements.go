package demo

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/sample"
)

// restateTwice corrects one price within the rulebook's window, and one outside it.
func (s *stage) restateTwice(ctx context.Context, written *sample.Summary, m *market.Data) (err error) {
	catalog, err := s.op.Catalog(ctx)
	if err != nil {
		return err
	}
	s.Series = catalog.Plan.Index(written.Index).Series()[0].ID
	if s.Published == "" {
		s.Published, err = s.correct(ctx, m, written.Stocks[0], 1)
		if err != nil {
			return err
		}
		if err := s.remember(); err != nil {
			return err
		}
	}
	s.Waiting, err = s.correct(ctx, m, written.Stocks[1], producedDays-2)
	if err != nil {
		return err
	}
	return s.remember()
}

// correct raises a close of some business days ago, has someone restate, and returns the restatement's label.
func (s *stage) correct(
	ctx context.Context, m *market.Data, id market.ID, age int,
) (label string, err error) {
	date := s.days.Shift(s.End, -age)
	s.watch(fmt.Sprintf("correcting the close of %s on %s", id, date))
	was, err := m.Price(id, date)
	if err != nil {
		return "", err
	}
	const off = 1.04
	file := filepath.Join(s.Dir, fmt.Sprintf("prices-correction-%s.csv", id))
	rows := fmt.Appendf(nil, "date,id,close\n%s,%s,%.2f\n", date, id, was.Price*off)
	if err := os.WriteFile(file, rows, 0o666); err != nil {
		return "", fmt.Errorf("writing the correction: %w", err)
	}
	options, err := s.op.ReadOptions(ctx)
	if err != nil {
		return "", err
	}
	read, err := ingest.Read([]string{file}, options)
	if err != nil {
		return "", err
	}
	reason := fmt.Sprintf("made-up correction: the close of %s on %s was 4%% too low", id, date)
	if _, err := s.op.Load(ctx, read.Set, false, operator.Who{Actor: actor, Reason: reason}); err != nil {
		return "", err
	}
	restated, err := s.op.Restate(ctx, model.RestatementRequest{Actor: actor, Reason: reason}, s.watch)
	if err != nil {
		return "", err
	}
	return restated.Label, nil
}
