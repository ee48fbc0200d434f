package holdings

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// FormerID is the alert for a row that is filed under an id after a rename ended it.
const FormerID engine.AlertKind = "former-id"

// followChanges gives the positions the ids, descriptions and currencies that
// they have on the session's date. It changes no value.
func (s *session) followChanges() error {
	renamed := false
	converted := false
	for _, p := range s.Positions {
		if p.nextChange > s.date {
			continue
		}
		was := p.id
		p.id = s.data.Follow(p.id, s.Date)
		if err := s.point(s.data, p); err != nil {
			return err
		}
		renamed = renamed || p.id != was
		if p.security.Currency == s.Rates[p.slot].Currency {
			continue
		}
		if err := s.changeCurrency(p); err != nil {
			return fmt.Errorf("%s changes its currency to %s: %w", p.id, p.security.Currency, err)
		}
		converted = true
	}
	if renamed {
		s.sortRenamed()
	}
	if converted {
		s.pruneRates()
	}
	s.renamed = renamed
	return nil
}

// sortRenamed restores the order of ids. A name that takes the id of one which
// leaves today comes before it, and so is the one found.
func (s *session) sortRenamed() {
	leaves := func(p *position) int {
		if slices.ContainsFunc(p.actions, func(a market.Action) bool { return a.Date <= s.date && a.Ends() }) {
			return 1
		}
		return 0
	}
	slices.SortStableFunc(s.Positions, func(a, b *position) int {
		if a.id != b.id {
			return cmp.Compare(a.id, b.id)
		}
		return cmp.Compare(leaves(a), leaves(b))
	})
	s.found = 0
}

// checkDistinct refuses a rename to the id of another holding.
func (s *session) checkDistinct() error {
	for i := 1; s.renamed && i < len(s.Positions); i++ {
		if id := s.Positions[i].id; id == s.Positions[i-1].id {
			return fmt.Errorf("a holding is renamed to %s, which the index already holds; "+
				"correct the rename's target, or give it as a merger", id)
		}
	}
	return nil
}

// changeCurrency converts a position's previous close at the previous day's rates.
func (s *session) changeCurrency(p *position) error {
	old := s.Rates[p.slot]
	currency := p.security.Currency
	home := s.day.Index.Currency
	listed := slices.ContainsFunc(s.Rates, func(r rate) bool { return r.Currency == currency })
	if !listed && !s.data.HasSpot(currency, home, s.Date, market.London4pm) {
		if s.isPreview() { // It stays in the old currency until the new one has a rate.
			return nil
		}
		// A currency that is first quoted today opens at today's rate against the old one.
		parity, err := s.day.Spot(currency, old.Currency, s.date, market.London4pm)
		if err != nil {
			return err
		}
		s.Rates = append(s.Rates, rate{currency, parity * old.Value})
	}
	slot, err := s.slot(s.day, currency)
	if err != nil {
		return err
	}
	p.slot = slot
	p.price *= old.Value / s.Rates[slot].Value
	return nil
}

// quoted returns an action under the position's id, with its amount and price in
// the position's currency at the previous day's rate, and a note of any conversion.
func (s *session) quoted(a market.Action, p *position) (market.Action, string, error) {
	if a.Effect() == market.Renames {
		return a, "", nil
	}
	a.ID = p.id
	if a.Amount == 0 && a.Price == 0 {
		return a, "", nil
	}
	declared := a.Currency
	if declared == "" {
		security, err := s.data.SecurityOn(p.id, a.Date)
		if err != nil {
			return a, "", err
		}
		declared = security.Currency
	}
	own := s.Rates[p.slot].Currency
	if declared == own {
		return a.Converted(1), "", nil
	}
	rate, err := s.day.Spot(declared, own, s.Date, market.London4pm)
	if err != nil {
		return a, "", fmt.Errorf("it is in %s: %w", declared, err)
	}
	note := fmt.Sprintf("declared as %s %g, and converted at %g", declared, cmp.Or(a.Amount, a.Price), rate)
	return a.Converted(rate), note, nil
}

// alertFormerID reports an action that is filed under an id after the day of its rename.
func (s *session) alertFormerID(a market.Action, p *position) {
	if a.ID == p.id || a.Effect() == market.Renames || s.data.At(a.Date-1).Follow(a.ID, a.Date-1) == a.ID {
		return
	}
	s.day.Alert(FormerID, "the %s of %s is filed under %s, an id that %s had given up by then, "+
		"and counts as its own; if %[3]s is another security now, give it a dated row in the securities table",
		a.Type, a.Date, a.ID, p.id)
}

// alertFormerIDs reports a holding whose old id has a different close today. The
// id has probably gone to another company, which lists would quietly leave out.
func (b *Book) alertFormerIDs(day *engine.Day) {
	const sameClose = 0.01
	if !day.Market.HasRenames() {
		return
	}
	for _, p := range b.Positions {
		former, price, found := day.Market.FormerClose(p.id, day.Date)
		if found && math.Abs(price-p.price) > sameClose*p.price {
			day.Alert(FormerID, "%s still stands for %s, which closed at %g, yet it has a close of its own at %g; "+
				"if %[1]s is another security now, give it a dated row in the securities table",
				former, p.id, p.price, price)
		}
	}
}
