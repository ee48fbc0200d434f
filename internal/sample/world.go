package sample

import (
	"hash/fnv"
	"math"
	"math/rand/v2"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/portable"
)

const weekdaysAYear = 261

// world is the made-up market, and the tables that describe it.
type world struct {
	timeline
	calendars *calendar.Set
	factors   map[string][]float64
	coded     int // how many securities have identifiers

	tables                                       []*table
	securities, prices, actions, shares, members *table
	fx, rates, withholding, holidays             *table
	funds, allocations, ratings, etfs, exposures *table
}

func newWorld(dates timeline) *world {
	w := &world{timeline: dates, factors: map[string][]float64{}}
	open := func(name, columns string) *table {
		t := newTable(name, columns)
		w.tables = append(w.tables, t)
		return t
	}
	w.securities = open("securities", "id,currency,name,company,country,sector,calendar,"+
		"isin,sedol,cusip,figi,ticker,exchange")
	w.prices = open("prices", "date,id,close,volume")
	w.actions = open("actions", "date,id,type,amount,ratio,price,target")
	w.shares = open("shares", "date,id,shares,float")
	w.members = open("members", "date,universe,id")
	w.fx = open("fx", "date,base,quote,rate,tenor,fixing")
	w.rates = open("rates", "date,id,rate")
	w.withholding = open("withholding", "date,country,rate")
	w.holidays = open("holidays", "date,calendar")
	w.funds = open("funds", "id,fund,type,surveyed")
	w.allocations = open("allocations", "date,id,category,asset_class,weight,hedge_ratio")
	w.ratings = open("ratings", "date,id,moat,fair_value,under_review")
	w.etfs = open("etfs",
		"date,id,sponsor,ucits,group,category,strategic_beta,high_yield,aum,inception,medalist,yield,fee")
	w.exposures = open("exposures", "date,id,factor,value")
	return w
}

// dice returns the random numbers of one subject. Each has its own, so that a
// later end, with the same base dates, adds rows and changes none.
func dice(subject string) *rand.Rand {
	h := fnv.New64a()
	h.Write([]byte(subject))
	return rand.New(rand.NewPCG(h.Sum64(), 1))
}

// horizon is the last day that is simulated.
func (w *world) horizon() calendar.Date { return w.end.AddDays(announcedDays) }

// loading is a sensitivity to a source of risk that securities share, as an
// annual volatility.
type loading struct {
	factor     string
	volatility float64
}

// factor returns a daily shock of about unit variance for each day from the origin.
func (w *world) factor(name string) []float64 {
	if shocks, ok := w.factors[name]; ok {
		return shocks
	}
	rng := dice("factor " + name)
	shocks := make([]float64, w.horizon().Sub(w.origin)+1)
	stress, sum := 0.0, 0.0
	for d := range weekdays(w.origin, w.horizon()) {
		// Calm and rough spells alternate, and a slight pull keeps any one draw from running away.
		stress = float64(0.98*stress) + float64(0.06*rng.NormFloat64())
		shock := float64(rng.NormFloat64()*portable.Exp(stress-0.09)) - float64(0.003*sum)
		shocks[d.Sub(w.origin)] = shock
		sum += shock
	}
	w.factors[name] = shocks
	return shocks
}

// growth returns what a price is multiplied by on each weekday, given its
// annual drift and its risks.
func (w *world) growth(drift float64, loadings ...loading) func(calendar.Date) float64 {
	shocks := make([][]float64, len(loadings))
	for i, l := range loadings {
		shocks[i] = w.factor(l.factor)
	}
	return func(d calendar.Date) float64 {
		move := drift / weekdaysAYear
		for i, l := range loadings {
			move += float64(l.volatility / math.Sqrt(weekdaysAYear) * shocks[i][d.Sub(w.origin)])
		}
		return portable.Exp(move)
	}
}

// isQuoted reports whether a trading day has a close in the table: every day
// from daily to the end, and before that the last of each month and ex-dates.
func (w *world) isQuoted(c *calendar.Calendar, d, daily calendar.Date, exDate bool) bool {
	return d <= w.end && (d >= daily || exDate || d == c.LastOfMonth(d))
}
