package console

import (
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

// indexState sums an index up in one word.
type indexState string

const (
	indexActive             indexState = "active"
	indexHeld               indexState = "held"
	indexWaitingForData     indexState = "waiting-for-data"
	indexWaitingForUpstream indexState = "waiting-for-upstream"
	indexNotStarted         indexState = "not-started"
	indexEnded              indexState = "ended"
	indexUnreadable         indexState = "unreadable"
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
	State     indexState      `json:"state" enum:"active,held,waiting-for-upstream,not-started,ended,unreadable"`
	Hold      string          `json:"hold,omitempty" doc:"What stops it, such as hold-12."`
	Series    []variant       `json:"series"`
}

type variant struct {
	ID       market.ID       `json:"id"`
	Return   engine.Return   `json:"return,omitempty"`
	Currency market.Currency `json:"currency"`
	Last     *publish.Level  `json:"last"`
}

func (c *console) summarise(ctx context.Context, state *catalog.State, ids []engine.IndexID) ([]indexSummary, error) {
	levels, err := c.op.LastLevels(ctx, ids)
	if err != nil {
		return nil, err
	}
	last := map[market.ID]*publish.Level{}
	for _, level := range levels {
		last[level.Series] = &level
	}
	holds, err := c.op.Holds(ctx, state)
	if err != nil {
		return nil, err
	}
	summaries := make([]indexSummary, len(ids))
	for i, id := range ids {
		if index := state.Plan.Index(id); index != nil {
			summaries[i] = summaryOf(state, index, last, holdOn(holds, id))
			continue
		}
		summaries[i], err = c.summariseUndefined(ctx, state, id)
		if err != nil {
			return nil, err
		}
	}
	return summaries, nil
}

func holdOn(holds []model.Hold, index engine.IndexID) *model.Hold {
	for _, hold := range holds {
		if hold.Index == index {
			return &hold
		}
	}
	return nil
}

func summaryOf(
	state *catalog.State, index *engine.Index, last map[market.ID]*publish.Level, hold *model.Hold,
) indexSummary {
	summary := indexSummary{
		ID:        index.ID,
		Name:      index.Name,
		Rulebook:  state.Owner(index.ID).ID,
		Method:    index.Method.Kind(),
		Currency:  index.Currency,
		Calendar:  index.Calendar,
		BaseDate:  index.Base.Date,
		BaseValue: index.Base.Value,
		State:     stateOf(state, index, hold),
	}
	if hold != nil {
		summary.Hold = hold.ID.Label()
	}
	for _, series := range index.Series() {
		summary.Series = append(summary.Series, variant{
			ID:       series.ID,
			Return:   series.Return,
			Currency: series.Currency,
			Last:     last[series.ID],
		})
	}
	return summary
}

func stateOf(state *catalog.State, index *engine.Index, hold *model.Hold) indexState {
	switch {
	case state.Unreadable[state.Owner(index.ID).ID] != nil:
		return indexUnreadable
	case hold != nil && hold.Kind == model.HeldByUpstream:
		return indexWaitingForUpstream
	case hold != nil && hold.Kind == model.HeldByReference:
		return indexWaitingForData
	case hold != nil:
		return indexHeld
	case !state.Started(index):
		return indexNotStarted
	case state.NextDay(index).IsZero():
		return indexEnded
	default:
		return indexActive
	}
}

// summariseUndefined gives what the stored levels tell of an index when nothing of its rulebook can be read.
func (c *console) summariseUndefined(
	ctx context.Context, state *catalog.State, id engine.IndexID,
) (indexSummary, error) {
	levels, err := c.op.LastLevels(ctx, []engine.IndexID{id})
	if err != nil {
		return indexSummary{}, err
	}
	summary := indexSummary{ID: id, Rulebook: state.Progress[id].Rulebook, State: indexUnreadable}
	for _, level := range levels {
		summary.Series = append(summary.Series, variant{ID: level.Series, Last: &level})
	}
	return summary, nil
}

type indexesRequest struct {
	Rulebook rulebook.ID `json:"rulebook,omitempty"`
	search
}

func (c *console) indexes(ctx context.Context, in indexesRequest) (listing[indexSummary], error) {
	state, err := c.op.CurrentState(ctx)
	if err != nil {
		return listing[indexSummary]{}, err
	}
	page := pageOf(in.paging, in.matches(state))
	summaries, err := c.summarise(ctx, state, page.Items)
	if err != nil {
		return listing[indexSummary]{}, err
	}
	return listing[indexSummary]{Items: summaries, Page: page.Page, More: page.More, Total: page.Total}, nil
}

// matches returns the indexes that the request asks for, rulebook by rulebook.
func (in indexesRequest) matches(state *catalog.State) []engine.IndexID {
	var found []engine.IndexID
	consider := func(id engine.IndexID, owner rulebook.ID, texts ...string) {
		if (in.Rulebook == "" || in.Rulebook == owner) && in.finds(append(texts, string(owner))...) {
			found = append(found, id)
		}
	}
	for _, definition := range state.Planned {
		for _, index := range definition.Indexes {
			texts := []string{index.Name, index.Method.Kind()}
			for _, series := range index.Series() {
				texts = append(texts, string(series.ID))
			}
			consider(index.ID, definition.ID, texts...)
		}
	}
	for _, id := range state.UndefinedIndexes() {
		consider(id, state.Progress[id].Rulebook, string(id))
	}
	return found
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
	exceptions []engine.Exception
}

func (c *console) subject(ctx context.Context, id engine.IndexID, series market.ID) (subject, error) {
	state, err := c.op.CurrentState(ctx)
	if err != nil {
		return subject{}, err
	}
	var exceptions []engine.Exception
	if index := state.Plan.Index(id); index != nil {
		exceptions = index.Exceptions
	} else if !slices.Contains(state.UndefinedIndexes(), id) {
		return subject{}, missing("there is no index %q; search the list of indexes", id)
	}
	summaries, err := c.summarise(ctx, state, []engine.IndexID{id})
	if err != nil {
		return subject{}, err
	}
	summary := summaries[0]
	if len(summary.Series) == 0 {
		return subject{}, missing("index %s has no levels, and its rulebook cannot be read", id)
	}
	for _, one := range summary.Series {
		if series == "" || one.ID == series {
			return subject{Index: summary, Series: one.ID, Last: one.Last, exceptions: exceptions}, nil
		}
	}
	return subject{}, missing("index %s has no series %q; its first is %s", id, series, summary.Series[0].ID)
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
	if err != nil {
		return nil, err
	}
	slices.Reverse(levels)
	return &levelList{subject: s, listing: pageOf(in.paging, levels)}, nil
}
