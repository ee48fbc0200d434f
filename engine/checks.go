package engine

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Limits are the bounds beyond which a day's figures are in doubt.
type Limits struct {
	MaxUnpriced float64 `yaml:"max_unpriced" doc:"The most weight that may lack a price on a day when one is expected."`
	MaxMove     float64 `yaml:"max_move" doc:"The largest one-day move of a price that no action explains."`
	MaxRateMove float64 `yaml:"max_rate_move" doc:"The largest one-day rise of one currency against another."`
	MaxRateAge  int     `yaml:"max_rate_age" doc:"The most calendar days by which a spot or cash rate may be out of date."`

	// Checker, if set, runs further checks after each day. Package engine/checks
	// has those that a rulebook gets. It must be of a comparable type.
	Checker Checker `yaml:"-" json:"-"`
}

// SetDefaults sets the limits of a rulebook that names none. Five days let a
// rate span Easter.
func (l *Limits) SetDefaults() {
	*l = Limits{MaxUnpriced: 0.2, MaxMove: 0.5, MaxRateMove: 0.25, MaxRateAge: 5}
}

// Check names a test that a day can fail.
type Check string

// The checks.
const (
	Unpriced    Check = "unpriced"
	LargeMove   Check = "large-move"
	RateMove    Check = "rate-move"
	StaleRate   Check = "stale-rate"
	WeightTotal Check = "weight-total"
	Untaxed     Check = "withholding"
)

// PriceExpected reports whether a security should have a close today: on a
// business day of its own calendar, or else of the index's.
func (d *Day) PriceExpected(s market.Security) (bool, error) {
	if d.Market.IsSeries(s.ID) {
		return false, nil // production waits for the index behind it instead
	}
	if s.Calendar == "" {
		return true, nil
	}
	c, err := d.Market.Calendars().Get(s.Calendar)
	if err != nil {
		return false, fmt.Errorf("security %s: %w", s.ID, err)
	}
	return c.IsBusinessDay(d.Date), nil
}

// CheckUnpriced judges the names, by ascending id, whose expected price is
// missing today, and their total weight.
func (d *Day) CheckUnpriced(ids []market.ID, weight float64) {
	if len(ids) == 0 || weight <= d.Limits.MaxUnpriced+1e-12 {
		return
	}
	const shown = 5
	names := fmt.Sprint(ids[:min(len(ids), shown)])
	names = names[1 : len(names)-1]
	if len(ids) > shown {
		names += fmt.Sprintf(" and %d more", len(ids)-shown)
	}
	d.Find(Unpriced, "", "%.1f%% of the weight has no price for %s (limit %.4g%%): %s",
		100*weight, d.Date, 100*d.Limits.MaxUnpriced, names)
}

// CheckMove judges a close against the previous one, which the caller has
// adjusted for the day's actions and dividends.
func (d *Day) CheckMove(id market.ID, previous, price float64) {
	limit := d.Limits.MaxMove
	// A missed two-for-one split falls by 50% give or take the day's move, and
	// must not slip under a limit of 50% on the days when the stock rose.
	halved := limit <= 0.5 && price < previous*halvedBelow
	if math.Abs(price-previous) <= previous*limit && !halved || previous <= 0 || d.Market.IsSeries(id) {
		return
	}
	d.findValue(LargeMove, string(id), price,
		"%s moved %+.1f%%, from %.6g to %.6g, and no action explains it (limit %.4g%%)%s",
		id, 100*(price/previous-1), previous, price, 100*limit, likelyCause(price/previous))
}

// halvedBelow is the ratio of closes under which a fall looks like a split.
const halvedBelow = 0.54

func likelyCause(ratio float64) string {
	factor := math.Max(ratio, 1/ratio)
	near := func(n float64) bool { return math.Abs(factor/n-1) < 0.08 }
	switch whole := math.Round(factor); {
	case near(100):
		return "; likely a price in pence given for one in pounds, or the reverse"
	case whole < 2 && !near(1.5):
		return ""
	case near(whole) && ratio < 1:
		return fmt.Sprintf("; likely a missed %g-for-1 split", whole)
	case near(whole):
		return fmt.Sprintf("; likely a missed 1-for-%g reverse split", whole)
	case near(1.5) && ratio < 1:
		return "; likely a missed 3-for-2 split"
	}
	return ""
}

