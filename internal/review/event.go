package review

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/runner"
)

// AdvanceEvent freezes the decisions of an event whose cut-off has been produced
// and has its data, and reports how far the event has come.
func (s *Service) AdvanceEvent(
	ctx context.Context, id model.RulebookID, kind engine.EventKind, scheduled calendar.Date,
) (model.EventStatus, error) {
	for {
		progress, err := s.eventProgress(ctx, id, kind, scheduled)
		if err != nil {
			return model.EventStatus{}, err
		}
		if len(progress.undecided) == 0 {
			return progress.status(nil), nil
		}
		blockers, err := s.freezeEvent(ctx, id, scheduled, progress.undecided)
		if err != nil {
			return model.EventStatus{}, err
		}
		if len(blockers) == len(progress.undecided) {
			return progress.status(blockers), nil
		}
	}
}

// eventProgress is where each index of an event stands.
type eventProgress struct {
	model.EventStatus
	// beforeCutoff and unapproved have a line for each index at that stage.
	beforeCutoff, unapproved []string
	// undecided lists the indexes that have produced their cut-off and have no decision.
	undecided []engine.IndexID
}

// status sums the progress up, given why the undecided indexes cannot decide.
func (p *eventProgress) status(blockers []string) model.EventStatus {
	status := p.EventStatus
	status.Frozen = !status.Cancelled && len(p.beforeCutoff) == 0 && len(blockers) == 0
	status.Unapproved = len(p.unapproved)
	status.Detail = phrase.FirstLines(slices.Concat(p.beforeCutoff, blockers, p.unapproved))
	return status
}

func (s *Service) eventProgress(
	ctx context.Context, id model.RulebookID, kind engine.EventKind, scheduled calendar.Date,
) (*eventProgress, error) {
	state, rulebook, err := s.Catalogs.CurrentStateOf(ctx, id)
	if err != nil {
		return nil, err
	}
	events, err := s.Catalogs.Events(ctx, state, rulebook, scheduled, scheduled.AddDays(model.ReviewHorizon))
	if err != nil {
		return nil, err
	}
	progress := &eventProgress{}
	at := slices.IndexFunc(events, func(e model.Event) bool { return e.Kind == kind && e.Scheduled == scheduled })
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
	reviews, err := s.DB.PendingReviews(ctx, id)
	if err != nil {
		return nil, fmt.Errorf("reading the pending reviews: %w", err)
	}
	for _, index := range event.IndexIDs() {
		progress.addIndex(state, index, reviews)
	}
	return progress, nil
}

func (p *eventProgress) addIndex(state *catalog.State, index engine.IndexID, pending []model.Review) {
	own := p.Event.ByIndex[index]
	through := state.Progress[index].Through
	at := slices.IndexFunc(pending, func(review model.Review) bool { return review.Index == index && review.IsFor(own) })
	switch {
	case through >= own.Implementation,
		at >= 0 && pending[at].Status == model.ReviewReady,
		own.Kind == engine.HedgeRoll && through >= own.Cutoff:
		return
	case at >= 0:
		p.unapproved = append(p.unapproved,
			fmt.Sprintf("%s of index %s is %s", pending[at].ID.Label(), index, pending[at].Status))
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

// freezeEvent decides an event for some indexes, and returns a line for each that could not.
func (s *Service) freezeEvent(
	ctx context.Context, id model.RulebookID, scheduled calendar.Date, indexes []engine.IndexID,
) ([]string, error) {
	var blockers []string
	for part := range slices.Chunk(indexes, catalog.ChunkSize) {
		err := s.Runner.InChunk(ctx, id, part, func(chunk *runner.Chunk) error {
			pending, err := ReadPending(ctx, chunk)
			if err != nil {
				return err
			}
			for _, index := range chunk.Indexes {
				blocker, err := pending[index.ID].freezeAtLastClose(ctx, scheduled)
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
	return blockers, s.AlertApprovals(ctx, id)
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
	if proposal.failure != nil {
		return model.Cause(proposal.failure), nil
	}
	return proposal.awaiting, nil
}
