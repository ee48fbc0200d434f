package chart

import (
	"math"
	"strconv"

	"example.com/indexflow/calendar"
)

// Tick is a labelled place on an axis.
type Tick struct {
	At    float64
	Label string
}

func percent(fraction float64) float64 { return math.Round(1e4*fraction) / 100 }

// valueAxis runs from low × step to high × step.
type valueAxis struct{ low, high, step float64 }

// newValueAxis covers a range in a few steps of 1, 2 or 5 times a power of ten.
func newValueAxis(low, high float64) valueAxis {
	const steps, leastSpan = 5, 0.05 // values are shown to two decimals
	span := max(high-low, leastSpan, math.Abs(high)*1e-9)
	step := math.Pow(10, math.Floor(math.Log10(span/steps)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if span/(factor*step) <= steps+1 {
			step *= factor
			break
		}
	}
	a := valueAxis{math.Floor(low / step), math.Ceil(high / step), step}
	if a.low == a.high {
		a.low -= 1
		a.high += 1
	}
	return a
}

func (a valueAxis) place(v float64) float64 { return percent((a.high - v/a.step) / (a.high - a.low)) }

func (a valueAxis) ticks() []Tick {
	decimals := max(0, int(math.Ceil(-math.Log10(a.step)-1e-9)))
	var ticks []Tick
	for i := range int(a.high-a.low) + 1 {
		v := (a.low + float64(i)) * a.step
		ticks = append(ticks, Tick{a.place(v), strconv.FormatFloat(v, 'f', decimals, 64)})
	}
	return ticks
}

type dateAxis struct{ first, last calendar.Date }

func (a dateAxis) place(d calendar.Date) float64 {
	if a.first == a.last {
		return 50
	}
	return percent(float64(d.Sub(a.first)) / float64(a.last.Sub(a.first)))
}

func (a dateAxis) ticks() []Tick {
	const most = 8
	var ticks []Tick
	days := a.last.Sub(a.first)
	if days < 100 {
		for d := a.first; d <= a.last; d = d.AddDays(days/most + 1) {
			ticks = append(ticks, Tick{a.place(d), d.Time().Format("2 Jan")})
		}
		return ticks
	}
	months, layout := 12*(days/365/most+1), "2006"
	for _, n := range []int{6, 3, 2, 1} {
		if days/30 <= n*most {
			months = n
			layout = "Jan 2006"
		}
	}
	for d := calendar.NewDate(a.first.Year(), 1, 1); d <= a.last; d = d.AddMonths(months) {
		if d >= a.first {
			ticks = append(ticks, Tick{a.place(d), d.Time().Format(layout)})
		}
	}
	return ticks
}
