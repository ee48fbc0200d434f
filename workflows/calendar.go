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
	// holidaysGrace gives a new rulebook's holidays time to be loaded after it.
	holidaysGrace = 15 * time.Minute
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
	ctx, j, err := startJob(ctx, model.CalendarJob, in.Rulebook)
	if err != nil {
		return Status{}, err
	}
	c := &rulebookCalendar{job: j, in: in}
	err = workflow.SetQueryHandler(ctx, NextQuery, func() ([]engine.Event, error) { return c.coming, nil })
	if err != nil {
		return Status{}, fmt.Errorf("setting up the %s query: %w", NextQuery, err)
	}
	err = c.run(ctx)
	last := Status{Stage: Done, Detail: "the rulebook has no production section"}
	return last, j.finish(ctx, last, err)
}

func (c *rulebookCalendar) run(ctx workflow.Context) error {
	if c.in.Since.IsZero() {
		c.in.Since = workflow.Now(ctx)
	}
	for range wakesPerRun {
		now := activities.Moment{Rulebook: c.rulebook, Now: workflow.Now(ctx), Since: c.in.Since}
		agenda, err := call(ctx, do.ReadAgenda, now, "Which reviews and rolls are open, and which come next?")
		switch {
		case temporal.IsCanceledError(err):
			return err
		case err != nil:
			agenda.Wake = c.hold(ctx, err, now.Now)
		case !agenda.Scheduled:
			return nil
		default:
			c.in.Since = now.Now
			c.follow(ctx, agenda)
		}
		if reached(ctx, agenda.Wake) {
			continue
		}
		if err := c.sleep(ctx, summaryf("Sleep: %s", c.Detail), longestSleep, agenda.Wake); err != nil {
			return err
		}
	}
	return workflow.NewContinueAsNewError(ctx, RulebookCalendar, c.in)
}

// hold reports that the dates cannot be worked out, and returns when to try again.
// Fixing the rulebook or its holidays wakes the calendar sooner.
func (c *rulebookCalendar) hold(ctx workflow.Context, fault error, now time.Time) time.Time {
	c.enter(ctx, Held, 0, Message(fault))
	alertAt := c.in.Since.Add(holidaysGrace)
	if !reached(ctx, alertAt) {
		return alertAt
	}
	c.alert(ctx, model.Alert{
		Kind:   model.AlertFailed,
		Cause:  fmt.Sprintf("calendar/%s/%s", c.rulebook, c.in.Since.Format(time.RFC3339)),
		Title:  fmt.Sprintf("The calendar of %s cannot be worked out", c.rulebook),
		Detail: Message(fault),
	})
	return now.Add(lookAgain)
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
