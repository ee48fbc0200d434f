package chart

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/indexflow/calendar"
)

func text(v float64) string { return fmt.Sprint(v) }

func TestLayout(t *testing.T) {
	d := calendar.MustParseDate("2024-01-01")
	c := New("", text, []Line{
		{Name: "x", Points: []Point{{d, 100}, {d + 1, 150}, {d + 4, 120}}},
	}, []Mark{{Date: d + 2}, {Date: d + 9}})
	if got := c.Paths[0].Data; got != "M0 100L25 0L100 60" {
		t.Errorf("the path is %s", got)
	}
	if want := []Tick{
		{100, "100"},
		{80, "110"},
		{60, "120"},
		{40, "130"},
		{20, "140"},
		{0, "150"},
	}; !slices.Equal(c.YTicks, want) {
		t.Errorf("the ticks are %v", c.YTicks)
	}
	if len(c.Marks) != 1 || c.Marks[0].X != 50 || c.Readings[1] != (Reading{25, d + 1, "x 150"}) {
		t.Errorf("marks %v, readings %v", c.Marks, c.Readings)
	}
	if New("", text, []Line{{}}, nil) != nil {
		t.Error("there is a chart of nothing")
	}
}

func TestALongLineKeepsItsSpikeAndItsEnds(t *testing.T) {
	points := make([]Point, 5000)
	for i := range points {
		points[i] = Point{calendar.First.AddDays(i), 100}
	}
	points[1234].Value = 1
	kept := thin(points)
	if len(kept) > mostPoints+2 || !slices.Contains(kept, points[1234]) || kept[0] != points[0] ||
		kept[len(kept)-1] != points[4999] {
		t.Errorf("it keeps %d points: %v", len(kept), kept)
	}
}

func TestAxesCoverTheirRangeWithAFewDistinctLabels(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	anySize := func() float64 { return float64(random.IntN(10)) * math.Pow(10, 12*random.Float64()-5) }
	for range 5000 {
		low := anySize() - anySize()
		high := low + anySize()
		first := calendar.First.AddDays(random.IntN(4000))
		values, dates := newValueAxis(low, high), dateAxis{first, first.AddDays(random.IntN(1 << random.IntN(15)))}
		if top, bottom := values.place(high), values.place(low); !(0 <= top && top <= bottom && bottom <= 100) {
			t.Errorf("the values lie from %g%% to %g%%", top, bottom)
		}
		for _, ticks := range [][]Tick{values.ticks(), dates.ticks()} {
			labels := map[string]bool{}
			for _, tick := range ticks {
				labels[tick.Label] = true
			}
			if len(ticks) == 0 || len(ticks) > 10 || len(labels) < len(ticks) {
				t.Errorf("the ticks are %v", ticks)
			}
		}
	}
}
