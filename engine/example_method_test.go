package engine_test

import (
	"fmt"
	"log"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Peak is a method whose level is the highest that its underlying has reached.
type Peak struct {
	Of market.ID `yaml:"of" required:"true" doc:"The series or security followed."`
}

// peakState is stored as JSON after every day, so its keys must never change.
type peakState struct {
	Level float64 `json:"level"`
	Start float64 `json:"start"` // the underlying on the base date
}

func (s *peakState) Levels() []float64 { return []float64{s.Level} }

func (*Peak) Kind() string { return "peak" }

func (*Peak) HasVariants() bool { return false }

func (*Peak) NewState() engine.State { return &peakState{} }

func (p *Peak) Inputs() engine.Inputs { return engine.Inputs{Underlying: []market.ID{p.Of}} }

func (p *Peak) Validate(*engine.Index) []engine.Problem {
	if p.Of == "" {
		return []engine.Problem{{Key: "of", Message: "name the series or security to follow"}}
	}
	return nil
}

func (p *Peak) Step(day *engine.Day, state engine.State) error {
	s := state.(*peakState)
	quote, err := day.Market.Price(p.Of, day.Date)
	if err != nil {
		return err
	}
	if day.IsBase() {
		s.Start = quote.Price
	}
	day.Term("underlying level", quote.Price)
	s.Level = max(s.Level, day.Index.Base.Value*quote.Price/s.Start)
	return nil
}

// A method of one's own, on made-up levels.
func ExampleMethod() {
	monday := calendar.NewDate(2024, 3, 4)
	days := []calendar.Date{monday, monday.AddDays(1), monday.AddDays(2)}
	data := market.New(market.Tables{
		Securities: []market.Security{{ID: "EQUITY", Currency: market.USD}},
		Prices:     map[market.ID]market.Prices{"EQUITY": {Dates: days, Closes: []float64{50, 55, 52}}},
	})
	plan, err := engine.NewPlan([]*engine.Index{{
		ID: "peak", Calendar: "weekdays", Currency: market.USD,
		Base:   engine.Base{Date: monday, Value: 1000},
		Method: &Peak{Of: "EQUITY"},
	}})
	if err != nil {
		log.Fatal(err)
	}
	run := engine.Run{Plan: plan, Market: data, Through: days[2]}
	run.Each = func(_ *engine.Calculation, r *engine.Result) error {
		fmt.Println(r.Date, r.Levels[0].Level)
		return nil
	}
	if err := run.Do(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 2024-03-04 1000
	// 2024-03-05 1100
	// 2024-03-06 1100
}
