package moat

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// stock is a name of the universe on its way through a review. It is In until a
// rule drops it.
type stock struct {
	engine.Candidate
	security  market.Security
	member    bool // of either sub-portfolio
	buffered  bool // kept as a member of this one
	ratio     float64
	momentum  float64
	adtv      float64
	adtvKnown bool // it is measured only where it matters
}

func (s *stock) judge(in bool, rule, format string, args ...any) {
	s.In = in
	s.Rule = rule
	s.Reason = fmt.Sprintf(format, args...)
}

func (s *stock) figure(name string, value float64) {
	s.Figures = append(s.Figures, engine.Figure{Name: name, Value: value})
}

// remaining returns the stocks that no rule has dropped, by ascending id.
func (r *review) remaining() []*stock {
	return slices.DeleteFunc(slices.Clone(r.stocks), func(s *stock) bool { return !s.In })
}

// momentumPeriod is the whole calendar months before the review's.
func (r *review) momentumPeriod() (from, through calendar.Date) {
	start := r.event.Cutoff.MonthStart()
	return start.AddMonths(-r.MomentumMonths) - 1, start - 1
}

// screenData drops a stock without analyst data or price history, and measures the rest.
func (r *review) screenData(s *stock) error {
	data := r.env.Market
	cutoff := r.event.Cutoff
	rating, rated := data.Rating(s.ID, cutoff)
	exit, ended := r.env.Exit(s.ID, r.event, cutoff)
	switch {
	case ended:
		s.Candidate = holdings.Exited(exit)
	case !rated:
		s.judge(false, "analyst-data", "It has no rating on or before %s.", cutoff)
	case !slices.Contains(r.Moats, rating.Moat):
		s.judge(false, "moat", "Its moat rating of %s is %q, which does not qualify.", rating.Date, rating.Moat)
	case !(rating.FairValue > 0):
		s.judge(false, "analyst-data", "Its rating of %s has no fair value.", rating.Date)
	case rating.UnderReview:
		s.judge(false, "under-review", "Its fair value is under review in the rating of %s.", rating.Date)
	default:
		return r.measure(s, rating)
	}
	return nil
}

func (r *review) measure(s *stock, rating market.Rating) error {
	data := r.env.Market
	cutoff := r.event.Cutoff
	from, through := r.momentumPeriod()
	momentum, priced, err := data.TotalReturn(s.ID, r.env.Index.Currency, from, through)
	if err != nil {
		return err
	}
	if !priced {
		s.judge(false, "price-history", "It has no price on or before %s, so less than %d months of history.",
			from, r.MomentumMonths)
		return nil
	}
	quote, err := data.Price(s.ID, cutoff)
	if err != nil {
		return err
	}
	fairValue, err := r.fairValue(s.ID, rating)
	if err != nil {
		return fmt.Errorf("restating the fair value of %s: %w", s.ID, err)
	}
	s.momentum = momentum
	s.ratio = quote.Price / fairValue
	s.figure("price", quote.Price)
	s.figure("fair value", fairValue)
	s.figure("price/fair value", s.ratio)
	s.figure("momentum", momentum)
	return nil
}

// fairValue restates a rating's fair value to the share basis of the cut-off.
func (r *review) fairValue(id market.ID, rating market.Rating) (float64, error) {
	if r.env.Rules().Has(rules.MoatFairValues) {
		return r.env.Market.Restate(id, rating.FairValue, rating.Date, r.event.Cutoff)
	}
	return rating.FairValue / r.env.Market.SplitFactor(id, rating.Date, r.event.Cutoff), nil
}

// measureADTV notes a stock's traded value. Without any volume that is zero, with an alert.
func (r *review) measureADTV(s *stock) error {
	if s.adtvKnown {
		return nil
	}
	adtv, err := r.env.Market.ADTV(s.ID, r.event.Cutoff, r.ADTVMonths, market.USD)
	if missing, ok := errors.AsType[*market.MissingError](err); ok && missing.Table == "prices" {
		r.alert("%v. It counts as zero.", err)
	} else if err != nil {
		return err
	}
	s.adtv = adtv
	s.adtvKnown = true
	s.figure("ADTV (USD)", adtv)
	return nil
}

// screenShareClasses keeps one class of each company: a member, or else the most traded.
func (r *review) screenShareClasses() error {
	stocks := r.remaining()
	best := map[market.Company]*stock{}
	for _, s := range stocks {
		b := best[s.security.Company]
		if b != nil && b.member == s.member {
			if err := r.measureADTV(b); err != nil {
				return err
			}
			if err := r.measureADTV(s); err != nil {
				return err
			}
		}
		if b == nil || s.member && !b.member || s.member == b.member && s.adtv > b.adtv {
			best[s.security.Company] = s
		}
	}
	for _, s := range stocks {
		b := best[s.security.Company]
		switch {
		case b == s:
		case b.member && !s.member:
			s.judge(false, "share-class", "Company %s takes part through %s, which the index already holds.",
				s.security.Company, b.ID)
		default:
			s.judge(false, "share-class", "Company %s takes part through %s, whose ADTV is USD %.0f to this "+
				"class's %.0f.", s.security.Company, b.ID, b.adtv, s.adtv)
		}
	}
	return nil
}

func (r *review) screenMomentum() {
	stocks := r.remaining()
	slices.SortStableFunc(stocks, func(a, b *stock) int { return cmp.Compare(a.momentum, b.momentum) })
	n := min(wholeOf(r.MomentumDrop, len(stocks)), max(len(stocks)-1, 0))
	from, through := r.momentumPeriod()
	for _, s := range stocks[:n] {
		s.judge(false, "momentum",
			"Its total return of %.2f%% from %s to %s is among the lowest %d of %d; the lowest that passed is %.2f%%.",
			100*s.momentum, from, through, n, len(stocks), 100*stocks[n].momentum)
	}
}

func (r *review) screenLiquidity() error {
	for _, s := range r.remaining() {
		if s.member || r.MinADTV == 0 {
			continue
		}
		if err := r.measureADTV(s); err != nil {
			return err
		}
		if s.adtv < r.MinADTV {
			s.judge(false, "liquidity", "Its ADTV of USD %.0f is below the %.0f that a new member needs.",
				s.adtv, r.MinADTV)
		}
	}
	return nil
}

// wholeOf returns floor(share × n), without the error that makes 0.29 × 100 less than 29.
func wholeOf(share float64, n int) int { return int(float64(share*float64(n)) + 1e-9) }
