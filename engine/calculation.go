package engine

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Error is a failure to calculate an index on a day.
type Error struct {
	Index IndexID
	Date  calendar.Date
	Err   error
}

func (e *Error) Error() string { return fmt.Sprintf("index %s on %s: %v", e.Index, e.Date, e.Err) }
func (e *Error) Unwrap() error { return e.Err }

// Calculation steps one index through its business days. After an error it is
// spoilt: resume another from the last snapshot.
type Calculation struct {
	Env
	// Limits are those of the checks; the defaults unless changed.
	Limits Limits
	// Detail asks for constituents and terms in each result.
	Detail bool
	// ReportStakes asks for the stakes in each result, which the local-currency
	// return of an index that holds this one needs. They are never stored.
	ReportStakes bool
	// ReportWorkings asks for the workings in each result that has Detail.
	ReportWorkings bool
	// DefinedOn, if set, returns the index as it was defined when an earlier day was
	// calculated. Only workings read it, for the ratios of a hedge's last roll.
	DefinedOn func(calendar.Date) (*Index, error)
	// Decided returns the decision to implement at a review. If it is nil, or
	// returns nil, the review is decided on the spot.
	Decided func(Event) (*Decision, error)
	// LatestRates, if set, returns data with the last exchange rate of every pair.
	// It tells a currency whose rates start after the base date from one that has
	// none, where Market holds only a part of the inputs.
	LatestRates func() (*market.Data, error)

	upstream *Upstream
	series   []Series
	date     calendar.Date
	state    State
	scales   []float64 // published level over the method's own, by series
	links    []float64 // linked level over the method's own, by series
	memory   CheckMemory

	// The settings last used, and what they read: Inputs is too slow to ask daily.
	method Method
	inputs Inputs
	// positions is room for each day's, so that a long run allocates it once.
	positions []Position
}

// snapshot is the stored form of a Calculation.
type snapshot struct {
	Kind   string        `json:"kind"`
	Date   calendar.Date `json:"date"`
	Series []market.ID   `json:"series"`
	Scales []float64     `json:"scales"`
	Links  []float64     `json:"links"`
	State  State         `json:"state"`
	Checks CheckMemory   `json:"checks,omitzero"`
}

// NewCalculation returns a calculation before the index's base date. The series
// that it depends on must be in m, and the holdings in upstream, which may be
// nil if it reads none.
func NewCalculation(x *Index, m *market.Data, upstream *Upstream) (*Calculation, error) {
	env, err := NewEnv(x, m)
	if err != nil {
		return nil, err
	}
	if err := env.Calendar.Check(x.Base.Date); err != nil {
		return nil, &Error{x.ID, x.Base.Date, err}
	}
	if !env.Calendar.IsBusinessDay(x.Base.Date) {
		return nil, &Error{x.ID, x.Base.Date, fmt.Errorf("the base date is not a business day of %s; use %s or %s",
			x.Calendar, env.Calendar.Previous(x.Base.Date), env.Calendar.Next(x.Base.Date))}
	}
	c := &Calculation{Env: env, upstream: upstream, series: x.Series(), state: x.Method.NewState()}
	c.scales = slices.Repeat([]float64{1}, len(c.series))
	c.links = slices.Clone(c.scales)
	c.Limits.SetDefaults()
	return c, nil
}

// Snapshot returns all that is needed to resume after the last day calculated.
func (c *Calculation) Snapshot() ([]byte, error) {
	stored, err := json.Marshal(snapshot{
		Kind: c.Index.Method.Kind(), Date: c.date, Series: seriesIDs(c.series), Scales: c.scales, Links: c.links,
		State: c.state, Checks: c.memory,
	})
	if err != nil {
		return nil, &Error{c.Index.ID, c.date, err}
	}
	return stored, nil
}

// Resume continues from a snapshot.
func (c *Calculation) Resume(stored []byte) error {
	// The method's state is read in the same pass, since it is nearly all of the text.
	state := c.Index.Method.NewState()
	s := snapshot{State: state}
	err := json.Unmarshal(stored, &s)
	if err != nil && s.Kind == "" {
		return fmt.Errorf("index %s: reading its state: %w", c.Index.ID, err)
	}
	if s.Kind != c.Index.Method.Kind() || !slices.Equal(s.Series, seriesIDs(c.series)) {
		return &Error{
			c.Index.ID, s.Date, fmt.Errorf(
				"its history is that of a %s with series %v, which the rulebook no longer describes", s.Kind, s.Series),
		}
	}
	if err != nil {
		return &Error{c.Index.ID, s.Date, fmt.Errorf("reading its state: %w", err)}
	}
	if !s.Date.IsZero() && len(state.Levels()) != len(c.series) {
		return &Error{c.Index.ID, s.Date, fmt.Errorf(
			"its state has %d levels for %d series", len(state.Levels()), len(c.series))}
	}
	c.date = s.Date
	c.scales = s.Scales
	c.links = s.Links
	c.memory = s.Checks
	c.state = state
	return nil
}

