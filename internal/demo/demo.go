// Package demo fills a local stack with the sample, through the same operations
// that an operator would use, and keeps it in production with a made-up vendor.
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
	"example.com/indexflow/internal/tables"
	"example.com/indexflow/workflows"
)

const (
	actor = "demo"
	// colleague is the second person that the sample's rulebooks ask for.
	colleague = "demo-colleague"
	// producedDays are produced one by one, after the backfill.
	producedDays = 6
	whyPaused    = "the made-up vendor runs only while `indexflow demo` does"
)

// Summary says what was staged. It is kept in the stack's folder, so that a
// second demo there changes nothing, and an interrupted one goes on.
type Summary struct {
	End calendar.Date `json:"end"`
	// Dir is the folder of the sample.
	Dir    string    `json:"-"`
	Series market.ID `json:"series"`
	Loaded bool      `json:"loaded"`
	// Published and Waiting are the labels of the two restatements.
	Published string `json:"published"`
	Waiting   string `json:"waiting"`

	// Continues is set if the vendor's rows follow on from this sample's. Release 1 made up other prices.
	Continues bool `json:"continues"`
	// Show is zero until the demo has first stayed up.
	Show Show `json:"show,omitzero"`
	// Vendor is the address that the applied rulebooks fetch from.
	Vendor string `json:"vendor,omitempty"`
	// Suspended are the rulebooks that the demo has paused because its vendor is not there.
	Suspended []rulebook.ID `json:"suspended,omitempty"`
}

type stage struct {
	Summary
	op    *operator.Operator
	watch operator.Watch
	days  *calendar.Calendar
}

// Stage produces the sample up to the last trading day before a moment.
func Stage(ctx context.Context, op *operator.Operator, at time.Time, watch operator.Watch) (*Summary, error) {
	days, err := calendar.Builtin("xnys")
	if err != nil {
		return nil, err
	}
	s := &stage{op: op, watch: watch, days: days}
	if err := s.recall(ctx, days.Previous(calendar.DateOf(at.UTC()))); err != nil {
		return nil, err
	}
	if s.Waiting != "" {
		// The last step is done, so an earlier demo has staged everything.
		return &s.Summary, nil
	}
	written, err := sample.Write(s.Dir, sample.Options{End: s.End})
	if err != nil {
		return nil, fmt.Errorf("writing the sample: %w", err)
	}
	watch("loading the sample")
	data, err := ingest.Read([]string{written.DataDir}, ingest.Options{Hash: true})
	if err != nil {
		return nil, fmt.Errorf("reading the sample: %w", err)
	}
	if err := s.load(ctx, data.Set, written.Rulebooks); err != nil {
		return nil, err
	}
	if err := s.produceAll(ctx); err != nil {
		return nil, err
	}
	if err := s.restateTwice(ctx, written, data.Set.Market(market.Extent{})); err != nil {
		return nil, err
	}
	return &s.Summary, nil
}

// load stores the sample's data and its rulebooks, paused, unless an earlier demo has.
func (s *stage) load(ctx context.Context, data *tables.Set, rulebookFiles []string) error {
	if s.Loaded {
		return nil
	}
	rulebooks, err := rulebook.ReadFiles(rulebookFiles)
	if err != nil {
		return fmt.Errorf("reading the sample's rulebooks: %w", err)
	}
	who := operator.Who{Actor: actor, Reason: "the made-up sample"}
	if _, err := s.op.Load(ctx, data, false, who); err != nil {
		return fmt.Errorf("loading the sample: %w", err)
	}
	if _, err := s.op.Apply(ctx, rulebooks, true, who); err != nil {
		return fmt.Errorf("applying the sample's rulebooks: %w", err)
	}
	s.Loaded = true
	if s.Continues {
		for _, definition := range rulebooks {
			s.Suspended = append(s.Suspended, definition.ID)
		}
	}
	return s.remember()
}

func (s *stage) path() string { return filepath.Join(s.op.Settings().Dir, "demo.json") }

// recall reads what an earlier demo staged, or begins a new one that ends on a day.
func (s *stage) recall(ctx context.Context, end calendar.Date) error {
	s.Dir = filepath.Join(s.op.Settings().Dir, "sample")
	stored, err := os.ReadFile(s.path())
	if errors.Is(err, fs.ErrNotExist) {
		return s.begin(ctx, end)
	}
	if err != nil {
		return fmt.Errorf("reading what an earlier demo staged: %w", err)
	}
	if err := json.Unmarshal(stored, &s.Summary); err != nil {
		return fmt.Errorf("reading %s: %w", s.path(), err)
	}
	return nil
}

// begin starts a new demo, on a stack that holds nothing.
func (s *stage) begin(ctx context.Context, end calendar.Date) error {
	empty, err := s.op.IsEmpty(ctx)
	if err != nil {
		return err
	}
	if !empty {
		return fmt.Errorf("%s holds your own rulebooks or data, which made-up data must not mix with; "+
			"give the demo another --dir", s.op.Settings().Dir)
	}
	s.End = end
	s.Continues = true
	return s.remember()
}

func (s *stage) remember() error {
	body, err := json.Marshal(s.Summary)
	if err != nil {
		return fmt.Errorf("encoding what is staged: %w", err)
	}
	if err := os.WriteFile(s.path()+".new", body, 0o600); err != nil {
		return fmt.Errorf("saving what is staged: %w", err)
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
	for _, definition := range catalog.Rulebooks {
		done[definition.ID] = make(chan struct{})
	}
	group, ctx := errgroup.WithContext(ctx)
	for _, definition := range catalog.Rulebooks {
		group.Go(func() error {
			defer close(done[definition.ID])
			for _, other := range catalog.Rulebooks {
				if slices.Contains(catalog.Dependents(other.ID), definition.ID) {
					<-done[other.ID]
				}
			}
			return s.produce(ctx, definition.ID)
		})
	}
	return group.Wait()
}

func (s *stage) produce(ctx context.Context, id rulebook.ID) error {
	watch := func(text string) { s.watch(fmt.Sprintf("%s: %s", id, text)) }
	if _, err := s.op.Backfill(ctx, id, s.days.Shift(s.End, -producedDays), watch); err != nil {
		return err
	}
	in := workflows.ProductionInput{Rulebook: id, Through: s.End}
	result, err := s.op.Run(ctx, in, watch)
	if err != nil {
		return err
	}
	if result.Stage == workflows.Held {
		// At the end of June a reconstitution that needs approval falls in these days.
		if err := s.approveReviews(ctx, id); err != nil {
			return err
		}
		result, err = s.op.Run(ctx, in, watch)
		if err != nil {
			return err
		}
	}
	if result.Stage != workflows.Done {
		return fmt.Errorf("rulebook %s is %s: %s", id, result.Stage, result.Detail)
	}
	return nil
}

func (s *stage) approveReviews(ctx context.Context, id rulebook.ID) error {
	reviews, err := s.op.PendingReviews(ctx, id)
	if err != nil {
		return err
	}
	for _, review := range reviews {
		if review.Status != model.ReviewAwaiting {
			continue
		}
		who := operator.Who{Actor: colleague, Reason: "the demo approves its made-up review"}
		if _, err := s.op.Decide(ctx, review.ID.Label(), true, who, nil); err != nil {
			return fmt.Errorf("approving %s: %w", review.ID.Label(), err)
		}
	}
	return nil
}
