package engine

import (
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Workings are the figures from which someone else can calculate a day's levels again. Amounts
// in index points are those of the published levels. They are stored as JSON, so the keys never
// change. No level and no state depends on them. See [Calculation.ReportWorkings].
type Workings struct {
	Method   string           `json:"method"`
	Previous calendar.Date    `json:"previous,omitempty"` // zero on the base date
	Series   []SeriesWorkings `json:"series"`             // in the order of Result.Levels

	// These are for an index that holds securities. DelistingReturn is the gain or loss,
	// before the open, on those that left at a price of their own.
	ReinvestsAtOpen bool         `json:"reinvests_at_open,omitempty"`
	DelistingReturn float64      `json:"delisting_return,omitempty"`
	Adjustments     []Adjustment `json:"adjustments,omitempty"`
	SubPortfolios   []SubHolding `json:"sub_portfolios,omitempty"`

	// These are for cash and derived indexes.
	Overlay  Overlay   `json:"overlay,omitzero"`
	Accruals []Accrual `json:"accruals,omitempty"`
	Hedge    *Hedge    `json:"hedge,omitempty"`
	// Roll is the one at this close, and ComingRoll a later one whose fixing day has come.
	Roll       *Roll `json:"roll,omitempty"`
	ComingRoll *Roll `json:"coming_roll,omitempty"`
}

// SeriesWorkings describes one series.
type SeriesWorkings struct {
	ID       market.ID       `json:"id"`
	Return   Return          `json:"return,omitempty"`
	Currency market.Currency `json:"currency"`
	// Rate is the series' currency for one unit of the currency that it is converted from.
	// It is zero for a method that converts nothing.
	Rate         float64   `json:"rate,omitempty"`
	PreviousRate float64   `json:"previous_rate,omitempty"`
	Deposits     []Deposit `json:"deposits,omitempty"`
}

// Adjustment is a constituent whose day did not simply start from its previous close.
type Adjustment struct {
	ID        market.ID `json:"id"`
	OpenPrice float64   `json:"open_price"`
	OpenRate  float64   `json:"open_rate"`
	// Gross and Net are the ordinary dividends for each share, in the currency of the price.
	Gross float64 `json:"gross,omitempty"`
	Net   float64 `json:"net,omitempty"`
	// LocalFactor takes the day's exchange rates out of a series of another index. It is 1 for a security.
	LocalFactor float64 `json:"local_factor"`
}

// SubHolding is the part of a constituent that is in one sub-portfolio, counted from 1.
type SubHolding struct {
	SubPortfolio int       `json:"sub_portfolio"`
	ID           market.ID `json:"id"`
	Shares       float64   `json:"shares"`
	Weight       float64   `json:"weight"` // in the whole index
}

// Overlay is how an index followed another, or a security, since its previous day.
type Overlay struct {
	Underlying market.ID `json:"underlying"`
	// Before and Now are its levels, on one share basis and as if never rebased. Before is zero on the base date.
	Before float64 `json:"before,omitempty"`
	Now    float64 `json:"now,omitempty"`
	// The exposures are set by the methods that vary them.
	Exposure     float64 `json:"exposure,omitempty"`
	NextExposure float64 `json:"next_exposure,omitempty"`
	Volatility   float64 `json:"volatility,omitempty"`
	// Fee is a fraction of the level, and Points are index points, both deducted in a year.
	Fee    float64 `json:"fee,omitempty"`
	Points float64 `json:"points,omitempty"`
}

// Leg says whether an index pays a cash rate or earns it.
type Leg string

// The legs.
const (
	Borrowing Leg = "borrow"
	Lending   Leg = "lend"
)

// Accrual is a run of days at one cash rate. With r = (Percent/100 + Spread) / Basis,
// cash grows over it by (1 + r × (DaysBefore + Days)) / (1 + r × DaysBefore).
type Accrual struct {
	Leg        Leg           `json:"leg"`
	Rate       market.ID     `json:"rate"`
	Dated      calendar.Date `json:"dated"`
	Percent    float64       `json:"percent"`
	Spread     float64       `json:"spread,omitempty"`
	Basis      int           `json:"basis"`
	DaysBefore int           `json:"days_before,omitempty"`
	Days       int           `json:"days"`
}

// Hedge gives a hedged index's level: Unhedged + Σ Notional × (1/Sold − 1/Marked).
type Hedge struct {
	Unhedged float64    `json:"unhedged"`
	Forwards []Exposure `json:"forwards,omitempty"`
}

// Exposure is one currency of a roll. A hedge's rates are foreign currency for one unit of
// home currency, and a currency basket's are the other way round.
type Exposure struct {
	Currency market.Currency `json:"currency"`
	Weight   float64         `json:"weight"`
	Ratio    float64         `json:"ratio,omitempty"`
	Spot     float64         `json:"spot,omitempty"` // on the fixing day
	Notional float64         `json:"notional,omitempty"`
	Sold     float64         `json:"sold,omitempty"`
	Marked   float64         `json:"marked,omitempty"`
}

// Roll is what a hedge or a currency basket takes on for its next period.
type Roll struct {
	Fixing    calendar.Date `json:"fixing"`
	Date      calendar.Date `json:"date"`
	Exposures []Exposure    `json:"exposures"`
}

// Deposit is one currency of a currency basket's series, whose level is
// SeriesWorkings.Rate × Σ Notional × Spot × (1 + Interest × Days/360).
type Deposit struct {
	Currency market.Currency `json:"currency"`
	Notional float64         `json:"notional"`
	Spot     float64         `json:"spot"`
	Interest float64         `json:"interest,omitempty"`
	Days     int             `json:"days"`
}

// RollPreviewer is a method that can show a roll between its fixing day and its own.
//
// It is plumbing for methods.
type RollPreviewer interface {
	// PreviewRoll takes the day's holdings for those of the roll day. It leaves the state alone.
	PreviewRoll(day *Day, state State, event Event) (*Roll, error)
}

// NoRollPreview is the alert for a coming roll whose notionals cannot be worked out.
const NoRollPreview AlertKind = "no-roll-preview"

// ComingRoll returns the next roll after a day if it has been fixed by then, or else nil.
func (e Env) ComingRoll(d calendar.Date) (*Event, error) {
	const horizon = 31
	if _, rolls := e.Index.Method.(RollPreviewer); !rolls {
		return nil, nil
	}
	events, err := e.Events(d+1, min(d.AddDays(horizon), calendar.Last))
	if err != nil || len(events) == 0 || events[0].Cutoff > d {
		return nil, err
	}
	return &events[0], nil
}

// EnvOn returns the index as it was defined when an earlier day was calculated. It is
// plumbing for workings.
func (d *Day) EnvOn(earlier calendar.Date) (Env, error) {
	if d.definedOn == nil {
		return d.Env, nil
	}
	index, err := d.definedOn(earlier)
	return Env{index, d.Calendar, d.Market}, err
}

// beginWorkings gives the method somewhere to put the day's workings, if they are wanted.
func (c *Calculation) beginWorkings(day *Day) {
	if !c.ReportWorkings || !c.Detail {
		return
	}
	w := &Workings{Method: c.Index.Method.Kind(), Previous: day.Previous, Series: make([]SeriesWorkings, len(c.series))}
	for i, s := range c.series {
		w.Series[i] = SeriesWorkings{ID: s.ID, Return: s.Return, Currency: s.Currency}
	}
	day.Result.Workings = w
	day.definedOn = c.DefinedOn
}

// finishWorkings adds the coming roll, and turns the method's own points into the published ones.
func (c *Calculation) finishWorkings(result *Result) {
	w := result.Workings
	if w == nil {
		return
	}
	var err error
	w.ComingRoll, err = c.previewRoll()
	if err != nil { // The day's level does not depend on it, so nothing is held before the roll itself.
		result.Alerts = append(result.Alerts, Alert{
			NoRollPreview, fmt.Sprintf("the notionals of the coming roll are not published: %v", err),
		})
	}
	for _, roll := range []*Roll{w.Roll, w.ComingRoll} {
		if roll != nil {
			scaleNotionals(roll.Exposures, c.scales[0])
		}
	}
	if hedge := w.Hedge; hedge != nil {
		scaleNotionals(hedge.Forwards, c.scales[0])
		hedge.Unhedged *= c.scales[0]
		if len(hedge.Forwards) == 0 {
			hedge.Unhedged = result.Levels[0].Level
		}
	}
	for i, series := range w.Series {
		for j := range series.Deposits {
			series.Deposits[j].Notional *= c.scales[i]
		}
	}
	for _, i := range slices.Backward(c.waitingSeries()) {
		w.Series = slices.Delete(w.Series, i, i+1)
	}
}

func scaleNotionals(exposures []Exposure, by float64) {
	for i := range exposures {
		exposures[i].Notional *= by
	}
}

// previewRoll works on a day of its own, so that its fallbacks and findings are not the result's.
func (c *Calculation) previewRoll() (*Roll, error) {
	event, err := c.ComingRoll(c.date)
	if err != nil || event == nil {
		return nil, err
	}
	return c.Index.MethodOn(event.Implementation).(RollPreviewer).PreviewRoll(c.lastDay(), c.state, *event)
}
