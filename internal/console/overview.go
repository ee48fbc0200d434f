package console

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"sort"

	"gonum.org/v1/gonum/stat"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/console/chart"
	"example.com/indexflow/internal/links"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

const (
	tradingDays = 252
	daysInYear  = 365.25
)

var chartMonths = map[string]int{"1m": 1, "3m": 3, "1y": 12, "5y": 60}

type overviewRequest struct {
	seriesRequest
	Range string `json:"range,omitempty" enum:"1m,3m,1y,5y,all" doc:"The period of the page's chart."`
}

type overview struct {
	subject
	Performance  []performance        `json:"performance"`
	Reviews      []calendar.Date      `json:"reviews"`
	Restatements []model.RestatedDays `json:"restatements"`

	Range string       `json:"-"`
	Chart *chart.Chart `json:"-"`
}

func (c *console) index(ctx context.Context, in overviewRequest) (*overview, error) {
	s, err := c.subject(ctx, in.Index, in.Series)
	if err != nil {
		return nil, err
	}
	levels, err := c.history(ctx, s, 0, 0)
	if err != nil {
		return nil, err
	}
	o := &overview{subject: s, Performance: performances(levels), Range: cmp.Or(in.Range, "1y")}
	o.Reviews, err = c.op.ReviewDates(ctx, in.Index)
	if err != nil {
		return nil, err
	}
	o.Restatements, err = c.op.RestatementsOf(ctx, in.Index, s.Series)
	if err != nil {
		return nil, err
	}
	if months := chartMonths[o.Range]; months > 0 && len(levels) > 0 {
		levels = levels[max(0, onOrBefore(levels, levels[len(levels)-1].Date.AddMonths(-months))):]
	}
	line := chart.Line{Name: string(s.Series), Class: "main"}
	for _, l := range levels {
		line.Points = append(line.Points, chart.Point{Date: l.Date, Value: l.Level.Level})
	}
	o.Chart = chart.New(fmt.Sprintf("Level of %s", s.Series), levelText, []chart.Line{line}, o.marks(line.Points))
	return o, nil
}

func (o *overview) marks(shown []chart.Point) (marks []chart.Mark) {
	for _, d := range o.Reviews {
		marks = append(marks, chart.Mark{
			Date:  d,
			Label: fmt.Sprintf("Review of %s", d),
			Class: "review",
			Link:  fmt.Sprintf("/indexes/%s/reviews/%s", o.Index.ID, d),
		})
	}
	for _, r := range o.Restatements {
		if len(shown) == 0 || r.Last < shown[0].Date {
			continue
		}
		label := r.Restatement.Label()
		marks = append(marks, chart.Mark{
			Date:  max(r.First, shown[0].Date),
			Label: fmt.Sprintf("%s changed %s to %s", label, r.First, r.Last),
			Class: "restated",
			Link:  links.Path(label),
		})
	}
	return marks
}

// performance is a series' record from the close of one day to its last.
type performance struct {
	Period     string        `json:"period"`
	From       calendar.Date `json:"from"`
	Return     float64       `json:"return"`
	Annualised *float64      `json:"annualised" doc:"For periods longer than a year."`
	Volatility *float64      `json:"volatility" doc:"The sample standard deviation of daily returns, times the root of 252."`
}

// performances covers the periods that the history is long enough for. It follows
// the linked level, which a rebase does not move.
func performances(levels []publish.Level) []performance {
	if len(levels) < 2 {
		return nil
	}
	last := levels[len(levels)-1]
	var all []performance
	for _, period := range []struct {
		name string
		from calendar.Date
	}{
		{"Month to date", last.Date.MonthStart() - 1},
		{"Year to date", calendar.NewDate(last.Date.Year(), 1, 0)},
		{"1 year", last.Date.AddMonths(-12)},
		{"3 years", last.Date.AddMonths(-36)},
		{"5 years", last.Date.AddMonths(-60)},
		{"10 years", last.Date.AddMonths(-120)},
		{"Since base date", levels[0].Date},
	} {
		start := onOrBefore(levels, period.from)
		if start < 0 || levels[start].Linked <= 0 {
			continue
		}
		growth := last.Linked / levels[start].Linked
		p := performance{Period: period.name, From: levels[start].Date, Return: growth - 1}
		if period.from < last.Date.AddMonths(-12) {
			p.Annualised = new(math.Pow(growth, daysInYear/float64(last.Date.Sub(p.From))) - 1)
		}
		var returns []float64
		for _, l := range levels[start+1:] {
			returns = append(returns, l.Return)
		}
		if len(returns) > 1 {
			p.Volatility = new(stat.StdDev(returns, nil) * math.Sqrt(tradingDays))
		}
		all = append(all, p)
	}
	return all
}

// onOrBefore returns the position of the last level up to a day, or -1.
func onOrBefore(levels []publish.Level, d calendar.Date) int {
	return sort.Search(len(levels), func(i int) bool { return levels[i].Date > d }) - 1
}
