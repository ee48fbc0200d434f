package operator

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/workflows"
)

// settled is some causes that a person has just approved or corrected.
type settled struct {
	// label is the id that the person gave, and what words the decision, as in "hold-7 is approved".
	label, what string
	causes      []*model.HoldCause
}

func (s settled) has(id model.HoldID) bool {
	return slices.ContainsFunc(s.causes, func(cause *model.HoldCause) bool { return cause.Has(id) })
}

// days returns the day on which each index was held, directly or as a follower.
func (s settled) days() map[engine.IndexID]calendar.Date {
	days := map[engine.IndexID]calendar.Date{}
	for _, cause := range s.causes {
		for _, follower := range cause.Followers {
			days[follower] = cause.Holds[0].Date
		}
	}
	for _, cause := range s.causes {
		for _, hold := range cause.Holds {
			days[hold.Index] = hold.Date
		}
	}
	return days
}

// release produces the days that some causes stopped, and says what came of it.
func (o *Operator) release(ctx context.Context, s settled, watch Watch) (*Decided, error) {
	// An attempt may join a run that had already passed an index over, and
	// two rulebooks that follow each other need a turn each.
	const rounds = 3
	for range rounds {
		ran, err := o.produceReleased(ctx, s, watch)
		if err != nil {
			return nil, err
		}
		if !ran {
			break
		}
	}
	state, holds, err := o.stateAndHolds(ctx)
	if err != nil {
		return nil, err
	}
	if err := o.scheduler.WakeRulebooks(ctx, inDependencyOrder(state, s.days())...); err != nil {
		return nil, err
	}
	return s.outcome(state, holds), nil
}

func (o *Operator) stateAndHolds(ctx context.Context) (*catalog.State, []model.Hold, error) {
	state, err := o.CurrentState(ctx)
	if err != nil {
		return nil, nil, err
	}
	holds, err := o.Holds(ctx, state)
	return state, holds, err
}

// produceReleased runs each rulebook that can now go on, as far as it was last asked to. It takes them
// one after another, each after those that it follows, so that none publishes a day twice.
func (o *Operator) produceReleased(ctx context.Context, s settled, watch Watch) (ran bool, err error) {
	state, err := o.CurrentState(ctx)
	if err != nil {
		return false, err
	}
	controls, err := o.Controls(ctx)
	if err != nil {
		return false, err
	}
	var failures []error
	for _, id := range inDependencyOrder(state, s.days()) {
		date, err := o.releasedDay(ctx, s, id)
		if err != nil {
			return false, err
		}
		if date.IsZero() {
			continue
		}
		ran = true
		in := workflows.ProductionInput{Rulebook: id, Through: max(date, controls[id].WantedThrough)}
		if _, err := o.Run(ctx, in, watch); err != nil {
			// One rulebook's trouble must not keep the others held.
			failures = append(failures, fmt.Errorf("producing rulebook %s: %w", id, err))
		}
	}
	return ran, errors.Join(failures...)
}

// releasedDay returns the last day on which a rulebook has a hold that no longer stands,
// or results that are not published. It returns zero if there is none.
func (o *Operator) releasedDay(ctx context.Context, s settled, id model.RulebookID) (calendar.Date, error) {
	state, err := o.CurrentState(ctx)
	if err != nil {
		return 0, err
	}
	holds, err := o.services.Production.BareHolds(ctx, state)
	if err != nil {
		return 0, err
	}
	folders, err := o.db.Unpublished(ctx, id)
	if err != nil {
		return 0, fmt.Errorf("reading the unpublished days: %w", err)
	}
	var date calendar.Date
	for _, folder := range folders {
		date = max(date, folder.Date())
	}
	for _, hold := range holds {
		unblocked := hold.Kind == model.HeldByUpstream &&
			state.LaggingUpstream(state.Plan.Index(hold.Index), hold.Date) == nil
		if hold.Rulebook == id && (s.has(hold.ID) || unblocked) {
			date = max(date, hold.Date)
		}
	}
	return date, nil
}

// inDependencyOrder returns the rulebooks of some indexes, each after those that it follows.
func inDependencyOrder(state *catalog.State, indexes map[engine.IndexID]calendar.Date) []model.RulebookID {
	var owners []model.RulebookID
	follows := map[model.RulebookID][]model.RulebookID{}
	for _, index := range state.Plan.Indexes() {
		if indexes[index.ID].IsZero() {
			continue
		}
		owner := state.Owner(index.ID).ID
		owners = append(owners, owner)
		for _, upstream := range state.Plan.Upstream(index.ID) {
			if !indexes[upstream.ID].IsZero() {
				follows[owner] = append(follows[owner], state.Owner(upstream.ID).ID)
			}
		}
	}
	var ordered []model.RulebookID
	seen := map[model.RulebookID]bool{}
	var visit func([]model.RulebookID)
	visit = func(ids []model.RulebookID) {
		for _, id := range ids {
			if !seen[id] {
				seen[id] = true
				visit(follows[id])
				ordered = append(ordered, id)
			}
		}
	}
	visit(owners)
	return ordered
}

// outcome says which of the indexes have their day now, and what holds the others.
func (s settled) outcome(state *catalog.State, holds []model.Hold) *Decided {
	days := s.days()
	date := s.causes[0].Holds[0].Date
	var published, stillHeld []engine.IndexID
	for _, index := range state.Plan.Indexes() {
		day := days[index.ID]
		if !day.IsZero() && !state.Lacks(index, day) {
			published = append(published, index.ID)
		}
	}
	for _, cause := range s.causes {
		for _, index := range cause.Indexes() {
			if !slices.Contains(published, index) && !slices.Contains(stillHeld, index) {
				stillHeld = append(stillHeld, index)
			}
		}
	}
	decided := &Decided{ID: s.label, Status: DecisionPublished, Message: s.what}
	if len(published) > 0 {
		decided.Message += fmt.Sprintf(": %s %s published for %s",
			model.NameIndexes(published), agree(published, "is", "are"), date)
	}
	if len(stillHeld) > 0 {
		decided.Status = DecisionHeld
		decided.Message += fmt.Sprintf(", but %s %s still held on %s%s",
			model.NameIndexes(stillHeld), agree(stillHeld, "is", "are"), date, s.whatHolds(stillHeld, holds))
		return decided
	}
	stopsAgain := func(hold model.Hold) bool { return slices.Contains(published, hold.Index) }
	for _, cause := range model.GroupByCause(holds) {
		if slices.ContainsFunc(cause.Holds, stopsAgain) {
			decided.Message += "; a later day is held by " + cause.Describe()
			break
		}
	}
	return decided
}

// whatHolds words the first thing that still stops any of some indexes, to follow "still held".
func (s settled) whatHolds(indexes []engine.IndexID, holds []model.Hold) string {
	stops := func(hold model.Hold) bool { return slices.Contains(indexes, hold.Index) }
	for _, cause := range model.GroupByCause(holds) {
		if slices.ContainsFunc(cause.Holds, stops) && cause.Status() != model.HoldApproved {
			return fmt.Sprintf(" by %s: %s", cause.ID().Label(), cause.Worst().Why())
		}
	}
	for _, hold := range holds {
		if stops(hold) && hold.Kind.IsWait() {
			return ": " + hold.Why()
		}
	}
	return " until a run takes it further; see `indexflow status`"
}