// checkUnderlying judges the outside level that today's settings follow.
func (d *Day) checkUnderlying(method Method, underlying []market.ID) error {
	if len(underlying) == 0 {
		return nil
	}
	used := *d
	used.Previous, used.Date = d.priceDates(method)
	for _, id := range underlying {
		if err := used.checkLevel(id); err != nil {
			return err
		}
	}
	return nil
}

// priceDates returns the two days between whose closes today's return runs.
func (d *Day) priceDates(method Method) (previous, date calendar.Date) {
	lagger, lags := method.(Lagger)
	if !lags {
		return d.Previous, d.Date
	}
	if !d.IsBase() {
		previous = d.Calendar.Shift(d.Previous, -lagger.UnderlyingLag())
	}
	return previous, d.Calendar.Shift(d.Date, -lagger.UnderlyingLag())
}

func (d *Day) checkLevel(id market.ID) error {
	security, unknown := d.Market.Security(id)
	today, unpriced := d.Market.Price(id, d.Date)
	if unknown != nil || unpriced != nil {
		return nil //nolint:nilerr // for the method to report, if it needs the level
	}
	if expected, err := d.PriceExpected(security); err != nil {
		return err
	} else if expected && today.Date != d.Date {
		d.CheckUnpriced([]market.ID{id}, 1)
	}
	if d.IsBase() {
		return nil
	}
	if previous, err := d.Market.Price(id, d.Previous); err == nil && today.Date > d.Previous {
		d.CheckMove(id, previous.Price/d.Market.SplitFactor(id, d.Previous, d.Date), today.Price)
	}
	return nil
}

// checkRateMove judges a pair alike whichever way round it is asked for.
func (d *Day) checkRateMove(base, quote market.Currency, fixing market.Fixing, today float64) {
	before, err := d.Market.Spot(base, quote, d.Previous, fixing)
	if err != nil || max(today/before.Value, before.Value/today) <= 1+d.Limits.MaxRateMove {
		return
	}
	base, _ = base.Major()
	quote, _ = quote.Major()
	if today < before.Value {
		base, quote = quote, base
	}
	pair := string(base + "/" + quote)
	if slices.ContainsFunc(d.Result.Findings, func(f Finding) bool { return f.Check == RateMove && f.Item == pair }) {
		return
	}
	// Asking again, rather than inverting, gives every index the same bits.
	was, errBefore := d.Market.Spot(base, quote, d.Previous, fixing)
	is, errToday := d.Market.Spot(base, quote, d.Date, fixing)
	if errBefore != nil || errToday != nil {
		return
	}
	cause := ""
	if math.Abs(float64(was.Value*is.Value)-1) < 0.05 {
		cause = "; likely quoted the wrong way round"
	}
	d.findValue(RateMove, pair, is.Value, "the %s rate rose %.1f%%, from %.6g to %.6g (limit %.4g%%)%s",
		pair, 100*(is.Value/was.Value-1), was.Value, is.Value, 100*d.Limits.MaxRateMove, cause)
}

func (d *Day) checkRates() {
	seen := map[string]calendar.Date{}
	for _, f := range d.Result.Fallbacks {
		if age := f.Date.Sub(f.UsedDate); age > d.Limits.MaxRateAge && f.Tenor != market.OneMonth &&
			seen[f.Item] != f.UsedDate {
			seen[f.Item] = f.UsedDate
			d.Find(StaleRate, f.Item, "the latest %s rate for %s is that of %s, %d days old (limit %d)",
				f.Item, f.Date, f.UsedDate, age, d.Limits.MaxRateAge)
		}
	}
}

func (d *Day) checkWeights(weights []Weight) {
	sum := 0.0
	for _, w := range weights {
		sum += w.Weight
	}
	if !(math.Abs(sum-1) <= 1e-9) {
		d.Find(WeightTotal, "", "the weights after the review sum to %.12g, not 1", sum)
	}
}
