package preview

import (
	"context"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// outcome is what one set of rules made of the data.
type outcome struct {
	points   map[market.ID][]Point
	turnover map[engine.IndexID]float64
	// holdings has the ids held after the last close, ascending.
	holdings map[engine.IndexID][]market.ID
	// failed has the indexes that did not reach their last day.
	failed map[engine.IndexID]bool
}

// run calculates indexes from their base dates, as calc does. With an error it also returns what it has calculated.
func run(ctx context.Context, data *market.Data, indexes []*engine.Index, through calendar.Date) (*outcome, error) {
	o := &outcome{
		points:   map[market.ID][]Point{},
		turnover: map[engine.IndexID]float64{},
		holdings: map[engine.IndexID][]market.ID{},
		failed:   map[engine.IndexID]bool{},
	}
	for _, index := range indexes {
		o.failed[index.ID] = index.Base.Date <= through
	}
	plan, err := engine.NewPlan(indexes)
	if err != nil {
		return o, err
	}
	return o, engine.Run{
		Plan:      plan,
		Market:    data,
		Through:   through,
		KeepGoing: true,
		Each: func(calculation *engine.Calculation, result *engine.Result) error {
			o.add(result)
			if next := calculation.Next(); next.IsZero() || next > through {
				o.finish(calculation)
			}
			return ctx.Err()
		},
	}.Do()
}

func (o *outcome) add(result *engine.Result) {
	for _, level := range result.Levels {
		point := Point{Date: result.Date, Level: level.Level, Return: level.Return}
		o.points[level.Series] = append(o.points[level.Series], point)
	}
	if result.Review != nil && result.Review.Implementation != nil {
		o.turnover[result.Index] += result.Review.Implementation.Turnover()
	}
}

func (o *outcome) finish(calculation *engine.Calculation) {
	id := calculation.Index.ID
	o.failed[id] = false
	for _, holding := range calculation.Holdings() {
		o.holdings[id] = append(o.holdings[id], holding.ID)
	}
	slices.Sort(o.holdings[id])
}
