package console

import (
	"context"
	"fmt"
	"time"

	"example.com/indexflow/internal/intake"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/timeliness"
)

type dataPage struct {
	operator.Freshness
	Batches []intake.BatchSummary `json:"batches" doc:"The newest ten."`
}

func (c *console) data(ctx context.Context, _ struct{}) (*dataPage, error) {
	const newest = 10
	freshness, err := c.op.Freshness(ctx, time.Now())
	if err != nil {
		return nil, err
	}
	batches, err := c.op.Batches(ctx, model.Page{Limit: newest})
	if err != nil {
		return nil, err
	}
	return &dataPage{Freshness: freshness, Batches: batches}, nil
}

// arrivalBar is one day in the strip of a source's arrivals. Its measures are in pixels.
type arrivalBar struct {
	X, Y, Height int
	Class, Label string
}

// Bars draws each recent day as high as the source took, where the full height is the time until the deadline.
func (*dataPage) Bars(source timeliness.Source) []arrivalBar {
	const pitch, least, full = 6, 3, 24
	if source.Latest == nil {
		return nil
	}
	days := append(append([]timeliness.SourceDay{}, source.Earlier...), *source.Latest)
	var bars []arrivalBar
	for i, day := range days {
		bar := arrivalBar{X: i * pitch, Height: least, Label: fmt.Sprintf("%s: no file", day.Date)}
		wait, known := day.Waited()
		switch {
		case known:
			share := float64(wait) / float64(day.Deadline.Sub(day.Starts))
			bar.Height += int((full - least) * min(max(share, 0), 1))
			bar.Label = fmt.Sprintf("%s: found %s", day.Date, day.ArrivedAt.Format("Mon 15:04 MST"))
			bar.Class = "busy"
			if share > 1 {
				bar.Class = "bad"
			}
		case day.ArrivedAt != nil:
			bar.Label = fmt.Sprintf("%s: already there when it was first asked, after the deadline", day.Date)
		case day.Answer != model.SourceNone:
			bar.Height = full
			bar.Class = "warn"
			bar.Label = fmt.Sprintf("%s: has not arrived", day.Date)
		}
		bar.Y = full - bar.Height
		bars = append(bars, bar)
	}
	return bars
}
