package production

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// Explanation is how one level came about.
type Explanation struct {
	Rulebook        rulebook.ID    `json:"rulebook"`
	RulebookVersion int            `json:"rulebook_version"`
	Index           engine.IndexID `json:"index"`
	Method          string         `json:"method"`
	Batch           store.BatchID  `json:"batch"`
	Level           publish.Level  `json:"level"`
	Previous        *publish.Level `json:"previous"` // nil on the base date
	// Contributions are largest first. With Other they add up to the return.
	Contributions []Contribution `json:"contributions"`
	// Other is conversion into the series' currency, tax, and the timing of reinvestment.
	Other     float64                `json:"other"`
	Terms     []engine.Figure        `json:"terms"`
	Actions   []engine.AppliedAction `json:"actions"`
	Fallbacks []market.Fallback      `json:"fallbacks"`
	Findings  []engine.Finding       `json:"findings"`
	Event     *engine.Event          `json:"event"`
	Sources   []store.Source         `json:"sources"`
	Revisions []store.LevelVersion   `json:"revisions"`
}

// Contribution is a constituent's part of a day's return, in the index's currency:
// shares × (price × rate − opening price × opening rate) / opening market value,
// and likewise for its dividend in a series that reinvests it.
type Contribution struct {
	engine.Constituent
	FromPrice    float64 `json:"from_price"`
	FromDividend float64 `json:"from_dividend"`
}

// Series finds the index of a series, or returns a Refusal that suggests some.
func (c *Catalog) Series(id market.ID) (*engine.Index, error) {
	if x := c.Plan.Owner(id); x != nil {
		return x, nil
	}
	stem, _, _ := strings.Cut(string(id), ".")
	if x := c.Plan.Index(engine.IndexID(stem)); x != nil {
		var names []string
		for _, s := range x.Series() {
			names = append(names, string(s.ID))
		}
		return nil, Refuse("there is no series %q; index %s has %s", id, x.ID, strings.Join(names, ", "))
	}
	return nil, Refuse("there is no series %q; `indexflow indexes` lists them", id)
}

// Explain calculates a day again, as it was calculated, and says how.
func (s *Service) Explain(ctx context.Context, series market.ID, date calendar.Date) (*Explanation, error) {
	catalog, err := s.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	x, err := catalog.Series(series)
	if err != nil {
		return nil, err
	}
	span, err := s.Store.SpanNear(ctx, store.Latest, x.ID, date)
	if errors.Is(err, store.ErrNotFound) {
		return nil, Refuse("series %s has no levels yet; backfill or run its rulebook", series)
	} else if err != nil {
		return nil, err
	}
	e := &Explanation{Rulebook: span.Rulebook, Index: x.ID, Method: x.Method.Kind(), Batch: span.Batch}
	if err := s.explainLevels(ctx, e, span, series, date); err != nil {
		return nil, err
	}
	result, err := s.again(ctx, span, date)
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(x.Series(), func(s engine.Series) bool { return s.ID == series })
	if result == nil || result.Levels[at] != e.Level.Level {
		return nil, Refuse("the stored level of %s on %s is not what its inputs give; run `indexflow verify %s`",
			series, date, span.Rulebook)
	}
	e.Terms = result.Terms
	e.Actions = result.Actions
	e.Fallbacks = result.Fallbacks
	e.Findings = result.Findings
	e.Event = result.Event
	e.contribute(result.Close, x.Series()[at].Return)
	e.RulebookVersion, err = s.Store.VersionNumber(ctx, span.Rulebook, span.Edition)
	if err != nil {
		return nil, err
	}
	e.Revisions, err = s.Store.LevelVersions(ctx, x.ID, series, date)
	if err != nil {
		return nil, err
	}
	return e, s.explainSources(ctx, e, x, span.View)
}

