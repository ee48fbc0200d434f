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
	"example.com/indexflow/internal/tables"
)

// maxPostponement leaves the other half of the horizon for the time from cut-off to review.
const maxPostponement = model.ReviewHorizon / 2

// Excepted is what became of an exception.
type Excepted struct {
	Rulebook model.RulebookID
	// Proposal is the id under which it awaits a second person. It is zero if the exception is in force.
	Proposal model.ProposalID
}

// AddException records a departure from the rules as a new version of the
// index's rulebook, or as a proposal if that rulebook asks for a second person.
func (s *Service) AddException(
	ctx context.Context, index engine.IndexID, exception engine.Exception, actor string,
) (Excepted, error) {
	if err := exception.Validate(); err != nil {
		return Excepted{}, model.Permanent(err)
	}
	current, err := s.Catalogs.Current(ctx)
	if err != nil {
		return Excepted{}, err
	}
	owner := current.Owner(index)
	if owner == nil {
		return Excepted{}, model.Permanentf("no rulebook has an index %q; `indexflow indexes` lists them", index)
	}
	request := requestFor(owner.ID, index, exception, actor)
	excepted := Excepted{Rulebook: owner.ID}
	err = s.change(ctx, []model.RulebookID{owner.ID}, func(tx *store.Store, state *catalog.State) error {
		excepted.Proposal, err = recordException(ctx, tx, state, request)
		return err
	})
	return excepted, err
}

// recordException puts an exception in force and returns zero, or returns the proposal under which it waits.
func recordException(
	ctx context.Context, tx *store.Store, state *catalog.State, request model.Proposal,
) (model.ProposalID, error) {
	version, err := admitException(ctx, tx, state, &request)
	if err != nil {
		return 0, err
	}
	if state.NeedsSecondPerson(request.Rulebook) {
		return propose(ctx, tx, request)
	}
	return 0, storeException(ctx, tx, version, &request)
}

func requestFor(id model.RulebookID, index engine.IndexID, exception engine.Exception, actor string) model.Proposal {
	return model.Proposal{
		Kind:       model.ProposedException,
		Rulebook:   id,
		Summary:    fmt.Sprintf("an exception for %s: %s %s", index, exception.Kind, describeException(exception)),
		Index:      index,
		Exception:  &exception,
		ProposedBy: actor,
		Reason:     exception.Reason,
	}
}

// admitException checks a requested exception, and returns the version that has it.
func admitException(
	ctx context.Context, tx *store.Store, state *catalog.State, request *model.Proposal,
) (model.RulebookVersion, error) {
	if err := state.CheckNotRetired(request.Rulebook); err != nil {
		return model.RulebookVersion{}, err
	}
	version := state.Versions[request.Rulebook]
	version.Number++
	version.Actor = request.ProposedBy
	version.Exceptions = maps.Clone(version.Exceptions)
	for _, index := range request.Targets() {
		version.Exceptions[index] = append(slices.Clone(version.Exceptions[index]), *request.Exception)
		if err := checkException(ctx, tx, state, version, index, *request.Exception); err != nil {
			return model.RulebookVersion{}, err
		}
	}
	return version, nil
}

func storeException(
	ctx context.Context, tx *store.Store, version model.RulebookVersion, request *model.Proposal,
) error {
	if err := tx.AddVersions(ctx, version); err != nil {
		return fmt.Errorf("storing the exception: %w", err)
	}
	return auditException(ctx, tx, version, request)
}

