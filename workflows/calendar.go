package workflows

import (
	"fmt"
	"slices"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/temporal"
	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/activities"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

const (
	// wakesPerRun keeps a calendar's history short and its code recent.
	wakesPerRun = 12
	// longestSleep bounds the harm of a wake signal that never came.
	longestSleep = 31 * 24 * time.Hour
	// settleFor gives a new rulebook's holidays time to be loaded after it.
	settleFor = 15 * time.Minute
)

// CalendarInput starts a RulebookCalendar.
type CalendarInput struct {
	Rulebook RulebookID
	// The rest is set by the workflow itself, across continue-as-new.
	Since   time.Time `json:",omitzero"`
	Started []string  `json:",omitempty"`
}

type rulebookCalendar struct {
	*job
	in     CalendarInput
	coming []engine.Event
}

// RulebookCalendar lives as long as its rulebook is scheduled. It sleeps until
// the day of the next cut-off, and starts that event's workflow.
func RulebookCalendar(ctx workflow.Context, in CalendarInput) (Status, error) {
	ctx, j, err := startJob(ctx, "calendar", in.Rulebook)
	if err != nil {
		return Status{}, err
	}
	c := &rulebookCalendar{job: j, in: in}
	if err := workflow.SetQueryHandler(ctx, NextQuery, func() ([]engine.Event, error) {
		return c.coming, nil
	}); err != nil {
		return Status{}, err
	}
	last := Status{Stage: Done, Detail: "the rulebook has no production section"}
	return last, j.finish(ctx, last, c.run(ctx))
}

func (c *rulebookCalendar) run(ctx workflow.Context) error {
	if c.in.Since.IsZero() {
		c.in.Since = workflow.Now(ctx)
	}
	for range wakesPerRun {
		now := workflow.Now(ctx)
		agenda, err := call(ctx, do.ReadAgenda, activities.Moment{Rulebook: c.rulebook, Now: now, Since: c.in.Since})
		switch {
		case temporal.IsCanceledError(err):
			return err
		case err != nil:
			// A rulebook or a holiday has to be mended, and that wakes the calendar.
			c.enter(ctx, Held, 0, Message(err))
			agenda.Wake = c.in.Since.Add(settleFor)
			if reached(ctx, agenda.Wake) {
				c.alert(ctx, model.AlertFailed,
					fmt.Sprintf("calendar/%s/%s", c.rulebook, c.in.Since.Format(time.RFC3339)),
					fmt.Sprintf("The calendar of %s cannot be worked out", c.rulebook), Message(err))
				agenda.Wake = now.Add(lookAgain)
			}
		case !agenda.Scheduled:
			return nil
		default:
			c.in.Since = now
			c.follow(ctx, agenda)
		}
		if reached(ctx, agenda.Wake) {
			continue
		}
		if err := c.sleep(ctx, longestSleep, agenda.Wake); err != nil {
			return err
		}
	}
	return workflow.NewContinueAsNewError(ctx, RulebookCalendar, c.in)
}

// follow starts each open event once, and notes what comes next.
func (c *rulebookCalendar) follow(ctx workflow.Context, agenda model.Agenda) {
	var open []string
	for _, e := range agenda.Open {
		id := EventID(c.rulebook, e.Kind, e.Scheduled)
		open = append(open, id)
		if !slices.Contains(c.in.Started, id) {
			startEvent(ctx, c.rulebook, e.Event, enums.WORKFLOW_ID_REUSE_POLICY_ALLOW_DUPLICATE)
		}
	}
	c.in.Started = open
	c.coming = nil
	for _, e := range agenda.Coming {
		c.coming = append(c.coming, e.Event)
	}
	if len(c.coming) == 0 {
		c.enter(ctx, Sleeping, 0, "no review or roll in the coming year")
		return
	}
	next := c.coming[0]
	c.enter(ctx, Sleeping, next.Cutoff,
		fmt.Sprintf("until the cut-off of the %s of %s", next.Kind, next.Implementation))
}
