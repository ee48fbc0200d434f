package derived

import (
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// This file reports the workings of the indexes that follow another, or a cash rate. Each
// function does nothing unless workings are wanted, and none changes a state.

// noteUnderlying reports the two levels that underlyingGrowth divides. On the base date, from is zero.
func noteUnderlying(day *engine.Day, of market.ID, from, to calendar.Date) error {
	w := day.Result.Workings
	if w == nil {
		return nil
	}
	last, err := day.Market.Price(of, to)
	if err != nil {
		return err
	}
	w.Overlay.Underlying = of
	w.Overlay.Now = last.Price
	if from.IsZero() {
		return nil
	}
	first, err := startingPrice(day.Market, of, from)
	if err != nil {
		return err
	}
	converted, err := day.Market.Redenomination(of, from, to)
	if err != nil {
		return err
	}
	w.Overlay.Before = first * converted / day.Market.SplitFactor(of, from, to)
	return nil
}

// noteAccrual reports a run of days at the rate in a row of the rates table.
func noteAccrual(day *engine.Day, row market.CashRate, accrual engine.Accrual) {
	if w := day.Result.Workings; w != nil {
		accrual.Rate = row.ID
		accrual.Dated = row.Date
		accrual.Percent = row.Percent
		w.Accruals = append(w.Accruals, accrual)
	}
}

func (d *Decrement) noteMarkdown(day *engine.Day) {
	switch w := day.Result.Workings; {
	case w == nil:
	case d.Points != nil:
		w.Overlay.Points = *d.Points
	default:
		w.Overlay.Fee = *d.Percent / 100
	}
}

func (l *Leveraged) noteBorrowing(day *engine.Day, leverage, days float64) error {
	w := day.Result.Workings
	if w == nil {
		return nil
	}
	row, err := l.Rate.published(day.Market, day.Previous)
	if err != nil {
		return err
	}
	w.Overlay.Exposure = leverage
	noteAccrual(day, row,
		engine.Accrual{Leg: engine.Borrowing, Spread: l.Spread, Basis: moneyMarketYear, Days: int(days)})
	return nil
}

// noteNextLeverage opens the next day's debt on a copy of the state.
func noteNextLeverage(day *engine.Day, s leveragedState) {
	w := day.Result.Workings
	if w == nil || s.Level == 0 {
		return
	}
	next := &engine.Day{Env: day.Env, Previous: day.Date}
	day.Index.MethodOn(day.Calendar.Next(day.Date)).(*Leveraged).openDebt(next, &s)
	w.Overlay.NextExposure = (s.Level + s.Debt) / s.Level
}

func (v *TargetVolatility) noteExposure(day *engine.Day, exposure float64) {
	if w := day.Result.Workings; w != nil {
		w.Overlay.Exposure = exposure
		w.Overlay.Fee = v.TCAF
	}
}

func noteVolatility(day *engine.Day, volatilities []float64) {
	if w := day.Result.Workings; w != nil {
		w.Overlay.Volatility = slices.Max(volatilities)
	}
}

func noteNextExposure(day *engine.Day, s *volatilityState) {
	if w := day.Result.Workings; w != nil && s.Level > 0 {
		w.Overlay.NextExposure = s.Exposure
	}
}

// noteConversion reports the rate into a series' currency, and that of the previous day.
func noteConversion(day *engine.Day, series int, rate, previous float64) {
	if w := day.Result.Workings; w != nil {
		w.Series[series].Rate = rate
		w.Series[series].PreviousRate = previous
	}
}
