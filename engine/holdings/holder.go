package holdings

import (
	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
)

// Reinvest says when ordinary dividends go back into the index.
type Reinvest string

// The conventions.
const (
	AtClose Reinvest = "close" // growth = (closing value + dividends) / opening value
	AtOpen  Reinvest = "open"  // growth = closing value / (opening value − dividends)
)

// Dividends are a method's rules for dividends. The zero value reinvests at the
// close, and takes each dividend as the data classes it.
type Dividends struct {
	Reinvest Reinvest
	// SpecialAbove, unless zero, makes a special dividend of any that exceeds
	// this share of the previous close.
	SpecialAbove float64
}

// Holder is embedded in a method whose state embeds a [Book].
type Holder struct{}

// Dividends returns the zero rules. A method with others declares its own.
func (Holder) Dividends() Dividends { return Dividends{} }

// AdjustsMarketValue is false, for equation 39. A method that follows equation 41
// declares its own.
func (Holder) AdjustsMarketValue() bool { return false }

// Step moves the book to the day's close.
func (Holder) Step(day *engine.Day, state engine.State) error {
	return bookOf(state).step(day, rulesOn(day.Index, day.Date).Dividends())
}

// Holdings returns the index shares as they stand, by ascending id.
func (Holder) Holdings(state engine.State) []engine.Holding {
	b := bookOf(state)
	all := make([]engine.Holding, 0, len(b.Positions))
	for _, p := range b.Positions {
		if p.shares > 0 {
			all = append(all, engine.Holding{ID: p.id, Shares: p.shares})
		}
	}
	return all
}

// HeldWeights returns the weights after the last close, by ascending id.
func (Holder) HeldWeights(state engine.State) []engine.Weight { return bookOf(state).Weights() }

// Constituents values the holdings as they stand at the day's close.
func (Holder) Constituents(day *engine.Day, state engine.State) ([]engine.Constituent, error) {
	b := bookOf(state)
	if err := b.attach(day); err != nil {
		return nil, err
	}
	return b.constituents(nil), nil
}

// Open previews the start of the next business day on a copy of the book.
func (Holder) Open(day *engine.Day, state engine.State, next calendar.Date) (*engine.Opening, error) {
	b := bookOf(state)
	if err := b.attach(day); err != nil {
		return nil, err
	}
	s := session{
		Book: b.clone(), day: day, date: next, data: day.Market.At(next), rules: rulesOn(day.Index, next).Dividends(),
	}
	if err := s.open(); err != nil {
		return nil, err
	}
	opening := &engine.Opening{
		Date:         next,
		Constituents: s.constituents(nil),
		Actions:      s.applied,
		Levels:       make([]engine.Level, len(day.Series)),
	}
	s.report(day.Index, next, opening.Levels, s.value())
	return opening, nil
}

func bookOf(state engine.State) *Book { return state.(interface{ book() *Book }).book() }

// bookRules are what a method may declare in place of [Holder]'s.
type bookRules interface {
	Dividends() Dividends
	AdjustsMarketValue() bool
}

func rulesOn(x *engine.Index, d calendar.Date) bookRules { return x.MethodOn(d).(bookRules) }
