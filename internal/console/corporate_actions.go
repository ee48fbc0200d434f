package console

import (
	"context"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/outlook"
	"example.com/indexflow/internal/rulebook"
)

type comingRequest struct {
	Rulebook    rulebook.ID       `json:"rulebook,omitempty"`
	Index       engine.IndexID    `json:"index,omitempty"`
	Security    market.ID         `json:"security,omitempty"`
	Type        market.ActionType `json:"type,omitempty" doc:"Such as dividend, split or removal."`
	Days        int               `json:"days,omitempty" doc:"How far to look: 14 if left out, and 92 at most."`
	Unannounced bool              `json:"loaded_after_publication,omitempty" doc:"Only what the last published files lack."`
	paging
}

type comingActions struct {
	Through calendar.Date `json:"through" doc:"The last day looked at."`
	listing[outlook.Action]
	Unannounced int                  `json:"loaded_after_publication" doc:"How many of the actions, on all pages, the last published files lack."`
	Names       map[market.ID]string `json:"names" doc:"The names of the securities on this page."`
	Problems    []outlook.Problem    `json:"problems" doc:"The indexes whose effects are incomplete."`

	everyEffect bool
}

func (c *console) comingActions(ctx context.Context, in comingRequest) (*comingActions, error) {
	coming, err := c.op.ComingActions(ctx, outlook.Query{
		Today:       utcToday(),
		Days:        in.Days,
		Rulebook:    in.Rulebook,
		Index:       in.Index,
		Security:    in.Security,
		Type:        in.Type,
		Unannounced: in.Unannounced,
	})
	if err != nil {
		return nil, err
	}
	page := &comingActions{
		Through:     coming.Through,
		listing:     pageOf(in.paging, coming.Actions),
		Problems:    coming.Problems,
		everyEffect: in.Security != "",
	}
	for _, action := range coming.Actions {
		if action.Unannounced() {
			page.Unannounced++
		}
	}
	var ids []market.ID
	for _, action := range page.Items {
		ids = append(ids, action.ID)
	}
	page.Names, err = c.op.SecurityNames(ctx, ids)
	if err != nil {
		return nil, err
	}
	return page, nil
}

// Shown returns the effects that the page lists. Unless one security is chosen they are a
// few, so that a name in a thousand indexes hides no other.
func (p *comingActions) Shown(action outlook.Action) []outlook.Effect {
	const few = 4
	if p.everyEffect || len(action.Effects) <= few {
		return action.Effects
	}
	// What subscribers have not been told of comes first.
	announced := func(effect outlook.Effect) bool { return !effect.Unannounced }
	unannounced := func(effect outlook.Effect) bool { return effect.Unannounced }
	return slices.Concat(
		slices.DeleteFunc(slices.Clone(action.Effects), announced),
		slices.DeleteFunc(slices.Clone(action.Effects), unannounced),
	)[:few-1]
}
