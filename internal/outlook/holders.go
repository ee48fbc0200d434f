package outlook

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// Holder is an index that holds a security.
type Holder struct {
	Index    engine.IndexID   `json:"index"`
	Name     string           `json:"name"`
	Rulebook model.RulebookID `json:"rulebook"`
	Date     calendar.Date    `json:"date" doc:"The index's last close. Any review at that close has taken place."`
	Shares   float64          `json:"index_shares"`
	Weight   float64          `json:"weight"`
}

// portfolio is what an index holds at the end of a segment.
type portfolio struct {
	holdings []engine.Holding
	weights  []engine.Weight
	fault    error
}

// portfolioCache has the portfolios of the last segments. A segment never changes, so none goes stale.
type portfolioCache struct {
	mu        sync.Mutex
	bySegment map[model.SegmentID]portfolio
}

// Holders returns the indexes that hold a security after their last close, the largest weight first.
func (s *Service) Holders(ctx context.Context, state *catalog.State, id market.ID) ([]Holder, []Problem, error) {
	segments, err := s.db.LastSegments(ctx)
	if err != nil {
		return nil, nil, fmt.Errorf("finding the indexes' last results: %w", err)
	}
	segments = holding(state, segments)
	portfolios, err := s.portfoliosOf(ctx, state, segments)
	if err != nil {
		return nil, nil, err
	}
	var holders []Holder
	var problems []Problem
	for i, segment := range segments {
		if fault := portfolios[i].fault; fault != nil {
			problems = append(problems, Problem{Index: segment.Index, Message: fault.Error()})
		}
		shares, weight := portfolios[i].find(id)
		if shares == 0 {
			continue
		}
		holders = append(holders, Holder{
			Index:    segment.Index,
			Name:     state.Plan.Index(segment.Index).Name,
			Rulebook: segment.Rulebook,
			Date:     segment.Through,
			Shares:   shares,
			Weight:   weight,
		})
	}
	slices.SortStableFunc(holders, func(a, b Holder) int { return cmp.Compare(b.Weight, a.Weight) })
	return holders, problems, nil
}

// find returns zeros for a security that is not held. A spun-off line without a price has shares and no weight.
func (p portfolio) find(id market.ID) (shares, weight float64) {
	at, found := slices.BinarySearchFunc(p.holdings, id,
		func(held engine.Holding, id market.ID) int { return cmp.Compare(held.ID, id) })
	if found {
		shares = p.holdings[at].Shares
	}
	at, found = slices.BinarySearchFunc(p.weights, id,
		func(held engine.Weight, id market.ID) int { return cmp.Compare(held.ID, id) })
	if found {
		weight = p.weights[at].Weight
	}
	return shares, weight
}

func (s *Service) portfoliosOf(
	ctx context.Context, state *catalog.State, segments []store.Segment,
) ([]portfolio, error) {
	cache := &s.portfolios
	cache.mu.Lock()
	defer cache.mu.Unlock()
	portfolios, err := forEach(ctx, segments, func(ctx context.Context, segment store.Segment) (portfolio, error) {
		known, cached := cache.bySegment[segment.ID]
		if cached && known.fault == nil {
			return known, nil
		}
		return s.readPortfolio(ctx, state.Plan.Index(segment.Index), segment)
	})
	if err != nil {
		return nil, err
	}
	cache.bySegment = make(map[model.SegmentID]portfolio, len(segments))
	for i, segment := range segments {
		cache.bySegment[segment.ID] = portfolios[i]
	}
	return portfolios, nil
}

func (s *Service) readPortfolio(ctx context.Context, index *engine.Index, segment store.Segment) (portfolio, error) {
	stored, err := s.db.State(ctx, segment.Commit, segment.Index, segment.Through)
	if errors.Is(err, model.ErrDamaged) {
		return portfolio{fault: err}, nil
	}
	if err != nil {
		return portfolio{}, fmt.Errorf("reading the state of index %s: %w", segment.Index, err)
	}
	var read portfolio
	read.holdings, read.weights, read.fault = engine.PortfolioOf(index, stored)
	return read, nil
}
