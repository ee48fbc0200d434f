package definitions

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/store"
)

// Retired is what became of a request to retire a rulebook.
type Retired struct {
	// Retirement is how it was retired, unless Proposal is set because it awaits a second person.
	Retirement model.Retirement
	Proposal   model.ProposalID
}

// Retire ends each index of a rulebook on its last produced day, and takes its schedule
// away. A rulebook that never published is forgotten, so that its ids can be used again.
func (s *Service) Retire(ctx context.Context, id model.RulebookID, actor, reason string) (Retired, error) {
	request := model.Proposal{
		Kind:       model.ProposedRetirement,
		Rulebook:   id,
		Summary:    fmt.Sprintf("retiring rulebook %s", id),
		ProposedBy: actor,
		Reason:     reason,
	}
	var retired Retired
	err := s.change(ctx, []model.RulebookID{id}, func(tx *store.Store, state *catalog.State) error {
		version, err := admitRetirement(ctx, tx, state, &request)
		if err != nil {
			return err
		}
		if state.NeedsSecondPerson(id) {
			retired.Proposal, err = propose(ctx, tx, request)
			return err
		}
		retired.Retirement = version.Retirement
		return storeRetirement(ctx, tx, version, reason)
	})
	return retired, err
}

// admitRetirement checks a request, and returns the rulebook's last version.
func admitRetirement(
	ctx context.Context, tx *store.Store, state *catalog.State, request *model.Proposal,
) (model.RulebookVersion, error) {
	id := request.Rulebook
	if err := cmp.Or(state.CheckStored(id), state.CheckNotRetired(id)); err != nil {
		return model.RulebookVersion{}, err
	}
	lastFolder, err := tx.FolderBefore(ctx, id, calendar.Last)
	if err != nil {
		return model.RulebookVersion{}, fmt.Errorf("finding the files of rulebook %s: %w", id, err)
	}
	version := state.Versions[id]
	version.Number++
	version.Actor = request.ProposedBy
	version.Retirement = model.Retired
	if lastFolder == "" && len(state.Dependents(id)) == 0 {
		version.Retirement = model.Freed
		return version, nil
	}
	version.Exceptions = maps.Clone(version.Exceptions)
	for index, last := range lastDays(state, id) {
		end := engine.Exception{Kind: engine.End, Date: last, Reason: request.Reason}
		version.Exceptions[index] = append(slices.Clone(version.Exceptions[index]), end)
	}
	return version, checkNotFollowed(state, id)
}

// lastDays returns the day on which each index of a rulebook would end now, unless it has
// ended. For one that has not started, that is the day before its first.
func lastDays(state *catalog.State, id model.RulebookID) map[engine.IndexID]calendar.Date {
	last := map[engine.IndexID]calendar.Date{}
	for _, index := range state.Plan.Indexes() {
		if state.Owner(index.ID).ID == id && !state.NextDay(index).IsZero() {
			last[index.ID] = cmp.Or(state.Progress[index.ID].Through, index.Base.Date-1)
		}
	}
	return last
}

// checkNotFollowed refuses while an index of another rulebook has days to come that need this one's.
func checkNotFollowed(state *catalog.State, id model.RulebookID) error {
	var followers []string
	for _, index := range state.Plan.Indexes() {
		owner := state.Owner(index.ID).ID
		if owner == id {
			continue
		}
		for _, upstream := range state.Plan.Upstream(index.ID) {
			if state.Owner(upstream.ID).ID == id && stillNeeds(state, index, upstream) {
				followers = append(followers, fmt.Sprintf("%s of rulebook %s follows %s", index.ID, owner, upstream.ID))
			}
		}
	}
	if len(followers) == 0 {
		return nil
	}
	return model.Permanentf("rulebook %s cannot be retired while others follow it: %s; "+
		"first end or retire those, or change what they follow", id, phrase.FirstItems(followers, 5))
}

// stillNeeds reports whether an index will read another on a day that the other has not produced.
func stillNeeds(state *catalog.State, index, upstream *engine.Index) bool {
	next := state.NextDay(index)
	if next.IsZero() {
		return false
	}
	from := max(next, state.Progress[upstream.ID].Through+1)
	days := []calendar.Date{from}
	for _, change := range index.Changes {
		days = append(days, max(change.From, from))
	}
	return slices.ContainsFunc(days, func(day calendar.Date) bool {
		return day <= cmp.Or(index.End(), calendar.Last) && state.Plan.Reads(index.ID, upstream.ID, day)
	})
}

func putRetirementInForce(ctx context.Context, tx *store.Store, state *catalog.State, proposal *model.Proposal) error {
	version, err := admitRetirement(ctx, tx, state, proposal)
	if err != nil {
		return err
	}
	return storeRetirement(ctx, tx, version, proposal.Reason)
}

func storeRetirement(ctx context.Context, tx *store.Store, version model.RulebookVersion, reason string) error {
	id := version.Rulebook
	if err := tx.AddVersions(ctx, version); err != nil {
		return fmt.Errorf("storing the retirement: %w", err)
	}
	if err := tx.CloseRulebook(ctx, id); err != nil {
		return fmt.Errorf("ending the holds and reviews of rulebook %s: %w", id, err)
	}
	if version.Retirement == model.Freed {
		if err := tx.ForgetRulebook(ctx, id); err != nil {
			return fmt.Errorf("freeing the ids of rulebook %s: %w", id, err)
		}
	}
	if err := supersedeAll(ctx, tx, version); err != nil {
		return err
	}
	return tx.Audit(ctx, model.AuditEntry{
		Actor:    version.Actor,
		Action:   "retire",
		Rulebook: id,
		Subject:  fmt.Sprintf("version %d", version.Number),
		Detail:   version.Retirement.Describe(),
		Reason:   reason,
	})
}
