package console

import (
	"cmp"
	"context"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

// indexSummary heads an index's pages, and is its row in the list.
type indexSummary struct {
	ID        engine.IndexID  `json:"id"`
	Name      string          `json:"name"`
	Rulebook  rulebook.ID     `json:"rulebook"`
	Method    string          `json:"method"`
	Currency  market.Currency `json:"currency"`
	Calendar  calendar.Name   `json:"calendar"`
	BaseDate  calendar.Date   `json:"base_date"`
	BaseValue float64         `json:"base_value"`
	State     string          `json:"state" enum:"active,held,waiting-for-upstream,not-started,ended"`
	Hold      string          `json:"hold,omitempty" doc:"What stops it, such as hold-12."`
	Series    []variant       `json:"series"`
}

type variant struct {
	ID       market.ID       `json:"id"`
	Return   engine.Return   `json:"return,omitempty"`
	Currency market.Currency `json:"currency"`
	Last     *publish.Level  `json:"last"`
}

func (c *console) summarise(
	ctx context.Context, now *catalog.State, indexes []*engine.Index,
) ([]indexSummary, error) {
	ids := make([]engine.IndexID, len(indexes))
	for i, x := range indexes {
		ids[i] = x.ID
	}
	levels, err := c.op.LastLevels(ctx, ids)
	if err != nil {
		return nil, err
	}
	last := map[market.ID]*publish.Level{}
	for _, l := range levels {
		last[l.Series] = &l
	}
	holds, err := c.op.Holds(ctx, now)
	summaries := make([]indexSummary, len(indexes))
	for i, x := range indexes {
		s := indexSummary{
			ID:        x.ID,
			Name:      x.Name,
			Rulebook:  now.Owner(x.ID).ID,
			Method:    x.Method.Kind(),
			Currency:  x.Currency,
			Calendar:  x.Calendar,
			BaseDate:  x.Base.Date,
			BaseValue: x.Base.Value,
			State:     "active",
		}
		for _, series := range x.Series() {
			s.Series = append(s.Series, variant{series.ID, series.Return, series.Currency, last[series.ID]})
		}
		switch at := slices.IndexFunc(holds, func(h model.Hold) bool { return h.Index == x.ID }); {
		case at >= 0 && holds[at].Kind == model.HeldByUpstream:
			s.State = "waiting-for-upstream"
			s.Hold = holds[at].ID.Label()
		case at >= 0:
			s.State = "held"
			s.Hold = holds[at].ID.Label()
		case now.Progress[x.ID].Through.IsZero():
			s.State = "not-started"
		case now.NextDay(x).IsZero():
			s.State = "ended"
		}
		summaries[i] = s
	}
	return summaries, err
}

type indexesRequest struct {
	Rulebook rulebook.ID `json:"rulebook,omitempty"`
	search
}

func (c *console) indexes(ctx context.Context, in indexesRequest) (out listing[indexSummary], err error) {
	now, err := c.op.CurrentState(ctx)
	if err != nil {
		return out, err
	}
	var found []*engine.Index
	for _, book := range now.Rulebooks {
		for _, x := range book.Indexes {
			texts := []string{x.Name, string(book.ID), x.Method.Kind()}
			for _, s := range x.Series() {
				texts = append(texts, string(s.ID))
			}
			if cmp.Or(in.Rulebook, book.ID) == book.ID && in.finds(texts...) {
				found = append(found, x)
			}
		}
	}
	page := pageOf(in.paging, found)
	summaries, err := c.summarise(ctx, now, page.Items)
	return listing[indexSummary]{summaries, page.Page, page.More, page.Total}, err
}

type indexRequest struct {
	Index engine.IndexID `json:"-" path:"index"`
}

type seriesRequest struct {
	indexRequest
	Series market.ID `json:"series,omitempty" doc:"One of the index's series; its first if left out."`
}

// subject is the index that a page is about, and the series chosen.
type subject struct {
	Index  indexSummary `json:"index"`
	Series market.ID    `json:"series"`

	Last       *publish.Level `json:"-"`
	definition *engine.Index
}

func (c *console) subject(ctx context.Context, index engine.IndexID, series market.ID) (s subject, err error) {
	now, err := c.op.CurrentState(ctx)
	if err != nil {
		return s, err
	}
	x := now.Plan.Index(index)
	if x == nil {
		return s, missing("there is no index %q; search the list of indexes", index)
	}
	summaries, err := c.summarise(ctx, now, []*engine.Index{x})
	if err != nil {
		return s, err
	}
	for _, v := range summaries[0].Series {
		if series == "" || v.ID == series {
			return subject{summaries[0], v.ID, v.Last, x}, nil
		}
	}
	return s, missing("index %s has no series %q; its first is %s", index, series, summaries[0].Series[0].ID)
}

func (c *console) history(ctx context.Context, s subject, from, to calendar.Date) ([]publish.Level, error) {
	return c.op.Levels(ctx, model.LevelQuery{
		Indexes: []engine.IndexID{s.Index.ID},
		Series:  []market.ID{s.Series},
		From:    from,
		Through: to,
	})
}

type levelsRequest struct {
	seriesRequest
	From calendar.Date `json:"from,omitempty"`
	To   calendar.Date `json:"to,omitempty"`
	paging
}

type levelList struct {
	subject
	listing[publish.Level]
}

func (c *console) levels(ctx context.Context, in levelsRequest) (*levelList, error) {
	s, err := c.subject(ctx, in.Index, in.Series)
	if err != nil {
		return nil, err
	}
	levels, err := c.history(ctx, s, in.From, in.To)
	slices.Reverse(levels)
	return &levelList{s, pageOf(in.paging, levels)}, err
}
