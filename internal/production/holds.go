package production

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// Holds returns those that stop an index now. A hold on a day that has since
// become a holiday, or on an index that has ended or gone, stops nothing.
func (s *Service) Holds(ctx context.Context, state *catalog.State) ([]model.Hold, error) {
	return holdsThatStop(ctx, s.DB, state)
}

func holdsThatStop(ctx context.Context, db *store.Store, state *catalog.State) ([]model.Hold, error) {
	holds, err := db.Holds(ctx, "")
	if err != nil {
		return nil, fmt.Errorf("reading the holds: %w", err)
	}
	return keepThoseThatStop(holds, state), nil
}

// BareHolds is [Service.Holds] without the findings, which are nearly all of the cost.
func (s *Service) BareHolds(ctx context.Context, state *catalog.State) ([]model.Hold, error) {
	holds, err := s.DB.BareHolds(ctx, "")
	if err != nil {
		return nil, fmt.Errorf("reading the holds: %w", err)
	}
	return keepThoseThatStop(holds, state), nil
}

func keepThoseThatStop(holds []model.Hold, state *catalog.State) []model.Hold {
	return slices.DeleteFunc(holds, func(hold model.Hold) bool {
		index := state.Plan.Index(hold.Index)
		return index == nil || !state.Lacks(index, hold.Date)
	})
}

// Causes groups the holds that need a person, and gives each cause the indexes that it stops through others.
func Causes(state *catalog.State, holds []model.Hold) []model.HoldCause {
	causes := model.GroupByCause(holds)
	for i := range causes {
		causes[i].Followers = followersOf(state, causes[i])
	}
	return causes
}

// followersOf returns the indexes that depend on a cause's and cannot pass its day, in the plan's order.
func followersOf(state *catalog.State, cause model.HoldCause) []engine.IndexID {
	stopped := map[engine.IndexID]bool{}
	for _, hold := range cause.Holds {
		stopped[hold.Index] = true
	}
	isStopped := func(index *engine.Index) bool { return stopped[index.ID] }
	var followers []engine.IndexID
	for _, index := range state.Plan.Indexes() {
		hasEnded := state.NextDay(index).IsZero()
		if !stopped[index.ID] && !hasEnded && slices.ContainsFunc(state.Plan.Upstream(index.ID), isStopped) {
			stopped[index.ID] = true
			followers = append(followers, index.ID)
		}
	}
	return followers
}

// hasHolds reports whether a rulebook has any in force. On most days none has, which
// spares each rulebook reading how far all the others are.
func (s *Service) hasHolds(ctx context.Context, id model.RulebookID) (bool, error) {
	held, err := s.DB.HasHolds(ctx, id)
	if err != nil {
		return false, fmt.Errorf("reading the holds: %w", err)
	}
	return held, nil
}

// Blockers says what keeps a rulebook's days up to a date from being complete. It only reads.
func (s *Service) Blockers(ctx context.Context, id model.RulebookID, through calendar.Date) (model.Blockers, error) {
	held, err := s.hasHolds(ctx, id)
	if err != nil || !held {
		return model.Blockers{}, err
	}
	state, definition, err := s.Catalogs.CurrentStateOf(ctx, id)
	if err != nil {
		return model.Blockers{}, err
	}
	holds, causes, err := s.describeCauses(ctx, state)
	if err != nil {
		return model.Blockers{}, err
	}
	own := slices.DeleteFunc(slices.Clone(holds), func(hold model.Hold) bool {
		return hold.Rulebook != id || hold.Date > through
	})
	if len(own) == 0 {
		return model.Blockers{}, nil
	}
	needsPerson := map[engine.IndexID]bool{}
	for _, hold := range holds {
		needsPerson[hold.Index] = !hold.Kind.IsWait()
	}
	blockers := model.Blockers{Summary: describeHolds(own, causes), Date: through}
	for index, ofIndex := range byIndex(own) {
		followsHeld := slices.ContainsFunc(state.Plan.Ancestors(index), func(ancestor *engine.Index) bool {
			return needsPerson[ancestor.ID]
		})
		if needsPerson[index] || followsHeld {
			blockers.Holds++
		} else {
			blockers.Waiting++
		}
		blockers.ForReferences = blockers.ForReferences || ofIndex[0].Kind == model.HeldByReference
		blockers.Date = min(blockers.Date, ofIndex[0].Date)
	}
	if definition.Production != nil {
		blockers.Deadline = definition.Production.Due(blockers.Date)
	}
	return blockers, nil
}
