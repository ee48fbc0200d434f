// Package chart lays out line charts over dates, for a template to draw as SVG.
// Every position is a percentage of the plot, from its top left corner.
package chart

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
)

// mostPoints is about the width of a plot in pixels.
const mostPoints = 1200

// Point is a value on a day.
type Point struct {
	Date  calendar.Date
	Value float64
}

// Line is a named run of points, by ascending date. Class styles it.
type Line struct {
	Name, Class string
	Points      []Point
}

// Mark draws attention to a day.
type Mark struct {
	Date               calendar.Date
	Label, Class, Link string
}

// Chart is ready to draw.
type Chart struct {
	Title          string
	Paths          []Path
	Marks          []PlacedMark
	XTicks, YTicks []Tick
	Readings       []Reading
}

// Path is a line as SVG path data, with the place of its last point.
type Path struct {
	Line
	Data       string
	EndX, EndY float64
}

// PlacedMark is a mark within the plot.
type PlacedMark struct {
	Mark
	X float64
}

// Reading is what a pointer at X is told.
type Reading struct {
	X    float64       `json:"x"`
	Date calendar.Date `json:"date"`
	Text string        `json:"text"`
}

// New lays out lines, or returns nil if they have no point. format words a value.
func New(title string, format func(float64) string, lines []Line, marks []Mark) *Chart {
	lines = slices.DeleteFunc(slices.Clone(lines), func(l Line) bool { return len(l.Points) == 0 })
	if len(lines) == 0 {
		return nil
	}
	first := lines[0].Points[0].Date
	last := calendar.Date(0)
	low := math.Inf(1)
	high := math.Inf(-1)
	for _, l := range lines {
		for _, p := range l.Points {
			first = min(first, p.Date)
			last = max(last, p.Date)
			low = min(low, p.Value)
			high = max(high, p.Value)
		}
	}
	x := dateAxis{first, last}
	y := newValueAxis(low, high)
	c := &Chart{Title: title, XTicks: x.ticks(), YTicks: y.ticks()}
	texts := map[calendar.Date][]string{}
	for _, l := range lines {
		path := Path{Line: l}
		var data []string
		for _, p := range thin(l.Points) {
			path.EndX = x.place(p.Date)
			path.EndY = y.place(p.Value)
			data = append(data, fmt.Sprintf("%g %g", path.EndX, path.EndY))
			texts[p.Date] = append(texts[p.Date], l.Name+" "+format(p.Value))
		}
		path.Data = "M" + strings.Join(data, "L")
		c.Paths = append(c.Paths, path)
	}
	for d, parts := range texts {
		c.Readings = append(c.Readings, Reading{x.place(d), d, strings.Join(parts, " · ")})
	}
	slices.SortFunc(c.Readings, func(a, b Reading) int { return cmp.Compare(a.Date, b.Date) })
	for _, m := range marks {
		if m.Date >= first && m.Date <= last {
			c.Marks = append(c.Marks, PlacedMark{m, x.place(m.Date)})
		}
	}
	return c
}

// thin keeps the ends of a long line and the extremes of each stretch of it, so
// that no spike is lost.
func thin(points []Point) []Point {
	if len(points) <= mostPoints {
		return points
	}
	byValue := func(a, b Point) int { return cmp.Compare(a.Value, b.Value) }
	kept := []Point{points[0], points[len(points)-1]}
	for stretch := range slices.Chunk(points, 2*len(points)/mostPoints+1) {
		kept = append(kept, slices.MinFunc(stretch, byValue), slices.MaxFunc(stretch, byValue))
	}
	slices.SortFunc(kept, func(a, b Point) int { return cmp.Compare(a.Date, b.Date) })
	return slices.Compact(kept)
}
