package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// Explanation is how one level came about.
type Explanation struct {
	Rulebook        model.RulebookID `json:"rulebook"`
	RulebookVersion int              `json:"rulebook_version"`
	// Rules is the revision of the rules that made the level.
	Rules  rules.Revision `json:"rules"`
	Index  engine.IndexID `json:"index"`
	Method string         `json:"method"`
	Batch  model.BatchID  `json:"batch"`
	Level  publish.Level  `json:"level"`
	// Previous is nil on the base date.
	Previous *publish.Level `json:"previous"`
	// Contributions are largest first. With Other they add up to the return.
	Contributions []Contribution `json:"contributions"`
	// Other is conversion into the series' currency, tax, and the timing of reinvestment.
	Other     float64                `json:"other"`
	Terms     []engine.Figure        `json:"terms"`
	Actions   []engine.AppliedAction `json:"actions"`
	Fallbacks []market.Fallback      `json:"fallbacks"`
	Findings  []engine.Finding       `json:"findings"`
	Event     *engine.Event          `json:"event"`
	Sources   []model.Source         `json:"sources"`
	Revisions []model.LevelVersion   `json:"revisions"`
}

// Contribution is a constituent's part of a day's return, in the index's currency:
// shares × (price × rate − opening price × opening rate) / opening market value,
// and likewise for its dividend in a series that reinvests it.
type Contribution struct {
	engine.Constituent
	FromPrice    float64 `json:"from_price"`
	FromDividend float64 `json:"from_dividend"`
}

// Explain calculates a day again, as it was calculated, and says how.
func (s *Service) Explain(ctx context.Context, series market.ID, date calendar.Date) (*Explanation, error) {
	current, err := s.Catalogs.Current(ctx)
	if err != nil {
		return nil, err
	}
	index, err := current.IndexOfSeries(series)
	if err != nil {
		return nil, err
	}
	segment, err := s.DB.SegmentNear(ctx, model.LatestCommit, index.ID, date)
	if errors.Is(err, model.ErrNotFound) {
		return nil, model.Permanentf("series %s has no levels yet; backfill or run its rulebook", series)
	}
	if err != nil {
		return nil, fmt.Errorf("finding the results of index %s on %s: %w", index.ID, date, err)
	}
	e := &Explanation{
		Rulebook: segment.Rulebook,
		Rules:    segment.Rules,
		Index:    index.ID,
		Method:   index.Method.Kind(),
		Batch:    segment.Batch,
	}
	if err := s.addLevels(ctx, e, segment, series, date); err != nil {
		return nil, err
	}
	if err := s.addCalculation(ctx, e, index, segment); err != nil {
		return nil, err
	}
	e.RulebookVersion, err = s.DB.VersionNumber(ctx, segment.Rulebook, segment.CatalogVersion)
	if err != nil {
		return nil, fmt.Errorf("reading the version of rulebook %s: %w", segment.Rulebook, err)
	}
	e.Revisions, err = s.DB.LevelVersions(ctx, index.ID, series, date)
	if err != nil {
		return nil, fmt.Errorf("reading the earlier values of %s on %s: %w", series, date, err)
	}
	e.Sources, err = s.sourcesOf(ctx, e, index, segment.AsOf)
	if err != nil {
		return nil, fmt.Errorf("finding the inputs of %s on %s: %w", series, date, err)
	}
	return e, nil
}

// addLevels adds the stored level and the one before it.
func (s *Service) addLevels(
	ctx context.Context, e *Explanation, segment *store.Segment, series market.ID, date calendar.Date,
) error {
	levels, err := s.DB.LevelsAsOf(ctx, model.LatestCommit, e.Index, date, date)
	if err != nil {
		return fmt.Errorf("reading the levels of index %s: %w", e.Index, err)
	}
	levels = slices.DeleteFunc(levels, func(level publish.Level) bool { return level.Series != series })
	if len(levels) == 0 {
		return model.Permanentf("series %s starts after %s", series, date)
	}
	last := levels[len(levels)-1]
	if last.Date != date && date > segment.Through {
		return model.Permanentf("series %s has been calculated only through %s", series, last.Date)
	}
	if last.Date != date {
		return model.Permanentf("%s is not a business day of series %s; the one before is %s", date, series, last.Date)
	}
	e.Level = last
	if len(levels) > 1 {
		e.Previous = &levels[len(levels)-2]
	}
	return nil
}

// addCalculation adds the working of the level.
func (s *Service) addCalculation(
	ctx context.Context, e *Explanation, index *engine.Index, segment *store.Segment,
) error {
	result, err := s.resultOn(ctx, segment, e.Level.Date)
	if err != nil {
		return err
	}
	at := slices.IndexFunc(index.Series(), func(series engine.Series) bool { return series.ID == e.Level.Series })
	if result == nil || !slices.Contains(result.Levels, e.Level.Level) {
		return model.Permanentf("the stored level of %s on %s is not what its inputs give; run `indexflow verify %s`",
			e.Level.Series, e.Level.Date, segment.Rulebook)
	}
	e.Terms = result.Terms
	e.Actions = result.Actions
	e.Fallbacks = result.Fallbacks
	e.Findings = result.Findings
	e.Event = result.Event
	e.addContributions(result.Close, index.Series()[at].Return)
	return nil
}

// resultOn returns a day's detailed result, or nil if the segment has no such day.
func (s *Service) resultOn(ctx context.Context, segment *store.Segment, date calendar.Date) (*engine.Result, error) {
	reviews, err := s.DB.SegmentReviews(ctx, segment.ID)
	if err != nil {
		return nil, fmt.Errorf("reading the reviews of index %s: %w", segment.Index, err)
	}
	var found *engine.Result
	err = s.Runner.Open(ctx, runner.AsCalculated(*segment), func(calculation *engine.Calculation) error {
		calculation.Decided = runner.FrozenDecisions(reviews)
		calculation.Detail = false
		if err := runner.StepThrough(calculation, date-1, nil); err != nil {
			return err
		}
		calculation.Detail = true
		return runner.StepThrough(calculation, date, func(result *engine.Result) error {
			found = result
			return nil
		})
	})
	return found, err
}

func (e *Explanation) addContributions(constituents []engine.Constituent, kind engine.Return) {
	if len(constituents) == 0 {
		return
	}
	openingValue := 0.0
	for _, c := range constituents {
		openingValue += float64(c.Shares * c.OpenPrice * c.OpenRate)
	}
	explained := 0.0
	for _, c := range constituents {
		part := Contribution{Constituent: c}
		if openingValue > 0 {
			part.FromPrice = c.Shares * (float64(c.Price*c.Rate) - float64(c.OpenPrice*c.OpenRate)) / openingValue
		}
		if openingValue > 0 && kind != engine.Price {
			part.FromDividend = c.Shares * c.Dividend * c.Rate / openingValue
		}
		e.Contributions = append(e.Contributions, part)
		explained += part.FromPrice + part.FromDividend
	}
	e.Other = e.Level.Return - explained
	slices.SortStableFunc(e.Contributions, func(a, b Contribution) int {
		return cmp.Compare(math.Abs(b.FromPrice+b.FromDividend), math.Abs(a.FromPrice+a.FromDividend))
	})
}
