package derived

import (
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// OtherCurrency is the alert for an overlay whose underlying is in another currency.
const OtherCurrency engine.AlertKind = "other-currency"

// level is the state, or part of the state, of a method with one series.
type level struct {
	Level float64 `json:"level"`
}

func (l *level) Levels() []float64 { return []float64{l.Level} }

// Restart lifts the level from zero, at a rebase.
func (l *level) Restart(value float64) { l.Level = value }

// exhausted reports whether the level is at zero, where it stays without
// reading any data.
func (l *level) exhausted(day *engine.Day) bool { return !day.IsBase() && l.Level == 0 }

// moveTo sets the level, or stops it at zero with an alert.
func (l *level) moveTo(day *engine.Day, next float64) {
	if next <= 0 {
		day.Alert(engine.LevelAtZero, "the level has reached zero and stays there; rebase the index or end it")
		next = 0
	}
	l.Level = next
}

// follow steps an overlay on a series, whose return it takes unconverted. After
// the base date, next turns U(t) / U(t-1) into the day's level.
func (l *level) follow(day *engine.Day, of market.ID, next func(growth float64) (float64, error)) error {
	if l.exhausted(day) {
		return nil
	}
	// The alert about another currency is raised once for each version of the settings.
	if day.IsBase() || day.Index.MethodOn(day.Previous) != day.Index.MethodOn(day.Date) {
		if err := checkCurrency(day, of); err != nil {
			day.Alert(OtherCurrency, "%v", err)
		}
	}
	if day.IsBase() {
		l.Level = day.Index.Base.Value
		if _, err := startingPrice(day.Market, of, day.Date); err != nil {
			return err
		}
		return noteUnderlying(day, of, 0, day.Date)
	}
	growth, err := underlyingGrowth(day.Market, of, day.Previous, day.Date)
	if err != nil {
		return err
	}
	if err := noteUnderlying(day, of, day.Previous, day.Date); err != nil {
		return err
	}
	day.Term("underlying return", growth-1)
	value, err := next(growth)
	if err != nil {
		return err
	}
	l.moveTo(day, value)
	return nil
}

func checkCurrency(day *engine.Day, of market.ID) error {
	security, err := day.Market.Security(of)
	if err != nil {
		return err
	}
	theirs := major(security.Currency)
	ours := major(day.Index.Currency)
	if theirs != ours {
		return fmt.Errorf("it is in %s but follows %s, which is in %s and is not converted; "+
			"give it that currency, or follow a converted index", ours, of, theirs)
	}
	return nil
}

func major(c market.Currency) market.Currency {
	c, _ = c.Major()
	return c
}

// startingPrice returns a level that a return can be measured from.
func startingPrice(m *market.Data, of market.ID, d calendar.Date) (float64, error) {
	q, err := m.Price(of, d)
	if err != nil {
		return 0, err
	}
	if q.Price == 0 {
		return 0, fmt.Errorf("%s had fallen to zero by %s, so it has no return after that; "+
			"end this index, or change what it follows", of, d)
	}
	return q.Price, nil
}

// underlyingGrowth returns U(to) / U(from), on one share basis.
func underlyingGrowth(m *market.Data, of market.ID, from, to calendar.Date) (float64, error) {
	first, err := startingPrice(m, of, from)
	if err != nil {
		return 0, err
	}
	converted, err := m.Redenomination(of, from, to)
	if err != nil {
		return 0, err
	}
	last, err := m.Price(of, to)
	return last.Price * m.SplitFactor(of, from, to) / (first * converted), err
}