func auditException(
	ctx context.Context, tx *store.Store, version model.RulebookVersion, request *model.Proposal,
) error {
	for _, index := range request.Targets() {
		err := tx.Audit(ctx, model.AuditEntry{
			Actor:    request.ProposedBy,
			Action:   string(request.Exception.Kind),
			Rulebook: request.Rulebook,
			Subject:  string(index),
			Detail:   fmt.Sprintf("%s, as version %d", describeException(*request.Exception), version.Number),
			Reason:   request.Reason,
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func describeException(exception engine.Exception) string {
	switch exception.Kind {
	case engine.Postpone:
		return fmt.Sprintf("the review of %s, to %s", exception.Date, exception.To)
	case engine.Override:
		return fmt.Sprintf("the review of %s, with weights %v", exception.Date, exception.Weights)
	case engine.Rebase:
		return fmt.Sprintf("to %g on %s", exception.Value, exception.Date)
	case engine.Remove:
		return describeRemoval(exception)
	case engine.End:
		return fmt.Sprintf("after %s", exception.Date)
	case engine.Accept:
		const shown = 10
		items := phrase.FirstItems(exception.AcceptedItems(), shown)
		return fmt.Sprintf("findings of %s about %s, from %s through %s",
			exception.Check, cmp.Or(items, "the whole index"), exception.Date, exception.To)
	case engine.Skip:
	}
	return fmt.Sprintf("the review of %s", exception.Date)
}

// checkException refuses an exception that would have no effect, or one on the past.
// next is the version that has it.
func checkException(
	ctx context.Context, tx *store.Store, state *catalog.State, next model.RulebookVersion, id engine.IndexID,
	exception engine.Exception,
) error {
	if _, err := state.Rulebook(next.Rulebook); err != nil {
		return err
	}
	index := state.Plan.Index(id)
	if index == nil {
		return model.Permanentf("rulebook %s no longer has an index %s", next.Rulebook, id)
	}
	if exception.Kind == engine.Accept {
		return checkAcceptance(index.ID, exception, state.Progress[id].Through)
	}
	schedule, err := tx.Schedule(ctx, state.AsOf, exception.Date.AddDays(-2*model.ReviewHorizon))
	if err != nil {
		return fmt.Errorf("reading the holidays and the dates of lists: %w", err)
	}
	env, err := engine.NewEnv(index, schedule)
	if err != nil {
		return model.Permanent(err)
	}
	through := state.Progress[id].Through
	if err := checkDates(env, exception, through); err != nil {
		return err
	}
	if exception.Kind == engine.End || exception.Kind == engine.Rebase {
		return nil
	}
	if exception.Kind == engine.Remove {
		return checkRemoval(ctx, tx, state, env, exception)
	}
	if err := checkReviewIsAhead(env, exception.Date, through); err != nil {
		return err
	}
	if err := checkSecuritiesKnown(ctx, tx, state.AsOf, index, exception); err != nil {
		return err
	}
	versions := maps.Clone(state.Versions)
	versions[next.Rulebook] = next
	after, err := buildCatalog(versions)
	if err != nil {
		return err
	}
	// The calendar refuses, for example, a review that is postponed past the next one.
	env.Index = after.Plan.Index(id)
	_, err = env.Events(exception.Date, exception.Date.AddDays(model.ReviewHorizon))
	return model.Permanent(err)
}

func checkDates(env engine.Env, exception engine.Exception, through calendar.Date) error {
	index := env.Index
	switch {
	case exception.Kind == engine.End && exception.Date < max(through, index.Base.Date),
		exception.Kind == engine.Rebase && exception.Date <= through,
		exception.Kind == engine.Remove && exception.Date <= through,
		exception.Kind == engine.Postpone && exception.To <= through:
		return model.Permanentf("index %s has been produced through %s, and an exception cannot change the past; "+
			"give a later date", index.ID, through)
	case exception.Kind == engine.Rebase && !env.Calendar.IsBusinessDay(exception.Date):
		return model.Permanentf("%s is not a business day of index %s; use %s",
			exception.Date, index.ID, env.Calendar.Next(exception.Date))
	case exception.Kind == engine.Postpone && exception.To.Sub(exception.Date) > maxPostponement:
		return model.Permanentf("a review can be postponed by %d days at most; skip it instead", maxPostponement)
	}
	return nil
}

func checkReviewIsAhead(env engine.Env, scheduled, through calendar.Date) error {
	events, err := env.Events(scheduled, scheduled.AddDays(2*model.ReviewHorizon))
	if err != nil {
		return model.Permanent(err)
	}
	reviews := slices.DeleteFunc(events, func(event engine.Event) bool { return event.Kind == engine.HedgeRoll })
	if len(reviews) == 0 {
		return model.Permanentf("index %s has no review in the year from %s", env.Index.ID, scheduled)
	}
	at := slices.IndexFunc(reviews, func(event engine.Event) bool { return event.Scheduled == scheduled })
	if at < 0 {
		return model.Permanentf("index %s has no review scheduled for %s; its next is scheduled for %s",
			env.Index.ID, scheduled, reviews[0].Scheduled)
	}
	if reviews[at].Implementation <= through {
		return model.Permanentf("the review of %s has already been implemented", scheduled)
	}
	return nil
}

func checkSecuritiesKnown(
	ctx context.Context, tx *store.Store, asOf model.AsOf, index *engine.Index, exception engine.Exception,
) error {
	known, err := tx.KnownIDs(ctx, asOf, tables.Securities)
	if err != nil {
		return fmt.Errorf("reading the securities: %w", err)
	}
	for _, id := range slices.Sorted(maps.Keys(exception.Weights)) {
		if !known[id] && !slices.Contains(index.Inputs().Securities, id) {
			return model.Permanentf("%s is not in the securities table; load it, or correct the id", id)
		}
	}
	return nil
}
