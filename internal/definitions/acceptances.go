package definitions

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// maxAcceptance is the longest that a check may be silenced for, in days, so that a mistyped year is refused.
const maxAcceptance = 366

// AcceptHolds lets the findings behind some holds only warn through a date, with one new version for
// each rulebook. Where a rulebook asks for a second person it makes proposals instead, and returns them.
// The transaction must have the definitions and those rulebooks locked.
func (s *Service) AcceptHolds(
	ctx context.Context, tx *store.Store, holds []model.Hold, until calendar.Date, verdict model.Verdict,
) ([]model.ProposalID, error) {
	state, err := s.Catalogs.In(tx).CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	var proposals []model.ProposalID
	next := map[model.RulebookID]model.RulebookVersion{}
	for _, request := range acceptancesOf(holds, until, verdict) {
		through := state.Progress[request.Index].Through
		if err := checkAcceptance(request.Index, *request.Exception, through); err != nil {
			return nil, err
		}
		if state.NeedsSecondPerson(request.Rulebook) {
			proposal, err := propose(ctx, tx, request)
			if err != nil {
				return nil, err
			}
			proposals = append(proposals, proposal)
			continue
		}
		version, begun := next[request.Rulebook]
		if !begun {
			version = state.Versions[request.Rulebook]
			version.Number++
			version.Actor = verdict.Actor
			version.Exceptions = maps.Clone(version.Exceptions)
		}
		version.Exceptions[request.Index] = append(slices.Clone(version.Exceptions[request.Index]), *request.Exception)
		next[request.Rulebook] = version
		if err := auditException(ctx, tx, version, &request); err != nil {
			return nil, err
		}
	}
	if err := tx.AddVersions(ctx, slices.Collect(maps.Values(next))...); err != nil {
		return nil, fmt.Errorf("storing the acceptances: %w", err)
	}
	return proposals, nil
}

func acceptancesOf(holds []model.Hold, until calendar.Date, verdict model.Verdict) []model.Proposal {
	var requests []model.Proposal
	for _, hold := range holds {
		for _, finding := range hold.Findings {
			acceptance := engine.Exception{
				Kind:   engine.Accept,
				Date:   hold.Date,
				To:     until,
				Check:  finding.Check,
				Item:   finding.Item,
				Reason: verdict.Reason,
			}
			if finding.Item == "" {
				// Whoever accepts that some names have no price has not accepted an empty file.
				acceptance.Items = model.DetailOf(finding).Items
			}
			requests = append(requests, requestFor(hold.Rulebook, hold.Index, acceptance, verdict.Actor))
		}
	}
	return requests
}

// checkAcceptance refuses one that would have no effect on an index that is produced through a day.
func checkAcceptance(index engine.IndexID, acceptance engine.Exception, through calendar.Date) error {
	switch {
	case !checks.Known(acceptance.Check):
		return model.Permanentf("%q is not a check that can be accepted until a date; the checks are %v",
			acceptance.Check, checks.Names())
	case acceptance.To < acceptance.Date:
		return model.Permanentf("the acceptance starts on %s, so it cannot end on %s; give a later date",
			acceptance.Date, acceptance.To)
	case acceptance.To < through:
		return model.Permanentf("index %s has been produced through %s, so an acceptance until %s would have "+
			"no effect; give a later date", index, through, acceptance.To)
	case acceptance.To.Sub(max(acceptance.Date, through)) > maxAcceptance:
		return model.Permanentf("a finding can be accepted for %d days at most; give an earlier date than %s",
			maxAcceptance, acceptance.To)
	}
	return nil
}
