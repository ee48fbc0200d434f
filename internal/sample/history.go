package sample

import (
	"math/rand/v2"
	"strconv"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/portable"
)

// history follows one stock from day to day, writing its rows.
type history struct {
	*world
	*stock
	id          market.ID // of the day
	rng         *rand.Rand
	places      int     // of its prices
	outstanding float64 // shares
	float       float64
	yield       float64
	mispricing  float64 // log of fair value over price
}

func (w *world) writeHistory(s *stock) {
	rng := dice("history " + string(s.id))
	rate := perDollar(s.country.currency)
	h := &history{
		world: w, stock: s, id: s.id, rng: rng, places: 2, outstanding: s.value * rate / s.price,
		float: 0.55 + float64(0.45*rng.Float64()), yield: 0.008 + float64(0.035*rng.Float64()),
		mispricing: 0.2 * rng.NormFloat64(),
	}
	if rate > 100 {
		h.places = 0
	}
	if s.serial%11 == 7 {
		h.yield = 0
	}
	growth := w.growth(0.09, loading{"world", 0.08 + float64(0.08*rng.Float64())},
		loading{string(s.country.code), 0.07},
		loading{string(s.sector), 0.08}, loading{string(s.company), 0.14 + float64(0.1*rng.Float64())})
	days := w.calendarOf(s.country)
	first := days.OnOrAfter(s.listed)
	sinceClose := 1.0 // the growth since the last business day
	for d := range weekdays(first, w.horizon()) {
		sinceClose *= growth(d)
		if !days.IsBusinessDay(d) {
			s.price *= growth(d)
			continue
		}
		// Each stock has a day of its own in each month for its news.
		newsDay := d == days.OnOrAfter(d.MonthStart().AddDays(s.serial%24))
		month := int(d.Month()) + s.serial
		exDate := d > first && h.act(d, newsDay && month%(12/s.country.payments) == 0)
		if d == s.delisted {
			return
		}
		s.price *= growth(d)
		if w.isQuoted(days, d, w.dailyFrom(), exDate || d == first) {
			h.writeClose(d, sinceClose-1)
		}
		sinceClose = 1
		if d <= w.end && (d == first || newsDay && month%12 == 1) {
			h.writeShares(d)
		}
		if d <= w.end && s.moat != "" && (d == first || newsDay && month%3 == 2) {
			h.writeRating(d)
		}
	}
}

// act applies the day's actions, and reports whether there were any.
func (h *history) act(d calendar.Date, dividendDue bool) bool {
	for _, e := range h.events {
		if e.date == d {
			h.apply(e)
			return true
		}
	}
	if !dividendDue || h.yield == 0 {
		return false
	}
	h.actions.add(d.String(), string(h.id), string(market.Dividend),
		h.payOut(h.yield/float64(h.country.payments)), "", "", "")
	return true
}

// payOut takes a share of the price away, and returns it as an amount.
func (h *history) payOut(share float64) string {
	amount := float64(h.price * share)
	h.price -= amount
	return decimal(amount, h.places+1)
}

func (h *history) apply(e event) {
	const (
		rightsDiscount = 0.7
		spinOffRatio   = 0.5
	)
	var amount, ratio, price, target string
	switch {
	case e.kind == market.Split:
		ratio = decimal(e.size, -1)
		h.price /= e.size
		h.outstanding *= e.size
	case e.kind == market.Rights:
		ratio = decimal(e.size, -1)
		price = decimal(rightsDiscount*h.price, h.places)
		h.price = h.price * (1 + float64(e.size*rightsDiscount)) / (1 + e.size)
		h.outstanding = h.outstanding * (1 + e.size)
	case e.kind == market.Merger:
		ratio = decimal(h.price/e.other.closes[e.date], 4)
		target = string(e.other.id)
	case e.kind == market.Delisting && e.size > 0:
		price = decimal(e.size*h.price, h.places)
	case e.kind == market.SpinOff && e.other != nil:
		ratio = decimal(spinOffRatio, -1)
		target = string(e.other.id)
		e.other.price = float64(e.size*h.price) / spinOffRatio
		e.other.value = e.size * h.price * h.outstanding / perDollar(h.country.currency)
		h.payOut(e.size)
	case e.kind == market.Rename:
		target = string(h.idOn(e.date))
	case e.kind != market.Delisting:
		amount = h.payOut(e.size)
	}
	h.actions.add(e.date.String(), string(h.id), string(e.kind), amount, ratio, price, target)
	h.id = h.idOn(e.date)
}

// writeClose gives a large move a heavy volume, as news does.
func (h *history) writeClose(d calendar.Date, move float64) {
	const doublingMove = 0.04
	size := move / doublingMove
	turnover := 0.004 * (1 + float64(size*size))
	if h.serial == 50 {
		turnover /= 50 // too thinly traded for a moat index
	}
	volume := h.outstanding * turnover * portable.Exp(0.35*h.rng.NormFloat64())
	h.prices.add(d.String(), string(h.id), decimal(h.price, h.places), decimal(volume, 0))
	if h.closes != nil {
		h.closes[d] = h.price
	}
}

func (h *history) writeShares(d calendar.Date) {
	h.outstanding *= 1 + float64(0.015*h.rng.NormFloat64())
	h.float = min(1, h.float+float64(0.01*h.rng.NormFloat64()))
	h.shares.add(d.String(), string(h.id), decimal(h.outstanding, 0), decimal(h.float, 2))
}

func (h *history) writeRating(d calendar.Date) {
	h.mispricing = float64(0.85*h.mispricing) + float64(0.1*h.rng.NormFloat64())
	underReview := h.rng.IntN(150) == 0
	h.ratings.add(d.String(), string(h.id), string(h.moat), decimal(h.price*portable.Exp(h.mispricing), h.places),
		strconv.FormatBool(underReview))
}
