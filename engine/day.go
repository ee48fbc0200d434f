package engine

import (
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// Env is an index with the data that it is calculated from.
//
// It is plumbing for methods, apart from [Env.Events], which lists reviews and rolls.
type Env struct {
	Index    *Index
	Calendar *calendar.Calendar
	Market   *market.Data
}

// NewEnv finds the index's calendar in the data.
func NewEnv(x *Index, m *market.Data) (Env, error) {
	c, err := m.Calendars().Get(x.Calendar)
	if err != nil {
		return Env{}, fmt.Errorf("index %s: %w", x.ID, err)
	}
	return Env{x, c, m}, nil
}

// Rules returns the revision of the rules that the index is calculated under.
func (e Env) Rules() rules.Revision { return e.Market.Rules() }

// Day is what a method is given to calculate one business day.
//
// It is plumbing for methods: a program that only runs indexes never needs it.
type Day struct {
	Env
	Date     calendar.Date
	Previous calendar.Date // the last day calculated; zero on the base date
	Series   []Series      // Index.Series()
	Event    *Event        // the review or roll at this close, if any; a Reviewer's base date has one
	// Detail asks for Result.Close and Result.Terms, which long runs do without.
	Detail bool
	Limits Limits
	// ReportStakes asks a method that holds securities for Result.Stakes.
	ReportStakes bool
	// Scale is the published level for one unit of the first series as the
	// method carries it: 1 until the index is rebased.
	Scale float64
	// Result is for the method to fill. Levels has an entry for each series, in
	// which it sets Divisor and MarketValue if it has them; the rest is set for it.
	Result *Result

	upstream    *Upstream
	latestRates func() (*market.Data, error)
	definedOn   func(calendar.Date) (*Index, error)
	// What the method asked for, so that the checks judge it.
	rates     []RateUse
	cashRates []market.ID
}

// IsBase reports whether this is the index's first day.
func (d *Day) IsBase() bool { return d.Previous.IsZero() }

// Spot returns an exchange rate, records any fallback in the result, and judges
// the move of today's rate.
func (d *Day) Spot(base, quote market.Currency, on calendar.Date, fixing market.Fixing) (float64, error) {
	rate, err := d.Market.Spot(base, quote, on, fixing)
	d.Record(rate.Fallbacks...)
	if err != nil || on != d.Date {
		return rate.Value, err
	}
	d.use(RateUse{Base: base, Quote: quote, Tenor: market.Spot, Fixing: fixing})
	if !d.IsBase() {
		d.checkRateMove(base, quote, fixing, rate.Value)
	}
	return rate.Value, nil
}

// Forward returns the latest one-month outright at today's close, and has it checked.
func (d *Day) Forward(base, quote market.Currency) (market.Rate, bool) {
	d.use(RateUse{Base: base, Quote: quote, Tenor: market.OneMonth, Fixing: market.London4pm})
	return d.Market.Forward(base, quote, d.Date)
}

// Record notes rates that stood in for missing ones. One older than
// Limits.MaxRateAge becomes a finding, unless it is a forward.
func (d *Day) Record(fallbacks ...market.Fallback) {
	for _, f := range fallbacks {
		if !slices.Contains(d.Result.Fallbacks, f) {
			d.Result.Fallbacks = append(d.Result.Fallbacks, f)
		}
	}
}

// Term notes a figure that explains the day's level, when Detail is set.
func (d *Day) Term(name string, value float64) {
	if d.Detail {
		d.Result.Terms = append(d.Result.Terms, Figure{name, value})
	}
}

// Alert notes something that a person should know, but that holds nothing.
func (d *Day) Alert(kind AlertKind, format string, args ...any) {
	d.Result.Alerts = append(d.Result.Alerts, Alert{kind, fmt.Sprintf(format, args...)})
}

// Holdings returns what the index behind a series, or with that id, holds after
// this day's close and any review at it. It looks through derived indexes. If
// they lead to a security instead, outside is its id and there are no holdings.
// The id must be among the method's Inputs.HoldingsOf.
func (d *Day) Holdings(of market.ID) (holdings []Holding, outside market.ID, err error) {
	return d.upstream.holdingsOf(of, d.Date)
}
