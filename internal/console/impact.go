package console

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/console/chart"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

// impactDisplay is an impact as a page shows it: every series in brief, the most
// changed first, and one of them in full.
type impactDisplay struct {
	Series listing[seriesChange]
	Chosen market.ID
	// Days are the first changes of the chosen series.
	Days               listing[publish.LevelChange]
	Levels, Difference *chart.Chart
}

type seriesChange struct {
	publish.SeriesImpact
	Peak        publish.LevelChange
	First, Last calendar.Date
}

func (c *console) displayImpact(
	ctx context.Context, impact *publish.Impact, series market.ID, p paging,
) (impactDisplay, error) {
	all := changedSeries(impact)
	p.PerPage = cmp.Or(p.PerPage, 15)
	display := impactDisplay{Series: pageOf(p, all)}
	if len(all) == 0 {
		return display, nil
	}
	chosen := all[max(0, slices.IndexFunc(all, func(s seriesChange) bool { return s.Series == series }))]
	display.Chosen = chosen.Series
	display.Days = pageOf(paging{PerPage: 250}, chosen.Changes)

	// The unchanged days on either side show where the two lines part and meet.
	const margin = 10
	through := chosen.Last.AddDays(margin)
	// A day produced since the assessment would be drawn as if the error had gone.
	for _, rulebook := range impact.Rulebooks {
		if rulebook.Rulebook == chosen.Rulebook && !rulebook.AssessedThrough.IsZero() {
			through = min(through, rulebook.AssessedThrough)
		}
	}
	around, err := c.op.Levels(ctx, model.LevelQuery{
		Indexes: []engine.IndexID{chosen.Index},
		Series:  []market.ID{chosen.Series},
		From:    chosen.First.AddDays(-margin),
		Through: through,
	})
	if err != nil {
		return impactDisplay{}, err
	}
	display.Levels, display.Difference = impactCharts(chosen, around)
	return display, nil
}

// changedSeries returns the series whose levels change, the most changed first.
func changedSeries(impact *publish.Impact) []seriesChange {
	var all []seriesChange
	for _, s := range impact.Series {
		if len(s.Changes) == 0 {
			continue
		}
		all = append(all, seriesChange{
			SeriesImpact: s,
			Peak:         s.Largest(),
			First:        s.Changes[0].Date,
			Last:         s.Changes[len(s.Changes)-1].Date,
		})
	}
	slices.SortStableFunc(all, func(a, b seriesChange) int {
		return cmp.Compare(math.Abs(b.Peak.BP), math.Abs(a.Peak.BP))
	})
	return all
}

// impactCharts draws a series' old and new levels, and the difference between them.
func impactCharts(chosen seriesChange, around []publish.Level) (levels, differences *chart.Chart) {
	days := map[calendar.Date]publish.LevelChange{}
	for _, l := range around {
		days[l.Date] = publish.LevelChange{Old: &l.Level.Level, New: &l.Level.Level}
	}
	for _, change := range chosen.Changes {
		days[change.Date] = change
	}
	before := chart.Line{Name: "Old", Class: "old"}
	after := chart.Line{Name: "New", Class: "main"}
	difference := chart.Line{Name: "New less old", Class: "main"}
	for _, d := range slices.Sorted(maps.Keys(days)) {
		change := days[d]
		if change.Old != nil {
			before.Points = append(before.Points, chart.Point{Date: d, Value: *change.Old})
		}
		if change.New != nil {
			after.Points = append(after.Points, chart.Point{Date: d, Value: *change.New})
		}
		difference.Points = append(difference.Points, chart.Point{Date: d, Value: change.BP})
	}
	title := fmt.Sprintf("Old and new levels of %s", chosen.Series)
	levels = chart.New(title, levelText, []chart.Line{before, after}, nil)
	differences = chart.New("Difference in basis points", signed, []chart.Line{difference}, nil)
	return levels, differences
}