func (s *Service) explainLevels(
	ctx context.Context, e *Explanation, span *store.Span, series market.ID, date calendar.Date,
) error {
	levels, err := s.Store.LevelsAsOf(ctx, store.Latest, e.Index, date, date)
	if err != nil {
		return err
	}
	levels = slices.DeleteFunc(levels, func(l publish.Level) bool { return l.Series != series })
	n := len(levels)
	switch {
	case n == 0:
		return Refuse("series %s starts after %s", series, date)
	case levels[n-1].Date != date && date > span.Through:
		return Refuse("series %s has been calculated only through %s", series, levels[n-1].Date)
	case levels[n-1].Date != date:
		return Refuse("%s is not a business day of series %s; the one before is %s", date, series, levels[n-1].Date)
	case n > 1:
		e.Previous = &levels[n-2]
	}
	e.Level = levels[n-1]
	return nil
}

// again returns a day's detailed result, or nil if the span has no such day.
func (s *Service) again(ctx context.Context, span *store.Span, date calendar.Date) (result *engine.Result, err error) {
	reviews, err := s.Store.SpanReviews(ctx, span.ID)
	if err != nil {
		return nil, err
	}
	err = s.open(ctx, s.Store, task{Span: *span, AsOf: span.Run}, func(c *engine.Calculation) error {
		c.Decided = asFrozen(reviews)
		c.Detail = false
		if err := stepThrough(c, date-1, nil); err != nil {
			return err
		}
		c.Detail = true
		return stepThrough(c, date, func(r *engine.Result) error { result = r; return nil })
	})
	return result, err
}

func (e *Explanation) contribute(constituents []engine.Constituent, kind engine.Return) {
	opening := 0.0
	for _, c := range constituents {
		opening += c.Shares * c.OpenPrice * c.OpenRate
	}
	total := 0.0
	for _, c := range constituents {
		part := Contribution{Constituent: c}
		if opening > 0 {
			part.FromPrice = c.Shares * (c.Price*c.Rate - c.OpenPrice*c.OpenRate) / opening
			if kind != engine.Price {
				part.FromDividend = c.Shares * c.Dividend * c.Rate / opening
			}
		}
		e.Contributions = append(e.Contributions, part)
		total = total + part.FromPrice + part.FromDividend
	}
	if len(constituents) > 0 {
		e.Other = e.Level.Return - total
	}
	slices.SortStableFunc(e.Contributions, func(a, b Contribution) int {
		return cmp.Compare(math.Abs(b.FromPrice+b.FromDividend), math.Abs(a.FromPrice+a.FromDividend))
	})
}

func (s *Service) explainSources(ctx context.Context, e *Explanation, x *engine.Index, view store.View) error {
	date, previous := e.Level.Date, e.Level.Date-1
	if e.Previous != nil {
		previous = e.Previous.Date
	}
	inputs := x.MethodOn(date).Inputs()
	ids := slices.Clone(inputs.Underlying)
	currencies := []market.Currency{x.Currency}
	for _, one := range x.Series() {
		currencies = append(currencies, one.Currency)
	}
	for _, c := range e.Contributions {
		major, _ := c.Currency.Major()
		ids = append(ids, c.ID)
		currencies = append(currencies, major)
	}
	for _, a := range e.Actions {
		ids = append(ids, a.ID)
	}
	for _, q := range []struct {
		table          tables.Name
		ids            []market.ID
		after, through calendar.Date
	}{
		{tables.Prices, ids, 0, date}, {tables.Actions, ids, previous, date},
		{tables.Shares, ids, previous, date}, {tables.Rates, inputs.Rates, 0, previous},
	} {
		sources, err := s.Store.Sources(ctx, view, q.table, q.ids, q.after, q.through)
		if err != nil {
			return err
		}
		e.Sources = append(e.Sources, sources...)
	}
	// Which currencies a hedge or a conversion reads is the method's own affair.
	converts := len(inputs.HoldingsOf) > 0 || x.Method.Kind() == "converted"
	slices.Sort(currencies)
	currencies = slices.Compact(currencies)
	if len(currencies) == 1 && !converts {
		return nil
	}
	rates, err := s.Store.FXSources(ctx, view, date)
	for _, r := range rates {
		pair := strings.Fields(r.Key)
		wanted := func(c market.Currency) bool { return c != market.USD && slices.Contains(pair, string(c)) }
		if converts || slices.Contains(pair, string(market.Spot)) && slices.ContainsFunc(currencies, wanted) {
			e.Sources = append(e.Sources, r)
		}
	}
	return err
}
