package holdings

import (
	"fmt"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Quote is a security at a review's close, as a trade would find it.
type Quote struct {
	Security *market.Security
	Price    float64 // in its own currency; above zero
	Rate     float64 // index currency for one unit of its own
	// Count is the shares that a style holds before any adjustment factor: those
	// in issue, those in free float, or else one.
	Count float64
}

// Quote returns a security, held or not, at the day's close.
func (b *Book) Quote(day *engine.Day, id market.ID, style Style) (Quote, error) {
	if err := b.attach(day); err != nil {
		return Quote{}, err
	}
	p, err := b.priced(day, id)
	if err != nil {
		return Quote{}, err
	}
	count, err := b.count(day, p, style)
	return Quote{p.security, p.price, b.Rates[p.slot].Value, count}, err
}

// priced returns the position in id, or a new one, at a price that can be paid.
func (b *Book) priced(day *engine.Day, id market.ID) (*position, error) {
	if p := b.find(id); p != nil && p.price > 0 {
		return p, nil
	}
	p, err := b.newPosition(day, day.Market, id)
	if err != nil {
		return nil, err
	}
	quote, err := day.Market.PriceOrIndicative(id, day.Date)
	if err == nil && quote.Price == 0 {
		err = fmt.Errorf("series %s stands at zero, so it cannot be bought; rebase it, or leave it out", id)
	}
	p.price = quote.Price
	return p, err
}

func (b *Book) count(day *engine.Day, p *position, style Style) (float64, error) {
	if !style.followsShares() {
		return 1, nil
	}
	if style == b.Style && p.count > 0 {
		return p.count, nil
	}
	row, err := day.Market.FloatShares(p.id, day.Date)
	if style == FloatCap {
		row.Shares *= row.Float
	}
	if style == b.Style {
		p.count = row.Shares
	}
	return row.Shares, err
}

// Tradable returns a decision's picks without those that have ceased to trade
// by the day's close, and as many of its reserves after them. The candidates
// account for each change.
func (b *Book) Tradable(day *engine.Day, decision *engine.Decision) (picks []engine.Pick, changed []engine.Candidate) {
	picks = make([]engine.Pick, 0, len(decision.Picks))
	for _, pick := range decision.Picks {
		if exit, gone := b.exit(day, pick.ID); gone {
			changed = append(changed, Exited(exit))
		} else {
			picks = append(picks, pick)
		}
	}
	for _, reserve := range decision.Reserves {
		if len(picks) == len(decision.Picks) {
			break
		}
		if exit, gone := b.exit(day, reserve.ID); gone {
			changed = append(changed, Exited(exit))
			continue
		}
		picks = append(picks, reserve)
		changed = append(changed, engine.Candidate{
			ID:     reserve.ID,
			In:     true,
			Rule:   "reserve",
			Reason: "It was next in rank when a chosen name ceased to trade.",
		})
	}
	return picks, changed
}

// exit spares the search for a name that is held, and so still trades.
func (b *Book) exit(day *engine.Day, id market.ID) (market.Action, bool) {
	if b.find(id) != nil {
		return market.Action{}, false
	}
	if day.Event == nil {
		return day.Market.Exit(id, day.Date)
	}
	return day.Exit(id, *day.Event, day.Date)
}

// Departure says how a name came to be out, as in "ceased to trade".
func Departure(exit market.Action) string {
	if exit.Type == engine.Removal {
		return "was removed"
	}
	return "ceased to trade"
}

// Exited accounts for a name that a delisting, a merger or a removal keeps out.
func Exited(exit market.Action) engine.Candidate {
	if exit.Type == engine.Removal {
		reason := fmt.Sprintf("An exception removed it on %s, and still keeps it out.", exit.Date)
		return engine.Candidate{ID: exit.ID, Rule: "removed", Reason: reason}
	}
	return engine.Candidate{
		ID:     exit.ID,
		Rule:   "trading",
		Reason: fmt.Sprintf("It ceased to trade on %s, by a %s.", exit.Date, exit.Type),
	}
}
