package review

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/runner"
)

// EventKey names the reviews or rolls of a rulebook that share a kind and a scheduled day.
type EventKey struct {
	Rulebook  model.RulebookID
	Kind      engine.EventKind
	Scheduled calendar.Date
}

// EventStatus says how far an event has come. It only reads.
func (s *Service) EventStatus(ctx context.Context, key EventKey) (model.EventStatus, error) {
	progress, err := s.eventProgress(ctx, key)
	if err != nil {
		return model.EventStatus{}, err
	}
	return progress.status(nil), nil
}

// CheckData says whether each index of an event has produced its cut-off, and has
// the data that its decision needs. It only reads.
func (s *Service) CheckData(ctx context.Context, key EventKey) (model.DataCheck, error) {
	progress, err := s.eventProgress(ctx, key)
	if err != nil {
		return model.DataCheck{}, err
	}
	blockers, err := s.forEachUndecided(ctx, progress, "checking the data of", (*Pending).checkDataAtLastClose)
	if err != nil {
		return model.DataCheck{}, err
	}
	return model.DataCheck{
		Ready:       len(progress.undecided) - len(blockers),
		Lacking:     len(progress.beforeCutoff) + len(blockers),
		EventStatus: progress.status(blockers),
	}, nil
}

// FreezeDecisions decides for each index of an event that has its data and no decision yet.
func (s *Service) FreezeDecisions(ctx context.Context, key EventKey) (model.Decisions, error) {
	decided := 0
	for {
		progress, err := s.eventProgress(ctx, key)
		if err != nil {
			return model.Decisions{}, err
		}
		blockers, err := s.forEachUndecided(ctx, progress, "deciding", (*Pending).freezeAtLastClose)
		if err != nil {
			return model.Decisions{}, err
		}
		if len(blockers) < len(progress.undecided) {
			decided += len(progress.undecided) - len(blockers)
			continue
		}
		if err := s.AlertApprovals(ctx, key.Rulebook); err != nil {
			return model.Decisions{}, err
		}
		trades, err := s.indicativeTrades(ctx, progress.reviews)
		if err != nil {
			return model.Decisions{}, err
		}
		return model.Decisions{Decided: decided, Trades: trades, EventStatus: progress.status(blockers)}, nil
	}
}

// eventProgress is where each index of an event stands.
type eventProgress struct {
	model.EventStatus
	key EventKey
	// reviews has the frozen review of each index that has one, in the order of the indexes.
	reviews []model.Review
	// beforeCutoff and unapproved have a line for each index at that stage.
	beforeCutoff, unapproved []string
	// undecided lists the indexes that have produced their cut-off and have no decision.
	undecided []engine.IndexID
}

// status sums the progress up, given why the undecided indexes cannot decide.
func (p *eventProgress) status(blockers []string) model.EventStatus {
	status := p.EventStatus
	status.Frozen = !status.Cancelled && len(p.beforeCutoff) == 0 && len(p.undecided) == 0
	status.BeforeCutoff = len(p.beforeCutoff)
	status.Unapproved = len(p.unapproved)
	status.Detail = phrase.FirstLines(slices.Concat(p.beforeCutoff, blockers, p.unapproved))
	return status
}

func (s *Service) eventProgress(ctx context.Context, key EventKey) (*eventProgress, error) {
	state, rulebook, err := s.Catalogs.CurrentStateOf(ctx, key.Rulebook)
	if err != nil {
		return nil, err
	}
	events, err := s.Catalogs.Events(ctx, state, rulebook, key.Scheduled, key.Scheduled.AddDays(model.ReviewHorizon))
	if err != nil {
		return nil, err
	}
	progress := &eventProgress{key: key}
	at := slices.IndexFunc(events, func(e model.Event) bool {
		return e.Kind == key.Kind && e.Scheduled == key.Scheduled
	})
	if at < 0 {
		progress.Cancelled = true
		return progress, nil
	}
	event := events[at]
	progress.Event = event
	progress.Implemented = state.Implemented(event)
	if timetable := rulebook.Production; timetable != nil {
		progress.CutoffAt = timetable.Start(event.Cutoff)
		progress.ImplementAt = timetable.Start(event.Implementation)
		progress.DueAt = timetable.Due(event.Implementation)
		progress.EffectiveAt = catalog.Midnight(rulebook, event.Effective)
	}
	reviews, err := s.DB.EventReviews(ctx, key.Rulebook, key.Kind, event.Cutoff, event.Implementation)
	if err != nil {
		return nil, fmt.Errorf("reading the frozen reviews: %w", err)
	}
	byIndex := map[engine.IndexID]*model.Review{}
	for i, review := range reviews {
		own := event.ByIndex[review.Index]
		// An earlier review may have had the same cut-off, and have been implemented.
		if review.IsFor(own) && (review.Pending() || review.Due == own.Implementation) {
			byIndex[review.Index] = &reviews[i]
		}
	}
	for _, index := range event.IndexIDs() {
		progress.addIndex(state, index, byIndex[index])
	}
	return progress, nil
}

