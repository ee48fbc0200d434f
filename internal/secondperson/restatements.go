package secondperson

import (
	"context"
	"fmt"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

// CheckRestatement returns a permanent error if a verdict may not be given. Its requester
// can never approve a restatement, whatever the rulebooks say.
func (r *Rule) CheckRestatement(ctx context.Context, restatement *model.Restatement, verdict model.Verdict) error {
	if !verdict.Approve {
		return nil
	}
	label := restatement.ID.Label()
	people, err := r.people(ctx)
	if err != nil {
		return err
	}
	if people.Same(restatement.RequestedBy, verdict.Actor) {
		return model.Permanentf("%s requested %s, so someone else has to approve it",
			knownAs(verdict.Actor, restatement.RequestedBy), label)
	}
	impact, err := r.db.Impact(ctx, restatement.ID)
	if err != nil {
		return fmt.Errorf("reading the impact of %s: %w", label, err)
	}
	current, err := r.catalogs.Current(ctx)
	if err != nil {
		return err
	}
	asking := firstAsking(current, impact)
	if asking == "" {
		return nil
	}
	parties, err := r.loadersOfRestatement(ctx, restatement)
	if err != nil {
		return err
	}
	for _, id := range restatement.Rulebooks {
		version := current.Versions[id]
		deed := fmt.Sprintf("applied version %d of rulebook %s", version.Number, id)
		parties = append(parties, party{name: version.Actor, deed: deed})
	}
	return r.check(ctx, label, asking, parties, verdict)
}

// WhyRestatementWaits gives the reasons, if any, why a restatement needs approval however recent and small it is.
// Corrected data has none: the rulebook's restatement policy says when that needs a second person.
func (r *Rule) WhyRestatementWaits(
	ctx context.Context, restatement *model.Restatement, impact *publish.Impact,
) ([]string, error) {
	if len(restatement.Rulebooks) == 0 && !restatement.RedoReviews {
		return nil, nil
	}
	current, err := r.catalogs.Current(ctx)
	if err != nil {
		return nil, err
	}
	asking := firstAsking(current, impact)
	if asking == "" {
		return nil, nil
	}
	return []string{fmt.Sprintf("%s asks for a second person before past rules or decisions change", asking)}, nil
}

// firstAsking returns a changed rulebook that asks for a second person, or "" if none does.
func firstAsking(current *catalog.Catalog, impact *publish.Impact) model.RulebookID {
	for _, changed := range impact.Rulebooks {
		if current.NeedsSecondPerson(changed.Rulebook) {
			return changed.Rulebook
		}
	}
	return ""
}

// loadersOfRestatement includes the loader of a batch that one of its reverts brings back.
func (r *Rule) loadersOfRestatement(ctx context.Context, restatement *model.Restatement) ([]party, error) {
	reverts, err := r.db.Reverts(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the reverts: %w", err)
	}
	var ids []model.BatchID
	for _, id := range restatement.Batches {
		ids = append(ids, id)
		if original := reverts.Original(id); original != id && reverts.UndoneBy(original) == 0 {
			ids = append(ids, original)
		}
	}
	var batches []model.Batch
	for _, id := range ids {
		batch, err := r.db.Batch(ctx, id)
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", id.Label(), err)
		}
		batches = append(batches, *batch)
	}
	return loadersOf(batches), nil
}
