package operator

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/definitions"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/workflows"
)

const (
	// One firing produces every missing day, so after an outage of any length
	// the schedule need only keep one waiting.
	overlap       = enums.SCHEDULE_OVERLAP_POLICY_BUFFER_ONE
	catchupWindow = 10 * 365 * 24 * time.Hour
)

// Apply stores new versions of rulebooks, and gives each that has a production
// section its schedule and its calendar. With paused set, they do not fire until resumed.
func (o *Operator) Apply(
	ctx context.Context, books []*rulebook.Rulebook, paused bool, who Who,
) ([]definitions.Applied, error) {
	if err := who.check(false); err != nil {
		return nil, err
	}
	c, err := o.Temporal(ctx)
	if err != nil {
		return nil, err
	}
	applied, err := o.Definitions.Apply(ctx, definitions.Application{
		Rulebooks: books,
		Pause:     paused,
		Actor:     who.Actor,
		Reason:    who.Reason,
	})
	if err != nil {
		return nil, err
	}
	ids := make([]rulebook.ID, len(books))
	for i, book := range books {
		ids[i] = book.ID
	}
	if err := o.retime(ctx, c, ids...); err != nil {
		return nil, fmt.Errorf("the rulebooks are stored, and a worker will schedule them once it can: %w", err)
	}
	return applied, nil
}

// retime brings some rulebooks' schedules into line, and has their workflows
// work out their timers again.
func (o *Operator) retime(ctx context.Context, c client.Client, ids ...rulebook.ID) error {
	catalog, err := o.Catalogs.Current(ctx)
	if err != nil {
		return err
	}
	controls, err := o.Store.Controls(ctx)
	if err != nil {
		return err
	}
	for _, id := range ids {
		book, err := catalog.Rulebook(id)
		if err != nil {
			return err
		}
		if _, _, err := o.syncSchedule(ctx, c, book, catalog.Versions[id].Number, controls[id].Paused); err != nil {
			return fmt.Errorf("scheduling rulebook %s: %w", id, err)
		}
		if book.Production != nil {
			if _, err := start(ctx, o, c, workflows.CalendarID(id), workflows.RulebookCalendar,
				workflows.CalendarInput{Rulebook: id}); err != nil {
				return err
			}
		}
	}
	return o.wakeRulebooks(ctx, c, ids...)
}

func (o *Operator) wakeRulebooks(ctx context.Context, c client.Client, ids ...rulebook.ID) error {
	running, err := o.Store.RunningWorkflows(ctx, "", ids...)
	if err != nil {
		return err
	}
	return wake(ctx, c, running...)
}

// syncSchedule creates, updates or deletes a rulebook's schedule, and reports
// whether it had to and when the schedule was first made. The schedule's note says what it was made from.
func (o *Operator) syncSchedule(
	ctx context.Context, c client.Client, book *rulebook.Rulebook, version int, paused bool,
) (changed bool, created time.Time, err error) {
	id := workflows.ScheduleID(book.ID)
	handle := c.ScheduleClient().GetHandle(ctx, id)
	current, err := handle.Describe(ctx)
	missing := isNotFound(err)
	switch {
	case err != nil && !missing:
		return false, created, err
	case book.Production == nil && missing:
		return false, created, nil
	case book.Production == nil:
		return true, created, handle.Delete(ctx)
	}
	at := book.Production.Time
	state := &client.ScheduleState{
		Paused: paused,
		Note: fmt.Sprintf("Version %d on task queue %s. Pause it with indexflow pause.",
			version, o.Settings.TaskQueue),
	}
	// It fires every day: which are business days is for the record to say.
	spec := client.ScheduleSpec{
		TimeZoneName: book.Production.Zone,
		Calendars: []client.ScheduleCalendarSpec{
			{
				Hour:   []client.ScheduleRange{{Start: at.Hour}},
				Minute: []client.ScheduleRange{{Start: at.Minute}},
				Second: []client.ScheduleRange{{Start: at.Second}},
			},
		},
	}
	action := &client.ScheduleWorkflowAction{
		ID:        id,
		TaskQueue: o.Settings.TaskQueue,
		Workflow:  workflows.ProductionDay,
		Args:      []any{workflows.ProductionInput{Rulebook: book.ID}},
	}
	if missing {
		_, err := c.ScheduleClient().Create(ctx, client.ScheduleOptions{
			ID:            id,
			Spec:          spec,
			Action:        action,
			Overlap:       overlap,
			CatchupWindow: catchupWindow,
			Paused:        paused,
			Note:          state.Note,
		})
		if errors.Is(err, temporal.ErrScheduleAlreadyRunning) {
			return false, time.Now(), nil
		}
		return true, time.Now(), err
	}
	created = current.Info.CreatedAt
	if was := current.Schedule.State; was.Note == state.Note && was.Paused == paused {
		return false, created, nil
	}
	return true, created, handle.Update(ctx, client.ScheduleUpdateOptions{
		DoUpdate: func(client.ScheduleUpdateInput) (*client.ScheduleUpdate, error) {
			return &client.ScheduleUpdate{
				Schedule: &client.Schedule{
					Action: action,
					Spec:   &spec,
					State:  state,
					Policy: &client.SchedulePolicies{Overlap: overlap, CatchupWindow: catchupWindow},
				},
			}, nil
		},
	})
}

// SetPaused stops a rulebook's scheduled production, or resumes it and produces
// the days that it missed.
func (o *Operator) SetPaused(ctx context.Context, id rulebook.ID, paused bool, who Who) error {
	if err := who.check(paused); err != nil {
		return err
	}
	c, err := o.Temporal(ctx)
	if err != nil {
		return err
	}
	now, err := o.Catalogs.CurrentState(ctx)
	if err != nil {
		return err
	}
	book, err := now.Rulebook(id)
	if err != nil {
		return err
	}
	if book.Production == nil {
		return model.Permanentf("rulebook %s has no production section, so it has no schedule to pause or resume", id)
	}
	if err := o.Store.Tx(ctx, func(tx *store.Store) error {
		return tx.SetPaused(ctx, id, paused, who.Actor, who.Reason)
	}); err != nil {
		return err
	}
	if err := o.retime(ctx, c, id); err != nil || paused {
		return err
	}
	return o.catchUp(ctx, c, now, book)
}

// catchUp fires the schedule of a rulebook in production that has not published a day.
func (o *Operator) catchUp(
	ctx context.Context, c client.Client, now *catalog.State, book *rulebook.Rulebook,
) error {
	published, err := o.Store.LastPublished(ctx)
	if err != nil {
		return err
	}
	due := book.Production.LatestStarted(time.Now())
	for _, x := range book.Indexes {
		if next := owed(now, x, published[book.ID]); !now.Progress[x.ID].Through.IsZero() &&
			!next.IsZero() && next <= due {
			return c.ScheduleClient().GetHandle(ctx, workflows.ScheduleID(book.ID)).Trigger(ctx,
				client.ScheduleTriggerOptions{Overlap: overlap})
		}
	}
	return nil
}
