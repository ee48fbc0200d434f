package console

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/console/chart"
	"example.com/indexflow/internal/preview"
)

// maxChartedSeries keeps the page of a change to a whole family of indexes small.
const maxChartedSeries = 8

// seriesCharts draws one series under the old and the new rules. Gap is nil unless it exists under both.
type seriesCharts struct {
	Series      market.ID
	Levels, Gap *chart.Chart
}

// comparisonCharts draws the series that differ most, in that order.
func comparisonCharts(comparison *preview.Comparison) []seriesCharts {
	ranked := slices.SortedStableFunc(slices.Values(comparison.Series), func(a, b preview.Series) int {
		return cmp.Compare(math.Abs(b.TrackingDifference), math.Abs(a.TrackingDifference))
	})
	var charts []seriesCharts
	for _, series := range ranked[:min(len(ranked), maxChartedSeries)] {
		before := levelLine("Old", "old", series.Old)
		after := levelLine("New", "main", series.New)
		title := fmt.Sprintf("Old and new levels of %s", series.ID)
		charts = append(charts, seriesCharts{
			Series: series.ID,
			Levels: chart.New(title, levelText, []chart.Line{before, after}, nil),
			Gap:    chart.New("New against old, in percent", signed, []chart.Line{gapLine(before, after)}, nil),
		})
	}
	return charts
}

func levelLine(name, class string, figures *preview.Figures) chart.Line {
	line := chart.Line{Name: name, Class: class}
	if figures == nil {
		return line
	}
	for _, point := range figures.Points {
		line.Points = append(line.Points, chart.Point{Date: point.Date, Value: point.Level})
	}
	return line
}

// gapLine gives 100 × (new / old - 1) on each day that both lines have.
func gapLine(before, after chart.Line) chart.Line {
	oldOn := map[calendar.Date]float64{}
	for _, point := range before.Points {
		oldOn[point.Date] = point.Value
	}
	gap := chart.Line{Name: "New against old", Class: "main"}
	for _, point := range after.Points {
		if old := oldOn[point.Date]; old != 0 {
			gap.Points = append(gap.Points, chart.Point{Date: point.Date, Value: 100 * (point.Value/old - 1)})
		}
	}
	return gap
}
