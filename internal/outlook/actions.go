package outlook

import (
	"cmp"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
)

// Coming is the corporate actions that have yet to reach the indexes.
type Coming struct {
	// Through is the last day looked at for any index. It is zero if no index holds securities.
	Through calendar.Date `json:"through"`
	// Actions are by ex-date and id.
	Actions  []Action  `json:"actions"`
	Problems []Problem `json:"problems"`
}

// Action is a corporate action as it was loaded, or a removal by exception, with what it will do.
type Action struct {
	market.Action
	Batch   model.BatchID `json:"batch" doc:"The batch that has it; 0 for a removal."`
	Effects []Effect      `json:"effects"`
}

// Effect is what an action will do to one security of one index.
type Effect struct {
	Index    engine.IndexID   `json:"index"`
	Rulebook model.RulebookID `json:"rulebook"`
	Security market.ID        `json:"security" doc:"The action's own, or the one that receives shares through it."`
	Day      calendar.Date    `json:"day" doc:"The index's business day on which it applies."`
	Change   *Change          `json:"change" doc:"Null if the index buys the security only afterwards."`
	// Unannounced is set if the index's last published files were made without the action as it now stands.
	Unannounced bool           `json:"loaded_after_publication" doc:"It was loaded or changed after the index's last publication."`
	AddedBy     model.ReviewID `json:"added_by,omitempty" doc:"The pending review that adds the security."`
	Note        string         `json:"note,omitempty"`
}

// Change has the figures before and after an action. The divisors are those of the index's first series.
type Change struct {
	PriceBefore   float64 `json:"price_before"`
	PriceAfter    float64 `json:"price_after"`
	SharesBefore  float64 `json:"shares_before"`
	SharesAfter   float64 `json:"shares_after"`
	DivisorBefore float64 `json:"divisor_before"`
	DivisorAfter  float64 `json:"divisor_after"`
}

// DivisorMove returns the change of the divisor as a fraction.
func (c Change) DivisorMove() float64 { return c.DivisorAfter/c.DivisorBefore - 1 }

// Unannounced reports whether any index's last published files lack the action.
func (a Action) Unannounced() bool {
	return slices.ContainsFunc(a.Effects, func(effect Effect) bool { return effect.Unannounced })
}

// The periods that can be looked at, in calendar days.
const (
	DefaultDays = 14
	MostDays    = 92
)

// Query chooses coming actions. Zero fields choose all, and the default period.
type Query struct {
	// Today starts the period. For an index more than DefaultDays behind it, the last close does.
	Today    calendar.Date
	Days     int
	Rulebook model.RulebookID
	Index    engine.IndexID
	Security market.ID
	Type     market.ActionType
	// Unannounced keeps only what was loaded after the last publication.
	Unannounced bool
}

// lastDay returns the end of the period for an index with a last close.
func (q Query) lastDay(lastClose calendar.Date) calendar.Date {
	start := max(q.Today, lastClose)
	if start.Sub(lastClose) > DefaultDays {
		start = lastClose
	}
	return min(start.AddDays(q.Days), calendar.Last)
}

// choose returns the actions that the query asks for, with the effects that it asks for. It changes nothing.
func (q Query) choose(actions []Action) []Action {
	chosen := []Action{}
	for _, action := range actions {
		if q.Type != "" && action.Type != q.Type {
			continue
		}
		names := q.Security == "" || q.Security == action.ID || q.Security == action.Target
		unwanted := func(effect Effect) bool {
			return !names && effect.Security != q.Security || q.Unannounced && !effect.Unannounced ||
				!q.covers(effect.Rulebook, effect.Index)
		}
		if slices.ContainsFunc(action.Effects, unwanted) {
			action.Effects = slices.DeleteFunc(slices.Clone(action.Effects), unwanted)
		}
		if len(action.Effects) > 0 {
			chosen = append(chosen, action)
		}
	}
	return chosen
}

func (q Query) covers(rulebook model.RulebookID, index engine.IndexID) bool {
	return (q.Rulebook == "" || q.Rulebook == rulebook) && (q.Index == "" || q.Index == index)
}

func compareActions(a, b Action) int {
	return cmp.Or(
		cmp.Compare(a.Date, b.Date),
		cmp.Compare(a.ID, b.ID),
		cmp.Compare(slices.Index(market.ActionTypes, a.Type), slices.Index(market.ActionTypes, b.Type)),
		cmp.Compare(a.Target, b.Target),
		cmp.Compare(a.Tranche, b.Tranche),
	)
}

// Terms words an action's figures, as in "0.5 for 1 at 40".
func Terms(action market.Action, number func(float64) string) string {
	money := func(v float64) string { return strings.TrimSpace(string(action.Currency) + " " + number(v)) }
	var parts []string
	if action.Ratio != 0 {
		parts = append(parts, number(action.Ratio)+" for 1")
	}
	if action.Amount != 0 {
		parts = append(parts, money(action.Amount)+" a share")
	}
	text := strings.Join(parts, " and ")
	if action.HasPrice {
		text += " at " + money(action.Price)
	}
	if action.Tranche != "" {
		text += ", tranche " + action.Tranche
	}
	return strings.TrimSpace(text)
}
