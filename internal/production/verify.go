package production

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// VerifyRequest says what to verify. Zero fields mean everything.
type VerifyRequest struct {
	Rulebooks     []rulebook.ID
	From, Through calendar.Date
	// Repair puts back missing objects, and Actor is who asks for that.
	Repair bool
	Actor  string
	// Progress, if set, is told of each step.
	Progress func(what string, done, total int)
}

// Verification is what was checked, and what was wrong.
type Verification struct {
	Levels      int          `json:"levels"`
	Objects     int          `json:"objects"`
	Differences []Difference `json:"differences"`
}

// Difference is one thing that is not as it should be.
type Difference struct {
	Where    string `json:"where"` // a series and date, an index, or an object's key
	What     string `json:"what"`
	Repaired bool   `json:"repaired"`
}

type verifier struct {
	*Service
	VerifyRequest
	Verification
}

func (v *verifier) differ(where, format string, args ...any) {
	v.Differences = append(v.Differences, Difference{Where: where, What: fmt.Sprintf(format, args...)})
}

// Verify calculates every stored result again, replaced ones too, from the
// inputs and rulebook version that it saw, and checks every published object.
func (s *Service) Verify(ctx context.Context, request VerifyRequest) (*Verification, error) {
	catalog, err := s.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	v := &verifier{Service: s, VerifyRequest: request, Verification: Verification{Differences: []Difference{}}}
	if v.Progress == nil {
		v.Progress = func(string, int, int) {}
	}
	for _, id := range request.Rulebooks {
		if _, err := catalog.Book(id); err != nil {
			return nil, err
		}
	}
	for _, book := range catalog.Books {
		if len(request.Rulebooks) > 0 && !slices.Contains(request.Rulebooks, book.ID) {
			continue
		}
		spans, err := s.Store.EverySpan(ctx, book.ID, request.From, request.Through)
		if err != nil {
			return nil, err
		}
		for i, span := range spans {
			v.Progress("recalculating "+string(book.ID), i, len(spans))
			if err := v.span(ctx, span); IsRefusal(err) || errors.Is(err, store.ErrNotFound) {
				v.differ(fmt.Sprintf("index %s, %s", span.Index, span.Through), "cannot be rebuilt: %s", cause(err))
			} else if err != nil {
				return nil, err
			}
		}
		if err := v.objects(ctx, book.ID); err != nil {
			return nil, err
		}
	}
	return &v.Verification, nil
}

func (v *verifier) span(ctx context.Context, span store.Span) error {
	stored, err := v.Store.Outcome(ctx, span)
	if err != nil {
		return err
	}
	var calculation *engine.Calculation
	rebuilt, err := v.replay(ctx, v.Store, replayer{task: task{Span: span, AsOf: span.Run}, old: stored,
		start: func(c *engine.Calculation) func(engine.Event) (*engine.Decision, error) {
			calculation = c
			return asFrozen(stored.Reviews)
		}})
	if err != nil {
		return err
	}
	v.Levels += len(rebuilt.Levels)
	for _, p := range differentLevels(stored.Levels, rebuilt.Levels) {
		where := fmt.Sprintf("%s, %s", p.either().Series, p.either().Date)
		switch {
		case p.old == nil:
			v.differ(where, "the database has no level; its inputs give %v", p.new.Level.Level)
		case p.new == nil:
			v.differ(where, "the database has level %v; its inputs give none", p.old.Level.Level)
		case p.old.Level.Level != p.new.Level.Level:
			v.differ(where, "the database has level %v; its inputs give %v", p.old.Level.Level, p.new.Level.Level)
		default:
			v.differ(where, "the database has %+v; its inputs give %+v", p.old.Level, p.new.Level)
		}
	}
	where := fmt.Sprintf("index %s, %s", span.Index, span.Through)
	if !slices.EqualFunc(stored.Sheets, rebuilt.Sheets, func(a, b *publish.Sheet) bool {
		return sameClose(a, b) && sameJSON(a.Opening, b.Opening)
	}) {
		v.differ(where, "the stored constituents or actions are not what its inputs give")
	}
	if !sameReviews(stored.Reviews, rebuilt.Reviews) {
		v.differ(where, "the stored weights of a review are not what its inputs give")
	}
	// A state from an earlier release is compared as this one would write it.
	if !bytes.Equal(stored.State, rebuilt.State) {
		err := calculation.Resume(stored.State)
		if state, failure := calculation.Snapshot(); cmp.Or(err, failure) != nil || !bytes.Equal(state, rebuilt.State) {
			v.differ(where, "the stored state is not what its inputs give")
		}
	}
	return nil
}
