package production

import (
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
)

// releasePeriod is how long after a hold has ended a day may wait for the rest of what that releases.
const releasePeriod = 10 * time.Minute

// isAboutToGrow reports whether more indexes will join a rulebook's day with no one's help, so that
// publishing now would only make one more revision. They wait for their references, as the whole
// day waits for a source, or they are part of a release that is still passing through the rulebooks.
func (s *Service) isAboutToGrow(ctx context.Context, id model.RulebookID, date calendar.Date) (bool, error) {
	held, err := s.hasHolds(ctx, id)
	if err != nil || !held {
		return false, err
	}
	state, err := s.Catalogs.CurrentState(ctx)
	if err != nil {
		return false, err
	}
	holds, err := s.BareHolds(ctx, state)
	if err != nil {
		return false, err
	}
	own := slices.DeleteFunc(slices.Clone(holds), func(hold model.Hold) bool {
		return hold.Rulebook != id || hold.Date > date
	})
	if len(own) == 0 {
		return false, nil
	}
	if slices.ContainsFunc(own, func(hold model.Hold) bool { return hold.Kind == model.HeldByReference }) {
		return true, nil
	}
	released, err := s.DB.ReleasedWithin(ctx, date, releasePeriod)
	if err != nil {
		return false, fmt.Errorf("reading whether a hold has ended lately: %w", err)
	}
	if !released {
		return false, nil
	}
	jobs, err := s.DB.Jobs(ctx, model.JobQuery{Kind: model.ProductionJob, Unfinished: true})
	if err != nil {
		return false, fmt.Errorf("reading the running workflows: %w", err)
	}
	r := release{state: state, holds: byIndex(holds), producing: map[model.RulebookID]bool{id: true}}
	for _, job := range jobs {
		if job.Stage != model.StageWaitingForData && job.Stage != model.StageLate {
			r.producing[job.Rulebook] = true
		}
	}
	for index, ofIndex := range byIndex(own) {
		if !slices.ContainsFunc(ofIndex, standsInTheWay) && r.reaches(index, date) {
			return true, nil
		}
	}
	return false, nil
}

// standsInTheWay reports whether a hold takes more to end than another attempt, once the indexes before it are done.
func standsInTheWay(hold model.Hold) bool {
	return hold.Kind != model.HeldByUpstream && hold.Status != model.HoldApproved
}

// release is how the rulebooks stand while an approval or a correction passes through them.
type release struct {
	state *catalog.State
	holds map[engine.IndexID][]model.Hold
	// producing has the rulebooks with a run that will look at its indexes again.
	producing map[model.RulebookID]bool
}

// reaches reports whether everything that an index needs on a day is there, or on its way.
func (r release) reaches(index engine.IndexID, date calendar.Date) bool {
	return !slices.ContainsFunc(r.state.Plan.Ancestors(index), func(ancestor *engine.Index) bool {
		return r.state.Lacks(ancestor, date) && !r.isOnItsWay(ancestor.ID)
	})
}

func (r release) isOnItsWay(index engine.IndexID) bool {
	holds := r.holds[index]
	undecided := func(hold model.Hold) bool { return hold.Status != model.HoldApproved }
	if len(holds) > 0 && !slices.ContainsFunc(holds, undecided) {
		// Whoever approved them is producing the rulebooks one after another.
		return true
	}
	// A batch that a hold has not seen may be its correction.
	confirmed := func(hold model.Hold) bool { return standsInTheWay(hold) && hold.Batch >= r.state.AsOf.Batch }
	return r.producing[r.state.Owner(index).ID] && !slices.ContainsFunc(holds, confirmed)
}
