package console

import (
	"context"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/timeliness"
)

type timelinessRequest struct {
	Rulebook rulebook.ID   `json:"rulebook,omitempty"`
	From     calendar.Date `json:"from,omitempty" doc:"The start of the twelve months that end with to, if left out."`
	To       calendar.Date `json:"to,omitempty" doc:"Today if left out."`
}

type timelinessPage struct{ *timeliness.Report }

func (c *console) timeliness(ctx context.Context, in timelinessRequest) (timelinessPage, error) {
	query := timeliness.Query{Rulebook: in.Rulebook, From: in.From, To: in.To, Now: time.Now()}
	report, err := c.op.Timeliness(ctx, query)
	return timelinessPage{report}, err
}

// LatestDays returns the days that the page lists, so that a long pause leaves it readable.
func (p timelinessPage) LatestDays() []timeliness.Day {
	const most = 200
	return p.Days[max(0, len(p.Days)-most):]
}