func seriesIDs(series []Series) []market.ID {
	ids := make([]market.ID, len(series))
	for i, s := range series {
		ids[i] = s.ID
	}
	return ids
}

// Date returns the last day calculated, or zero.
func (c *Calculation) Date() calendar.Date { return c.date }

// Next returns the day that Step will calculate, or zero once the index has ended.
func (c *Calculation) Next() calendar.Date { return c.NextDay(c.date) }

// NextDay returns the index's first day after d, or zero if it has ended by then.
func (e Env) NextDay(d calendar.Date) calendar.Date {
	next := e.Index.Base.Date
	if d >= next {
		next = e.Calendar.Next(d)
	}
	if end := e.Index.End(); !end.IsZero() && next > end {
		return 0
	}
	return next
}

// Step calculates the next business day.
func (c *Calculation) Step() (*Result, error) {
	date := c.Next()
	waited := c.waitingSeries()
	result, err := c.step(date)
	if err != nil {
		return nil, &Error{c.Index.ID, date, err}
	}
	c.date = date
	c.noteStarts(result, waited)
	c.finishWorkings(result)
	result.Levels = c.started(result.Levels)
	return result, nil
}

func (c *Calculation) day(date, previous calendar.Date) *Day {
	return &Day{
		Env: c.at(date), Date: date, Previous: previous, Series: c.series, Detail: c.Detail, Limits: c.Limits,
		Scale: c.scales[0], ReportStakes: c.ReportStakes, upstream: c.upstream, latestRates: c.LatestRates,
		Result: &Result{Index: c.Index.ID, Date: date, Levels: make([]Level, len(c.series))},
	}
}

func (c *Calculation) step(date calendar.Date) (*Result, error) {
	if err := c.Calendar.Check(date); err != nil {
		return nil, err
	}
	day := c.day(date, c.date)
	c.beginWorkings(day)
	method := c.Index.MethodOn(date)
	var err error
	day.Event, err = c.EventOn(date)
	if err != nil {
		return nil, err
	}
	before := slices.Clone(c.state.Levels())
	if err := method.Step(day, c.state); err != nil {
		return nil, err
	}
	inspection := c.beginInspection(day, method)
	if err := c.remove(day, method); err != nil {
		return nil, err
	}
	if day.Event != nil && day.Event.Kind != HedgeRoll {
		if err := c.review(day); err != nil {
			return nil, err
		}
	}
	if err := day.checkUnderlying(method, c.inputsOf(method).Underlying); err != nil {
		return nil, err
	}
	day.checkRates()
	if err := day.alertUnusedExceptions(); err != nil {
		return nil, err
	}
	day.Result.Event = day.Event
	if err := c.close(day, before); err != nil {
		return nil, err
	}
	return day.Result, c.inspect(inspection, method)
}

func (c *Calculation) inputsOf(method Method) Inputs {
	if method != c.method {
		c.method = method
		c.inputs = method.Inputs()
	}
	return c.inputs
}

// close turns the method's own levels into the published ones.
func (c *Calculation) close(day *Day, before []float64) error {
	own := c.state.Levels()
	if len(own) != len(c.series) {
		return fmt.Errorf("the method gave %d levels for %d series", len(own), len(c.series))
	}
	for i := range own {
		if !day.IsBase() && before[i] != 0 {
			day.Result.Levels[i].Return = own[i]/before[i] - 1
		}
	}
	rebase := c.Index.exception(Rebase, day.Date)
	if rebase != nil {
		if err := c.rebase(rebase.Value); err != nil {
			return err
		}
	}
	for i, level := range c.state.Levels() {
		l := &day.Result.Levels[i]
		l.Series = c.series[i].ID
		l.Level = level * c.scales[i]
		l.Linked = level * c.links[i]
		l.Divisor /= c.scales[i]
		if rebase != nil {
			l.Level = rebase.Value
		}
		if sum := l.Level + l.Return + l.Divisor + l.MarketValue; math.IsNaN(sum) || math.IsInf(sum, 0) || l.Level < 0 {
			return fmt.Errorf("series %s would have level %g (divisor %g, market value %g); "+
				"check the day's prices, rates and actions",
				l.Series, l.Level, l.Divisor, l.MarketValue)
		}
	}
	return nil
}

func (c *Calculation) rebase(value float64) error {
	for i, own := range c.state.Levels() {
		if own != 0 {
			c.scales[i] = value / own
			continue
		}
		r, ok := c.state.(Restarter)
		if !ok {
			return fmt.Errorf("series %s is at zero, from where a %s index cannot be rebased; end it instead",
				c.series[i].ID, c.Index.Method.Kind())
		}
		r.Restart(value)
		// No return leads up from zero, so dependents see it stay there.
		c.scales[i] = 1
		c.links[i] = 0
	}
	return nil
}