// addIndex takes nil for an index that has no frozen review.
func (p *eventProgress) addIndex(state *catalog.State, index engine.IndexID, review *model.Review) {
	if review != nil {
		p.reviews = append(p.reviews, *review)
		p.NewestReview = max(p.NewestReview, review.ID)
	}
	own := p.Event.ByIndex[index]
	through := state.Progress[index].Through
	switch {
	case through >= own.Implementation,
		review != nil && (review.Status == model.ReviewReady || !review.Pending()),
		own.Kind == engine.HedgeRoll && through >= own.Cutoff:
		return
	case review != nil:
		p.unapproved = append(p.unapproved, describeUnapproved(*review))
	case through < own.Cutoff:
		p.beforeCutoff = append(p.beforeCutoff,
			fmt.Sprintf("index %s has not produced its cut-off, %s", index, own.Cutoff))
	default:
		p.undecided = append(p.undecided, index)
	}
	timetable := state.Owner(index).Production
	days, err := state.Calendars.Get(state.Plan.Index(index).Calendar)
	if err != nil || timetable == nil {
		return
	}
	couldBeReady := timetable.Start(days.OnOrAfter(own.Cutoff))
	if p.UnreadySince.IsZero() || couldBeReady.Before(p.UnreadySince) {
		p.UnreadySince = couldBeReady
	}
}

func describeUnapproved(review model.Review) string {
	if review.Status == model.ReviewRejected {
		return fmt.Sprintf("index %s: %s", review.Index, whyNotReady(review))
	}
	return fmt.Sprintf("%s of index %s awaits approval", review.ID.Label(), review.Index)
}

// attempt is a step towards one index's decision. It says what blocks the decision, if anything does.
type attempt func(p *Pending, ctx context.Context, scheduled calendar.Date) (blocker string, err error)

// forEachUndecided makes an attempt for each undecided index, and returns a line for each that is blocked.
func (s *Service) forEachUndecided(
	ctx context.Context, progress *eventProgress, doing string, try attempt,
) ([]string, error) {
	var blockers []string
	for part := range slices.Chunk(progress.undecided, catalog.ChunkSize) {
		err := s.Runner.InChunk(ctx, progress.key.Rulebook, part, func(chunk *runner.Chunk) error {
			pending, err := ReadPending(ctx, chunk)
			if err != nil {
				return err
			}
			for _, index := range chunk.Indexes {
				heartbeat.Notef(ctx, "%s index %s", doing, index.ID)
				blocker, err := try(pending[index.ID], ctx, progress.key.Scheduled)
				if model.IsPermanent(err) {
					blocker = model.Cause(err)
				} else if err != nil {
					return err
				}
				if blocker != "" {
					blockers = append(blockers, fmt.Sprintf("index %s: %s", index.ID, blocker))
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return blockers, nil
}

// checkDataAtLastClose says what the cut-off's data lacks, as seen from the last close produced.
func (p *Pending) checkDataAtLastClose(ctx context.Context, scheduled calendar.Date) (blocker string, err error) {
	task := p.chunk.DayTask(p.index, p.chunk.State.Progress[p.index.ID].Through)
	err = p.chunk.Runner.Open(ctx, task, func(calculation *engine.Calculation) error {
		blocker = ""
		events, err := calculation.Events(scheduled, scheduled.AddDays(model.ReviewHorizon))
		if err != nil {
			return model.Permanent(err)
		}
		at := slices.IndexFunc(events, func(event engine.Event) bool { return event.Scheduled == scheduled })
		if at >= 0 {
			blocker = calculation.Awaiting(events[at])
		}
		return nil
	})
	return blocker, err
}

// freezeAtLastClose decides one review at the last close produced, or says why it cannot.
func (p *Pending) freezeAtLastClose(ctx context.Context, scheduled calendar.Date) (blocker string, err error) {
	if err := p.ReadDecisions(ctx); err != nil {
		return "", err
	}
	var upcoming []*Proposal
	task := p.chunk.DayTask(p.index, p.chunk.State.Progress[p.index.ID].Through)
	err = p.chunk.Runner.Open(ctx, task, func(calculation *engine.Calculation) error {
		var err error
		upcoming, err = p.ProposeUpcoming(calculation)
		return err
	})
	if err != nil {
		return "", err
	}
	at := slices.IndexFunc(upcoming, func(proposal *Proposal) bool { return proposal.event.Scheduled == scheduled })
	if at < 0 {
		return "an earlier review has to be implemented first", nil
	}
	proposal := upcoming[at]
	if err := p.freeze(ctx, proposal); err != nil {
		return "", err
	}
	return proposal.blocker(), nil
}

// blocker says why a proposal has no decision. It is empty if it has one.
func (p *Proposal) blocker() string {
	if p.failure != nil {
		return model.Cause(p.failure)
	}
	return p.awaiting
}
