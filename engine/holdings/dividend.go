package holdings

import (
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

func (s *session) dividend(a market.Action, p *position) error {
	special, err := s.isSpecial(a, p)
	if err != nil {
		return err
	}
	if special {
		a.Type = market.SpecialDividend
		return s.payOut(a, p, a.Amount,
			fmt.Sprintf("special, being above %.4g%% of the previous close", 100*s.rules.SpecialAbove))
	}
	if err := p.canPay(a.Amount); err != nil {
		if s.rules.Reinvest == AtOpen { // the name would open at no value, or less
			return err
		}
		s.day.Find(engine.LargeMove, string(p.id), "%v", failed(a, err))
	}
	p.today.gross += a.Amount
	if s.hasNet() {
		tax, err := s.withholding(p.security, a)
		// A preview needs no tax that it does not show; the ex-date will ask again.
		if err != nil && (!s.isPreview() || s.rules.Reinvest == AtOpen) {
			return err
		}
		p.today.net += float64(a.Amount * (1 - tax))
	}
	s.record(a, p, p.price, p.shares, neutral, "")
	return nil
}

// needsAmount reports whether an action's amount can move a level. Income moves
// no price return, and a preview shows it only if it is reinvested at the open.
func (s *session) needsAmount(a market.Action) bool {
	if a.Effect() != market.PaysIncome || s.rules.SpecialAbove > 0 {
		return true
	}
	if s.isPreview() && s.rules.Reinvest != AtOpen {
		return false
	}
	return slices.ContainsFunc(s.day.Series, func(series engine.Series) bool { return series.Return != engine.Price })
}

// isSpecial judges a dividend by the total of those that share its ex-date.
func (s *session) isSpecial(a market.Action, p *position) (bool, error) {
	if a.Type != market.Dividend || s.rules.SpecialAbove == 0 {
		return false, nil
	}
	total := 0.0
	for _, due := range s.queue {
		if due.position != p || due.Date != a.Date || due.Type != a.Type {
			continue
		}
		part, _, err := s.quoted(*due.Action, p)
		if err != nil {
			return false, err
		}
		total += part.Amount
	}
	// An earlier part that was special has only lowered the price, so all parts are judged alike.
	return total > s.rules.SpecialAbove*p.price*(1+rounding), nil
}

func (s *session) hasNet() bool {
	return slices.ContainsFunc(s.day.Series, func(series engine.Series) bool { return series.Return == engine.Net })
}

// withholding returns the tax on a dividend, as a fraction. Tax tables often leave
// out the countries that withhold nothing, so a gap counts as that, but in doubt.
func (s *session) withholding(security *market.Security, a market.Action) (float64, error) {
	const untaxed = "the net return takes no tax off the dividend of %s on %s, as %s"
	if !a.Type.Rule().Taxed {
		return 0, nil
	}
	tax, ok := s.day.Market.Withholding(security.Country, a.Date)
	switch {
	case ok:
	case !s.day.Market.HasWithholding():
		return 0, market.Missing("withholding", "the net return needs its withholding tax, "+
			"and the withholding table is empty; load a rate for each country")
	case security.Country == "":
		s.day.Find(engine.Untaxed, string(a.ID), untaxed, a.ID, a.Date,
			"it has no country; add one to the securities table")
	default:
		s.day.Find(engine.Untaxed, string(a.ID), untaxed, a.ID, a.Date,
			"the withholding table has no row for "+security.Country+" by then; load one, with rate 0 if "+
				"nothing is withheld")
	}
	return tax.Percent / 100, nil
}
