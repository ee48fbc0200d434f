// Package demo fills a local stack with the sample, through the same operations
// that an operator would use.
package demo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/sample"
	"example.com/indexflow/workflows"
)

const (
	actor = "demo"
	// liveDays are produced one by one, after the backfill.
	liveDays = 6
)

// Summary says what was staged. It is kept in the stack's folder, so that a
// second demo there changes nothing, and an interrupted one goes on.
type Summary struct {
	End    calendar.Date `json:"end"`
	Dir    string        `json:"-"` // of the sample
	Series market.ID     `json:"series"`
	Loaded bool          `json:"loaded"`
	// Published and Waiting are the labels of the two restatements.
	Published string `json:"published"`
	Waiting   string `json:"waiting"`
}

type stage struct {
	Summary
	op    *operator.Operator
	watch operator.Watch
	days  *calendar.Calendar
}

// Stage produces the sample up to the last trading day before now.
func Stage(ctx context.Context, op *operator.Operator, now time.Time, watch operator.Watch) (*Summary, error) {
	days, err := calendar.Builtin("xnys")
	if err != nil {
		return nil, err
	}
	s := &stage{op: op, watch: watch, days: days}
	if err := s.recall(ctx, days.Previous(calendar.DateOf(now.UTC()))); err != nil || s.Waiting != "" {
		return &s.Summary, err
	}
	written, err := sample.Write(s.Dir, sample.Options{End: s.End})
	if err != nil {
		return nil, err
	}
	books, err := rulebook.ReadFiles(written.Rulebooks)
	if err != nil {
		return nil, err
	}
	watch("loading the sample")
	data, err := ingest.Read([]string{written.DataDir}, ingest.Options{Hash: true})
	if err != nil {
		return nil, err
	}
	if !s.Loaded {
		who := operator.Who{Actor: actor, Reason: "the sample's data is made up, and no more will arrive"}
		if _, err := op.Load(ctx, data.Set, false, who); err != nil {
			return nil, err
		}
		if _, err := op.Apply(ctx, books, true, who); err != nil {
			return nil, err
		}
		s.Loaded = true
	}
	if err := errors.Join(s.remember(), s.produceAll(ctx)); err != nil {
		return nil, err
	}
	return &s.Summary, s.restateTwice(ctx, written, data.Set.Market(market.Extent{}))
}

func (s *stage) path() string { return filepath.Join(s.op.Settings().Dir, "demo.json") }

func (s *stage) recall(ctx context.Context, end calendar.Date) error {
	s.Dir = filepath.Join(s.op.Settings().Dir, "sample")
	stored, err := os.ReadFile(s.path())
	if !errors.Is(err, fs.ErrNotExist) {
		return errors.Join(err, json.Unmarshal(stored, &s.Summary))
	}
	empty, err := s.op.IsEmpty(ctx)
	if err != nil {
		return err
	}
	if !empty {
		return fmt.Errorf("%s holds your own rulebooks or data, which made-up data must not mix with; "+
			"give the demo another --dir", s.op.Settings().Dir)
	}
	s.End = end
	return s.remember()
}

func (s *stage) remember() error {
	body, err := json.Marshal(s.Summary)
	if err == nil {
		err = os.WriteFile(s.path()+".new", body, 0o600)
	}
	if err != nil {
		return err
	}
	return os.Rename(s.path()+".new", s.path())
}

// produceAll works on the rulebooks side by side, each after those that it follows.
func (s *stage) produceAll(ctx context.Context) error {
	catalog, err := s.op.Catalog(ctx)
	if err != nil {
		return err
	}
	done := map[rulebook.ID]chan struct{}{}
	for _, book := range catalog.Rulebooks {
		done[book.ID] = make(chan struct{})
	}
	group, ctx := errgroup.WithContext(ctx)
	for _, book := range catalog.Rulebooks {
		group.Go(func() error {
			defer close(done[book.ID])
			for _, other := range catalog.Rulebooks {
				if slices.Contains(catalog.Dependents(other.ID), book.ID) {
					<-done[other.ID]
				}
			}
			return s.produce(ctx, book.ID)
		})
	}
	return group.Wait()
}

func (s *stage) produce(ctx context.Context, book rulebook.ID) error {
	watch := func(text string) { s.watch(fmt.Sprintf("%s: %s", book, text)) }
	if _, err := s.op.Backfill(ctx, book, s.days.Shift(s.End, -liveDays), watch); err != nil {
		return err
	}
	in := workflows.ProductionInput{Rulebook: book, Through: s.End}
	result, err := s.op.Run(ctx, in, watch)
	if err == nil && result.Stage == workflows.Held {
		// At the end of June a reconstitution that needs approval falls in these days.
		err = s.approveReviews(ctx, book)
		if err == nil {
			result, err = s.op.Run(ctx, in, watch)
		}
	}
	if err == nil && result.Stage != workflows.Done {
		err = fmt.Errorf("rulebook %s is %s: %s", book, result.Stage, result.Detail)
	}
	return err
}

func (s *stage) approveReviews(ctx context.Context, book rulebook.ID) error {
	reviews, err := s.op.PendingReviews(ctx, book)
	if err != nil {
		return err
	}
	for _, review := range reviews {
		if review.Status != model.ReviewAwaiting {
			continue
		}
		if _, err := s.op.Decide(ctx, review.ID.Label(), true, operator.Who{Actor: actor}, nil); err != nil {
			return fmt.Errorf("approving %s: %w", review.ID.Label(), err)
		}
	}
	return nil
}
