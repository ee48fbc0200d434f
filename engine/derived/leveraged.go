package derived

import (
	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// DayCount says which days a leveraged index pays interest for.
type DayCount string

// The day counts.
const (
	BusinessDays DayCount = "business"
	CalendarDays DayCount = "calendar"
)

// Leveraged borrows cash to hold a multiple of an index. With a negative ratio it
// sells the index short, and its debt is negative: a deposit.
type Leveraged struct {
	Of       market.ID      `yaml:"of" required:"true" doc:"The series or security followed."`
	Ratio    float64        `yaml:"ratio" required:"true" doc:"The leverage restored at each reset: above 1, or below 0 for an inverse index."`
	Rate     Rate           `yaml:"rate" required:"true" doc:"The borrowing rate: an id, or a list that changes source on a date."`
	Spread   float64        `yaml:"spread" doc:"Added to the annual rate, as a fraction."`
	Reset    *calendar.Rule `yaml:"reset" doc:"The closes at which the leverage is restored; every day if absent."`
	Interest *calendar.Rule `yaml:"interest" doc:"The closes at which interest is paid off; every day if absent."`
	Days     DayCount       `yaml:"days" enum:"business,calendar" doc:"The days that interest is charged for."`
}

// leveragedState holds the debt in the units of the level, which is the equity.
type leveragedState struct {
	level
	Debt      float64 `json:"debt"`       // at the last day's open
	ResetDebt float64 `json:"reset_debt"` // at the last reset; zero before the first
	CashRate  float64 `json:"cash_rate"`  // the last day's, by equation 72
}

// Restart also makes the next day a reset.
func (s *leveragedState) Restart(value float64) { *s = leveragedState{level: level{value}} }

// SetDefaults counts days as equation 72 does.
func (l *Leveraged) SetDefaults() { l.Days = BusinessDays }

// Kind implements engine.Method.
func (*Leveraged) Kind() string { return "leveraged" }

// HasVariants implements engine.Method.
func (*Leveraged) HasVariants() bool { return false }

// NewState implements engine.Method.
func (*Leveraged) NewState() engine.State { return &leveragedState{} }

// Inputs implements engine.Method.
func (l *Leveraged) Inputs() engine.Inputs {
	return engine.Inputs{Underlying: []market.ID{l.Of}, Rates: l.Rate.ids()}
}

// Validate implements engine.Method.
func (l *Leveraged) Validate(*engine.Index) []engine.Problem {
	var p problems
	p.of(l.Of)
	p.Unless(l.Ratio > 1 && l.Ratio <= 20 || l.Ratio < 0 && l.Ratio >= -20, "ratio",
		"%g is out of range; give a multiple above 1 and up to 20, such as 2, or below 0 and down to -20, such as -1",
		l.Ratio)
	p.rate("rate", l.Rate)
	p.between("spread", l.Spread, -1, 1)
	p.Rule("reset", l.Reset)
	p.Rule("interest", l.Interest)
	p.Unless(l.Days == BusinessDays || l.Days == CalendarDays, "days", "%q is not a day count; use %s or %s",
		l.Days, BusinessDays, CalendarDays)
	return p.List
}

// Step applies equations 63 to 72.
func (l *Leveraged) Step(day *engine.Day, state engine.State) error {
	s := state.(*leveragedState)
	err := s.follow(day, l.Of, func(growth float64) (float64, error) {
		rate, err := l.Rate.on(day, day.Previous)
		if err != nil {
			return 0, err
		}
		l.openDebt(day, s)
		days := 1.0
		if l.Days == CalendarDays {
			days = calendarDays(day)
		}
		s.CashRate = days / moneyMarketYear * (rate + l.Spread)
		leverage := (s.Level + s.Debt) / s.Level
		if err := l.noteBorrowing(day, leverage, days); err != nil {
			return 0, err
		}
		day.Term("leverage", leverage)
		day.Term("days", days)
		day.Term("borrowing cost", s.CashRate)
		return s.Level * (1 + float64(leverage*(growth-1)) - float64((leverage-1)*s.CashRate)), nil
	})
	if err != nil {
		return err
	}
	noteNextLeverage(day, *s)
	return nil
}

// openDebt sets the debt at today's open, after a reset or payment at the last close.
func (l *Leveraged) openDebt(day *engine.Day, s *leveragedState) {
	switch {
	case s.ResetDebt == 0 || l.Reset == nil || l.Reset.Matches(day.Calendar, day.Previous):
		s.Debt = (l.Ratio - 1) * s.Level
		s.ResetDebt = s.Debt
	case l.Interest == nil || l.Interest.Matches(day.Calendar, day.Previous):
		s.Debt = s.ResetDebt
	default:
		s.Debt *= 1 + s.CashRate
	}
}
