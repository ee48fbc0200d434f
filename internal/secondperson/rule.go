// Package secondperson decides who may approve. Where a rulebook sets approvals.second_person,
// an approval needs a reason, and cannot come from anyone who had a hand in what it approves.
//
// Data that production fetched has no loader. A row that a person loaded, typed in or
// put back by a revert has that person as its loader until another batch replaces it.
package secondperson

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

// Rule judges verdicts, within the transaction that stores them.
type Rule struct {
	db       *store.Store
	catalogs *catalog.Reader
}

// New returns the rule over a database or a transaction.
func New(db *store.Store, catalogs *catalog.Reader) *Rule {
	return &Rule{db: db, catalogs: catalogs.In(db)}
}

// party is a person who had a hand in something.
type party struct {
	name string
	// deed completes a sentence that starts with the name, as in "loaded batch-4".
	deed string
}

func loadersOf(batches []model.Batch) []party {
	var parties []party
	for _, batch := range batches {
		switch {
		case batch.FetchedBy != "":
		case batch.Reverts != 0:
			deed := fmt.Sprintf("reverted %s, as %s", batch.Reverts.Label(), batch.ID.Label())
			parties = append(parties, party{name: batch.Actor, deed: deed})
		default:
			parties = append(parties, party{name: batch.Actor, deed: "loaded " + batch.ID.Label()})
		}
	}
	return parties
}

func (r *Rule) people(ctx context.Context) (model.People, error) {
	people, err := r.db.People(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the names of people's accounts: %w", err)
	}
	return people, nil
}

// knownAs is the subject of a sentence about what an actor did under a recorded name.
func knownAs(actor, recorded string) string {
	if model.SamePerson(actor, recorded) {
		return recorded
	}
	return fmt.Sprintf("%s, as %s,", actor, recorded)
}

// find returns the party that a name stands for, or nil.
func find(people model.People, parties []party, name string) *party {
	at := slices.IndexFunc(parties, func(p party) bool { return people.Same(p.name, name) })
	if at < 0 {
		return nil
	}
	return &parties[at]
}

// check refuses an approval by one of the parties, or one without a reason.
func (r *Rule) check(
	ctx context.Context, label string, id model.RulebookID, parties []party, verdict model.Verdict,
) error {
	people, err := r.people(ctx)
	if err != nil {
		return err
	}
	if involved := find(people, parties, verdict.Actor); involved != nil {
		return model.Permanentf("%s %s, so someone else has to approve %s: rulebook %s asks for a second person",
			knownAs(verdict.Actor, involved.name), involved.deed, label, id)
	}
	if !isReason(verdict.Reason) {
		return model.Permanentf("approving %s needs a reason, since rulebook %s asks for a second person; "+
			"say what you checked", label, id)
	}
	return nil
}

func isReason(text string) bool { return strings.TrimSpace(text) != "" }

// CheckProposal returns a permanent error if a verdict may not be given. Anyone may reject, the proposer too.
func (r *Rule) CheckProposal(ctx context.Context, proposal *model.Proposal, verdict model.Verdict) error {
	if !verdict.Approve {
		return nil
	}
	proposer := party{name: proposal.ProposedBy, deed: "proposed this change"}
	return r.check(ctx, proposal.ID.Label(), proposal.Rulebook, []party{proposer}, verdict)
}
