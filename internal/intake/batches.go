package intake

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// BatchSummary is a batch with a count of its rows.
type BatchSummary struct {
	model.Batch
	Tables []store.TableChange `json:"tables"`
	// RevertedBy is the batch that undoes it, or zero.
	RevertedBy model.BatchID `json:"reverted_by"`
}

// Batches returns a page of the batches, newest first.
func (s *Service) Batches(ctx context.Context, page model.Page) ([]BatchSummary, error) {
	batches, err := s.DB.Batches(ctx, page)
	if err != nil {
		return nil, fmt.Errorf("reading the batches: %w", err)
	}
	return s.summarise(ctx, batches)
}

func (s *Service) summarise(ctx context.Context, batches []model.Batch) ([]BatchSummary, error) {
	reverts, err := s.DB.Reverts(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the reverts: %w", err)
	}
	summaries := make([]BatchSummary, len(batches))
	for i, batch := range batches {
		counts, err := s.DB.BatchTables(ctx, batch.ID)
		if err != nil {
			return nil, fmt.Errorf("counting the rows of %s: %w", batch.ID.Label(), err)
		}
		summaries[i] = BatchSummary{Batch: batch, Tables: counts, RevertedBy: reverts.UndoneBy(batch.ID)}
	}
	return summaries, nil
}

// BatchDetail is a batch with a page of its rows.
type BatchDetail struct {
	BatchSummary
	// Total counts its rows, on all pages.
	Total int               `json:"total"`
	Rows  []model.RowChange `json:"rows"`
}

// Batch returns a batch with the old and the new values of a page of its rows, by table and key.
func (s *Service) Batch(ctx context.Context, id model.BatchID, page model.Page) (*BatchDetail, error) {
	batch, err := s.DB.Batch(ctx, id)
	if err != nil {
		return nil, err
	}
	summaries, err := s.summarise(ctx, []model.Batch{*batch})
	if err != nil {
		return nil, err
	}
	detail := &BatchDetail{BatchSummary: summaries[0], Rows: []model.RowChange{}}
	for _, table := range detail.Tables {
		query := store.RowQuery{Batch: id, Table: table.Table}
		if page.Limit > 0 {
			query.Page = model.Page{Limit: page.Limit - len(detail.Rows), Offset: max(page.Offset-detail.Total, 0)}
		}
		detail.Total += int(table.Added + table.Changed + table.Withdrawn)
		if page.Limit > 0 && query.Limit == 0 {
			continue
		}
		rows, _, err := s.DB.RowChanges(ctx, query)
		if err != nil {
			return nil, fmt.Errorf("reading the %s of %s: %w", table.Table, id.Label(), err)
		}
		detail.Rows = append(detail.Rows, rows...)
	}
	return detail, nil
}

// Revert stores a new batch that puts back the values from before another.
func (s *Service) Revert(ctx context.Context, id model.BatchID, actor, reason string) (*Loaded, error) {
	if _, err := s.DB.Batch(ctx, id); err != nil {
		return nil, model.ExplainUnknownBatch(err, id)
	}
	stored, err := s.DB.Revert(ctx, store.Revert{Batch: id, Actor: actor, Reason: reason})
	if err != nil {
		return nil, err
	}
	return s.assess(ctx, stored)
}

// LoadedBy names the person who loaded the batch, or the rulebook that fetched it.
func (b BatchSummary) LoadedBy() string {
	if b.FetchedBy != "" {
		return "the sources of " + string(b.FetchedBy)
	}
	return b.Actor
}

// Status describes what the batch counts for.
func (b BatchSummary) Status() string {
	if b.RevertedBy != 0 && b.State != model.BatchDiscarded {
		return "reverted by " + b.RevertedBy.Label()
	}
	if b.Reverts != 0 {
		return fmt.Sprintf("undoes %s; %s", b.Reverts.Label(), b.State.Describe())
	}
	return b.State.Describe()
}

// Contents counts the batch's rows, table by table.
func (b BatchSummary) Contents() string {
	var tables []string
	for _, table := range b.Tables {
		tables = append(tables, briefly(table))
	}
	return strings.Join(tables, "; ")
}

// briefly words a table's counts without those that are zero.
func briefly(table store.TableChange) string {
	var counts []string
	add := func(count int64, what string) {
		if count > 0 {
			counts = append(counts, fmt.Sprintf("%d %s", count, what))
		}
	}
	add(table.Added, "added")
	add(table.Changed, "changed")
	add(table.Withdrawn, "withdrawn")
	return fmt.Sprintf("%s: %s", table.Table, cmp.Or(strings.Join(counts, ", "), "none"))
}

// CanBeRestated reports whether the batch stands, and has not reached the days that it corrects.
func (b BatchSummary) CanBeRestated() bool {
	return b.RevertedBy == 0 && (b.State == model.BatchOpen || b.State == model.BatchProspective)
}
