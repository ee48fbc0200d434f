package scheduling

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.temporal.io/api/enums/v1"
	"go.temporal.io/sdk/client"
	"go.temporal.io/sdk/temporal"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/workflows"
)

const (
	// One firing produces every missing day, so after an outage of any length
	// the schedule need only keep one waiting.
	overlap       = enums.SCHEDULE_OVERLAP_POLICY_BUFFER_ONE
	catchupWindow = 10 * 365 * 24 * time.Hour
)

// Reschedule brings some rulebooks' schedules into line with the database, and
// has their workflows work out their timers again.
func (s *Scheduler) Reschedule(ctx context.Context, ids ...model.RulebookID) error {
	current, err := s.catalogs.Current(ctx)
	if err != nil {
		return err
	}
	controls, err := s.db.Controls(ctx)
	if err != nil {
		return fmt.Errorf("reading which rulebooks are paused: %w", err)
	}
	for _, id := range ids {
		if current.Retired(id) {
			if err := s.stopRulebook(ctx, id); err != nil {
				return err
			}
			continue
		}
		definition, err := current.Rulebook(id)
		if err != nil {
			return err
		}
		if _, err := s.syncSchedule(ctx, definition, current.Versions[id].Number, controls[id].Paused); err != nil {
			return fmt.Errorf("scheduling rulebook %s: %w", id, err)
		}
		if definition.Production == nil {
			continue
		}
		if err := s.startCalendar(ctx, id); err != nil {
			return err
		}
	}
	return s.WakeRulebooks(ctx, ids...)
}

// CatchUp fires the schedule of a rulebook if one of its started indexes has not
// published a day that is due. The rulebook must have a production section.
func (s *Scheduler) CatchUp(ctx context.Context, state *catalog.State, definition *rulebook.Rulebook) error {
	published, err := s.db.LastPublished(ctx)
	if err != nil {
		return fmt.Errorf("reading the last published days: %w", err)
	}
	due := definition.Production.LatestStarted(time.Now())
	for _, index := range definition.Indexes {
		next := state.FirstUnpublished(index, published[definition.ID])
		if state.Started(index) && !next.IsZero() && next <= due {
			return s.fire(ctx, definition.ID)
		}
	}
	return nil
}

func (s *Scheduler) fire(ctx context.Context, id model.RulebookID) error {
	c, err := s.Client(ctx)
	if err != nil {
		return err
	}
	handle := c.ScheduleClient().GetHandle(ctx, workflows.ScheduleID(id))
	if err := handle.Trigger(ctx, client.ScheduleTriggerOptions{Overlap: overlap}); err != nil {
		return fmt.Errorf("firing the schedule of %s: %w", id, err)
	}
	return nil
}

// synced says whether a schedule had to be changed, and when it was first made.
type synced struct {
	changed   bool
	createdAt time.Time
}

// syncSchedule creates, updates or deletes a rulebook's schedule.
func (s *Scheduler) syncSchedule(
	ctx context.Context, definition *rulebook.Rulebook, version int, paused bool,
) (synced, error) {
	c, err := s.Client(ctx)
	if err != nil {
		return synced{}, err
	}
	handle := c.ScheduleClient().GetHandle(ctx, workflows.ScheduleID(definition.ID))
	existing, err := handle.Describe(ctx)
	missing := isNotFound(err)
	if err != nil && !missing {
		return synced{}, fmt.Errorf("reading the schedule: %w", err)
	}
	switch {
	case definition.Production == nil && missing:
		return synced{}, nil
	case definition.Production == nil:
		return deleteSchedule(ctx, handle)
	case missing:
		return createSchedule(ctx, c, handle.GetID(), s.scheduleOf(definition, version, paused))
	default:
		return updateSchedule(ctx, handle, existing, s.scheduleOf(definition, version, paused))
	}
}

// scheduleOf returns the schedule that a rulebook should have. It fires every
// day, since the holidays are in the database. Its note says what it was made from.
func (s *Scheduler) scheduleOf(definition *rulebook.Rulebook, version int, paused bool) *client.Schedule {
	at := definition.Production.Time
	queue := s.settings.TaskQueue
	return &client.Schedule{
		Action: &client.ScheduleWorkflowAction{
			ID:        workflows.ScheduleID(definition.ID),
			TaskQueue: queue,
			Workflow:  workflows.ProductionDay,
			Args:      []any{workflows.ProductionInput{Rulebook: definition.ID}},
		},
		Spec: &client.ScheduleSpec{
			TimeZoneName: definition.Production.Zone,
			Calendars: []client.ScheduleCalendarSpec{{
				Hour:   []client.ScheduleRange{{Start: at.Hour}},
				Minute: []client.ScheduleRange{{Start: at.Minute}},
				Second: []client.ScheduleRange{{Start: at.Second}},
			}},
		},
		State: &client.ScheduleState{
			Paused: paused,
			Note:   fmt.Sprintf("Version %d on task queue %s. Pause it with indexflow pause.", version, queue),
		},
		Policy: &client.SchedulePolicies{Overlap: overlap, CatchupWindow: catchupWindow},
	}
}

func createSchedule(ctx context.Context, c client.Client, id string, wanted *client.Schedule) (synced, error) {
	_, err := c.ScheduleClient().Create(ctx, client.ScheduleOptions{
		ID:            id,
		Spec:          *wanted.Spec,
		Action:        wanted.Action,
		Overlap:       wanted.Policy.Overlap,
		CatchupWindow: wanted.Policy.CatchupWindow,
		Paused:        wanted.State.Paused,
		Note:          wanted.State.Note,
	})
	if errors.Is(err, temporal.ErrScheduleAlreadyRunning) {
		// Another process has just made it.
		return synced{createdAt: time.Now()}, nil
	}
	if err != nil {
		return synced{}, fmt.Errorf("creating the schedule: %w", err)
	}
	return synced{changed: true, createdAt: time.Now()}, nil
}

func updateSchedule(
	ctx context.Context, handle client.ScheduleHandle, existing *client.ScheduleDescription, wanted *client.Schedule,
) (synced, error) {
	createdAt := existing.Info.CreatedAt
	// The note names the version and the task queue, which between them decide the rest of the schedule.
	// If its wording changes, each schedule is rewritten once, which does no harm.
	was := existing.Schedule.State
	if was.Note == wanted.State.Note && was.Paused == wanted.State.Paused {
		return synced{createdAt: createdAt}, nil
	}
	err := handle.Update(ctx, client.ScheduleUpdateOptions{
		DoUpdate: func(client.ScheduleUpdateInput) (*client.ScheduleUpdate, error) {
			return &client.ScheduleUpdate{Schedule: wanted}, nil
		},
	})
	if err != nil {
		return synced{}, fmt.Errorf("updating the schedule: %w", err)
	}
	return synced{changed: true, createdAt: createdAt}, nil
}

func deleteSchedule(ctx context.Context, handle client.ScheduleHandle) (synced, error) {
	if err := handle.Delete(ctx); err != nil {
		return synced{}, fmt.Errorf("deleting the schedule: %w", err)
	}
	return synced{changed: true}, nil
}
