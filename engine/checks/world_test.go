package checks_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/engine/derived"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// The made-up data starts on first. Errors are planted on today, a Wednesday, or
// for a review on its third Friday.
const first, base, today, reviewDay, last = "2023-09-01", "2023-11-17", "2024-05-15", "2024-05-17", "2024-06-28"

var date = et.Date

// world is a made-up market: stocks that move about 1.2% a day and pay 0.6% a quarter,
// all of one size at first, with a euro rate and a cash rate.
type world struct {
	et.Market
	ids      []market.ID
	days     []calendar.Date
	settings *checks.Settings
	indexes  []*engine.Index
}

func weekdays(from, through string) []calendar.Date {
	var days []calendar.Date
	for d := date(from); d <= date(through); d++ {
		if d.Weekday() != time.Saturday && d.Weekday() != time.Sunday {
			days = append(days, d)
		}
	}
	return days
}

func newWorld(stocks int) *world {
	w := &world{days: weekdays(first, last), settings: checks.Defaults()}
	random := rand.New(rand.NewPCG(1, 2))
	walk := func(start, volatility float64) []float64 {
		values := make([]float64, len(w.days))
		for i := range values {
			start *= math.Exp(volatility * max(-2.5, min(2.5, random.NormFloat64())))
			values[i] = start
		}
		return values
	}
	for n := range stocks {
		id := market.ID(fmt.Sprintf("S%02d", n))
		w.ids = append(w.ids, id)
		price := 40 + float64(n%50)
		w.Closes(id, market.USD, first, walk(price, 0.012)...)
		p := w.Prices[id]
		for range p.Closes {
			p.Volumes = append(p.Volumes, float64(800_000+random.IntN(400_000)))
		}
		w.Prices[id] = p
		w.Shares = append(w.Shares, market.ShareCount{Date: date(first), ID: id, Shares: 1e9 / price, Float: 0.8})
		for _, ex := range []string{"2023-11-08", "2024-02-07"} {
			w.Act(market.Action{Date: date(ex), ID: id, Type: market.Dividend, Amount: 0.006 * price})
		}
	}
	w.list(first, w.ids...)
	spots := walk(0.9, 0.004)
	forwards := slices.Clone(spots)
	for i := range forwards {
		forwards[i] *= 0.999
	}
	w.Spots("USD/EUR", first, spots...).Forwards("USD/EUR", first, forwards...)
	w.Spots("USD/JPY", first, walk(150, 0.004)...)
	w.Cash("CASH", first, walk(5, 0.002)...)

	large := et.Index("large", base, w.basket(basket.FloatCap))
	large.Returns = []engine.Return{engine.Gross}
	large.Currencies = []market.Currency{market.USD, "EUR"}
	hedged := et.Index("hedged", base, et.With(func(h *derived.Hedged) { h.Of = "large.GR.EUR" }))
	hedged.Currency = "EUR"
	excess := et.Index("excess", base, &derived.ExcessReturn{Of: "large.GR.USD", Rate: derived.Rate{ID: "CASH"}})
	w.indexes = []*engine.Index{large, et.Index("equal", base, w.basket(basket.Equal)), hedged, excess}
	return w
}

func (w *world) basket(weighting basket.Weighting) *basket.Method {
	return et.With(func(b *basket.Method) {
		b.Universe = "all"
		b.Weighting = weighting
		b.Review = et.With(func(r *basket.Review) { r.Day = calendar.ThirdFriday })
	})
}

func (w *world) list(day string, ids ...market.ID) {
	for _, id := range ids {
		w.Members = append(w.Members, market.Member{Date: date(day), Universe: "all", ID: id})
	}
}

func (w *world) at(id market.ID, day string) int { return slices.Index(w.Prices[id].Dates, date(day)) }

func (w *world) close(id market.ID, day string) float64 { return w.Prices[id].Closes[w.at(id, day)] }

// scale multiplies a security's closes from one day through another.
func (w *world) scale(id market.ID, from, through string, by float64) {
	for i := w.at(id, from); i <= w.at(id, through); i++ {
		w.Prices[id].Closes[i] *= by
	}
}

// repeat gives the closes from one day through another the value of an earlier day.
func (w *world) repeat(id market.ID, earlier, from, through string) {
	for i := w.at(id, from); i <= w.at(id, through); i++ {
		w.Prices[id].Closes[i] = w.close(id, earlier)
	}
}

