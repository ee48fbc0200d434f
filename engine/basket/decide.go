package basket

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/engine/market"
)

// The figures of a candidate.
const (
	dividendFigure = "annual-dividend"
	rankFigure     = "rank"
	adtvFigure     = "adtv"
)

// inUniverse names the figure that marks a member of a capped universe.
func inUniverse(u market.Universe) string { return "in-" + string(u) }

// choice is a name that the review may still choose.
type choice struct {
	*engine.Candidate
	value float64 // the Value of its Pick
	size  float64 // the capitalisation that it is ranked by
}

func (c choice) figure(name string, value float64) {
	c.Figures = append(c.Figures, engine.Figure{Name: name, Value: value})
}

// Decide chooses the names from the data at the cut-off. It also notes, among
// their figures, all else from then that the weights will need.
func (m *Method) Decide(env engine.Env, _ engine.State, event engine.Event) (*engine.Decision, error) {
	ids := m.listed()
	reason := "It is listed in the rulebook."
	if m.Universe != "" {
		var err error
		ids, err = env.Market.Members(m.Universe, event.Cutoff)
		if err != nil {
			return nil, err
		}
		reason = fmt.Sprintf("It is in the universe %s at the cut-off.", m.Universe)
	}
	decision := &engine.Decision{Candidates: make([]engine.Candidate, len(ids))}
	choices := make([]choice, 0, len(ids))
	for i, id := range ids {
		decision.Candidates[i] = engine.Candidate{ID: id, In: true, Rule: "membership", Reason: reason}
		if exit, gone := env.Exit(id, event, event.Cutoff); gone {
			decision.Candidates[i] = holdings.Exited(exit)
		} else {
			choices = append(choices, choice{Candidate: &decision.Candidates[i]})
		}
	}
	if m.Select != nil {
		if err := m.Select.rank(env, choices, event.Cutoff); err != nil {
			return nil, err
		}
		if len(choices) < m.Select.Top {
			decision.Alerts = []engine.Alert{
				{
					Kind: engine.ReviewNotice,
					Message: fmt.Sprintf(
						"only %d names are eligible for the top %d at the cut-off of %s",
						len(choices), m.Select.Top, event.Cutoff),
				},
			}
		}
	}
	choices, err := m.weighable(env.Market, choices, event.Cutoff)
	if err != nil {
		return nil, err
	}
	for _, c := range choices {
		if pick := (engine.Pick{ID: c.ID, Value: c.value}); c.In {
			decision.Picks = append(decision.Picks, pick)
		} else {
			decision.Reserves = append(decision.Reserves, pick)
		}
	}
	if len(decision.Picks) == 0 {
		first := decision.Candidates[0]
		return nil, fmt.Errorf("none of the %d names is eligible (%s: %s); correct the data, or override the review",
			len(ids), first.ID, first.Reason)
	}
	if m.Liquidity != nil && event.Implementation != env.Index.Base.Date {
		if err := m.Liquidity.measure(env.Market, choices, event.Cutoff); err != nil {
			return nil, err
		}
	}
	return decision, m.markGroups(env.Market, choices, event.Cutoff)
}

// weighable rules out the names to which the weighting gives nothing. It follows
// the selection, so such a name keeps its rank and no other takes its place.
func (m *Method) weighable(data *market.Data, choices []choice, cutoff calendar.Date) ([]choice, error) {
	kept := choices[:0]
	for _, c := range choices {
		var rule, reason string
		switch m.Weighting {
		case Dividend:
			var err error
			c.value, err = annualDividend(data, c.ID, cutoff)
			if err != nil {
				return nil, err
			}
			if c.value > 0 {
				c.figure(dividendFigure, c.value)
			} else {
				rule = "dividend"
				reason = fmt.Sprintf("It has paid no dividend in the %d days to the cut-off.", lapsedAfter)
			}
		case Fixed:
			c.value = m.Weights.ByID[c.ID]
			if c.value == 0 {
				rule = "fixed-weight"
				reason = "The rulebook gives it no weight."
			}
		case MarketCap, FloatCap, Equal, Price, Ranked:
		}
		if rule == "" {
			kept = append(kept, c)
		} else if c.In {
			c.In = false
			c.Rule = rule
			c.Reason = reason
		}
	}
	return kept, nil
}

// rank puts the largest first, and rules out all but the top.
func (s *Select) rank(env engine.Env, choices []choice, cutoff calendar.Date) error {
	by := cmp.Or(s.By, MarketCap)
	for i := range choices {
		var err error
		choices[i].size, err = capitalisation(env, choices[i].ID, by, cutoff)
		if err != nil {
			return fmt.Errorf("ranking by %s: %w", by, err)
		}
	}
	slices.SortFunc(choices, func(a, b choice) int {
		if a.size != b.size {
			return cmp.Compare(b.size, a.size)
		}
		return cmp.Compare(a.ID, b.ID)
	})
	for i, c := range choices {
		c.In = i < s.Top
		c.Rule = "rank"
		c.Reason = fmt.Sprintf("It ranks %d by %s, and the top %d are kept.", i+1, by, s.Top)
		c.Figures = append(c.Figures, engine.Figure{Name: string(by), Value: c.size}, engine.Figure{
			Name:  rankFigure,
			Value: float64(i + 1),
		})
	}
	return nil
}

// capitalisation returns a name's market or float capitalisation, in the index's currency.
func capitalisation(env engine.Env, id market.ID, by Weighting, d calendar.Date) (float64, error) {
	security, err := env.Market.Security(id)
	if err != nil {
		return 0, err
	}
	quote, err := env.Market.PriceOrIndicative(id, d)
	if err != nil {
		return 0, err
	}
	count, err := env.Market.FloatShares(id, d)
	if err != nil {
		return 0, err
	}
	if by == FloatCap {
		count.Shares *= count.Float
	}
	rate, err := env.Market.Spot(security.Currency, env.Index.Currency, d, market.London4pm)
	if err != nil {
		return 0, err
	}
	return count.Shares * quote.Price * rate.Value, nil
}

// measure notes each trading value. A reserve may lack one until it is needed.
func (l *Liquidity) measure(data *market.Data, choices []choice, cutoff calendar.Date) error {
	for _, c := range choices {
		adtv, err := data.ADTV(c.ID, cutoff, l.Months, l.Currency)
		if err == nil {
			c.figure(adtvFigure, adtv)
		} else if _, missing := errors.AsType[*market.MissingError](err); c.In || !missing {
			return fmt.Errorf("liquidity: %w", err)
		}
	}
	return nil
}

func (m *Method) markGroups(data *market.Data, choices []choice, cutoff calendar.Date) error {
	for _, u := range m.groupUniverses() {
		members, err := data.Members(u, cutoff)
		if err != nil {
			return fmt.Errorf("capping: %w", err)
		}
		for _, c := range choices {
			if _, in := slices.BinarySearch(members, c.ID); in {
				c.figure(inUniverse(u), 1)
			}
		}
	}
	return nil
}

// figureOf returns what a decision noted about a name.
func figureOf(decision *engine.Decision, id market.ID, name string) (float64, bool) {
	i, ok := slices.BinarySearchFunc(decision.Candidates, id, func(c engine.Candidate, id market.ID) int {
		return cmp.Compare(c.ID, id)
	})
	if ok {
		for _, f := range decision.Candidates[i].Figures {
			if f.Name == name {
				return f.Value, true
			}
		}
	}
	return 0, false
}
