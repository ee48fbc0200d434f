package holdings

import (
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// This file reports the workings of a book's day. Nothing in it changes the book.

// listed is a position as a close's files show it.
type listed struct {
	id       market.ID
	price    float64
	currency market.Currency
}

// eve is the book before a day's open, for telling what the open changed.
type eve struct {
	value     float64
	positions positions
	listings  []listed
	// localFactors has one for each series held, in an index with a local-currency return.
	localFactors map[*position]float64
}

func (b *Book) listing(p *position) listed { return listed{p.id, p.price, b.Rates[p.slot].Currency} }

// noteEve keeps the book as it stands before the open, if workings are wanted.
func (s *session) noteEve() {
	w := s.day.Result.Workings
	if w == nil {
		return
	}
	for i := range w.Series {
		w.Series[i].PreviousRate = s.Conversions[i]
	}
	s.eve = &eve{
		value:        s.value(),
		positions:    append(positions(nil), s.Positions...),
		listings:     make([]listed, len(s.Positions)),
		localFactors: map[*position]float64{},
	}
	for i, p := range s.Positions {
		s.eve.listings[i] = s.listing(p)
	}
}

func (s *session) noteLocalFactor(p *position, factor float64) {
	if s.eve != nil {
		s.eve.localFactors[p] = factor
	}
}

// noteConversions reports the day's rate into each series' currency.
func (b *Book) noteConversions(day *engine.Day) {
	if w := day.Result.Workings; w != nil {
		for i := range w.Series {
			w.Series[i].Rate = b.Conversions[i]
		}
	}
}

// noteClose reports the positions that opened otherwise than they had closed, or that paid a dividend.
func (s *session) noteClose(opening []rate) {
	if s.eve == nil {
		return
	}
	s.noteConversions(s.day)
	w := s.day.Result.Workings
	w.ReinvestsAtOpen = s.rules.Reinvest == AtOpen
	if s.borne != 0 {
		w.DelistingReturn = s.borne / s.eve.value
	}
	changed := map[*position]bool{}
	for i, p := range s.eve.positions {
		if p.shares > 0 && s.eve.listings[i] != (listed{p.id, p.open, opening[p.slot].Currency}) {
			changed[p] = true
		}
	}
	for _, p := range s.Positions {
		factor, isSeries := s.eve.localFactors[p]
		if p.shares == 0 || p.today == nil && !changed[p] && !isSeries {
			continue
		}
		adjustment := engine.Adjustment{ID: p.id, OpenPrice: p.open, OpenRate: opening[p.slot].Value, LocalFactor: 1}
		if isSeries {
			adjustment.LocalFactor = factor
		}
		if p.today != nil {
			adjustment.Gross = p.today.gross
			adjustment.Net = p.today.net
		}
		w.Adjustments = append(w.Adjustments, adjustment)
	}
}

// NoteSleeves reports each sleeve's holdings as the day's sub-portfolios, if workings are wanted.
func (b *Book) NoteSleeves(day *engine.Day) {
	w := day.Result.Workings
	if w == nil {
		return
	}
	total := b.value()
	for _, p := range b.Positions {
		for sleeve, part := range p.split() {
			if part > 0 && p.shares > 0 {
				w.SubPortfolios = append(w.SubPortfolios, engine.SubHolding{
					SubPortfolio: sleeve + 1, ID: p.id, Shares: p.shares * part,
					Weight: p.value(b.Rates) / total * part,
				})
			}
		}
	}
}