func (w *world) drop(id market.ID, from, through string) {
	i := w.at(id, from)
	j := w.at(id, through) + 1
	p := w.Prices[id]
	w.Prices[id] = market.Prices{
		Dates: slices.Delete(p.Dates, i, j), Closes: slices.Delete(p.Closes, i, j),
		Volumes: slices.Delete(p.Volumes, i, j),
	}
}

func (w *world) act(id market.ID, day string, kind market.ActionType, terms float64) {
	a := market.Action{Date: date(day), ID: id, Type: kind, Amount: terms}
	if kind == market.Split {
		a.Ratio = terms
		a.Amount = 0
	}
	w.Act(a)
}

// recount adds a row to the shares table that multiplies a security's first.
func (w *world) recount(id market.ID, day string, shares, float float64) {
	row := w.Shares[slices.Index(w.ids, id)]
	w.Shares = append(w.Shares,
		market.ShareCount{Date: date(day), ID: id, Shares: row.Shares * shares, Float: row.Float * float})
}

func (w *world) quote(currency market.Currency, tenor market.Tenor, day string) *float64 {
	i := slices.IndexFunc(w.FX, func(q market.FXQuote) bool {
		return q.Quote == currency && q.Tenor == tenor && q.Date == date(day)
	})
	return &w.FX[i].Rate
}

func (w *world) refer(id market.ID, day string, value float64) {
	w.References = append(w.References, market.Reference{Date: date(day), ID: id, Value: value})
}

func (w *world) plan(t testing.TB) *engine.Plan {
	t.Helper()
	plan, err := engine.NewPlan(w.indexes)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func (w *world) run(t testing.TB, through string) et.Results {
	t.Helper()
	var results et.Results
	err := engine.Run{
		Plan: w.plan(t), Market: w.Data(), Through: date(through),
		Prepare: func(c *engine.Calculation) { c.Limits = w.settings.EngineLimits() },
		Each: func(_ *engine.Calculation, r *engine.Result) error {
			results = append(results, r)
			return nil
		},
	}.Do()
	if err != nil {
		t.Fatal(err)
	}
	return results
}

// verdicts lists a day's findings as their index, check, item and severity.
func verdicts(results et.Results, day string) []string {
	var all []string
	for _, r := range results {
		for _, f := range r.Findings {
			if r.Date == date(day) {
				all = append(all, fmt.Sprintf("%s %s %s %s", r.Index, f.Check, cmp.Or(f.Item, "-"), f.Severity))
			}
		}
	}
	slices.Sort(all)
	return all
}

// inBoth gives the verdicts of the two baskets.
func inBoth(verdicts ...string) []string {
	var all []string
	for _, index := range []string{"equal ", "large "} {
		for _, v := range verdicts {
			all = append(all, index+v)
		}
	}
	return all
}

// window returns the tables as production reads them on the evening of a day.
func (w *world) window(from, day calendar.Date) *market.Data {
	known := w.Known(from, day)
	known.Shares = lastRows(w.Shares, from, func(r market.ShareCount) (market.ID, calendar.Date) {
		return r.ID, r.Date
	})
	known.Actions = lastRows(known.Actions, from, func(a market.Action) (market.ID, calendar.Date) {
		if a.Type != market.Dividend {
			return "", from
		}
		return a.ID, a.Date
	})
	for id, p := range known.Prices {
		if all := w.Prices[id]; len(p.Dates) > 0 && all.Volumes != nil {
			p.Volumes = all.Volumes[slices.Index(all.Dates, p.Dates[0]):][:len(p.Dates)]
			known.Prices[id] = p
		}
	}
	return known.Data()
}

// lastRows keeps the rows from a date on, and of each id the last few before it.
func lastRows[R any](rows []R, from calendar.Date, keyed func(R) (market.ID, calendar.Date)) []R {
	earlier := map[market.ID][]calendar.Date{}
	for _, r := range rows {
		if id, d := keyed(r); d < from {
			earlier[id] = append(earlier[id], d)
		}
	}
	return slices.DeleteFunc(slices.Clone(rows), func(r R) bool {
		id, d := keyed(r)
		later := slices.DeleteFunc(slices.Clone(earlier[id]), func(other calendar.Date) bool { return other <= d })
		return len(later) >= market.RowsBefore
	})
}
