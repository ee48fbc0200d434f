package definitions

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// Removed is what became of a removal in one rulebook.
type Removed struct {
	Excepted
	Indexes []engine.IndexID
}

// RemoveEverywhere records a removal for each index that holds its security, or that could buy it at a review
// which the removal keeps it out of. Each rulebook gets one version, or one proposal. It stores all or none.
func (s *Service) RemoveEverywhere(ctx context.Context, removal engine.Exception, actor string) ([]Removed, error) {
	if err := removal.Validate(); err != nil {
		return nil, model.Permanent(err)
	}
	current, err := s.Catalogs.Current(ctx)
	if err != nil {
		return nil, err
	}
	var all []Removed
	err = s.change(ctx, current.IDs(), func(tx *store.Store, state *catalog.State) error {
		all, err = findConcerned(ctx, tx, state, removal)
		if err != nil {
			return err
		}
		for i, removed := range all {
			all[i].Proposal, err = recordException(ctx, tx, state, model.Proposal{
				Kind:     model.ProposedException,
				Rulebook: removed.Rulebook,
				Summary: fmt.Sprintf("remove for %s: %s",
					phrase.FirstItems(removed.Indexes, 5), describeException(removal)),
				Indexes:    removed.Indexes,
				Exception:  &removal,
				ProposedBy: actor,
				Reason:     removal.Reason,
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

func findConcerned(
	ctx context.Context, tx *store.Store, state *catalog.State, removal engine.Exception,
) ([]Removed, error) {
	security, err := readSecurity(ctx, tx, state, removal.Security)
	if err != nil {
		return nil, err
	}
	schedule, err := tx.Schedule(ctx, state.AsOf, removal.Date.AddDays(-2*model.ReviewHorizon))
	if err != nil {
		return nil, fmt.Errorf("reading the holidays and the dates of lists: %w", err)
	}
	var all []Removed
	for _, book := range state.Planned {
		removed := Removed{Excepted: Excepted{Rulebook: book.ID}}
		for _, index := range book.Indexes {
			concerned, err := security.concerns(ctx, index, schedule, removal)
			if err != nil {
				return nil, err
			}
			if concerned {
				removed.Indexes = append(removed.Indexes, index.ID)
			}
		}
		if len(removed.Indexes) > 0 {
			all = append(all, removed)
		}
	}
	if len(all) == 0 {
		return nil, model.Permanentf("no index holds %s, or could buy it by %s; check the id, "+
			"and give the new one if it has been renamed", removal.Security, max(removal.Date, removal.To))
	}
	return all, nil
}

// security is one that is to be removed, with the lists that reviews could choose it from.
type security struct {
	tx        *store.Store
	state     *catalog.State
	id        market.ID
	universes []market.Universe
	isETF     bool
}

func readSecurity(ctx context.Context, tx *store.Store, state *catalog.State, id market.ID) (*security, error) {
	universes, err := tx.EverMembers(ctx, []market.ID{id})
	if err != nil {
		return nil, fmt.Errorf("reading the universes of %s: %w", id, err)
	}
	etfs, err := tx.KnownIDs(ctx, state.AsOf, tables.ETFs)
	if err != nil {
		return nil, fmt.Errorf("reading the ETFs: %w", err)
	}
	return &security{tx: tx, state: state, id: id, universes: universes[id], isETF: etfs[id]}, nil
}

// isEligible reports whether a review of an index could choose the security.
func (s *security) isEligible(index *engine.Index) bool {
	inputs := index.Inputs()
	listed := slices.ContainsFunc(inputs.Universes, func(u market.Universe) bool {
		return slices.Contains(s.universes, u)
	})
	overridden := slices.ContainsFunc(index.Exceptions, func(x engine.Exception) bool { return x.Weights[s.id] > 0 })
	return listed || overridden || slices.Contains(inputs.Securities, s.id) || inputs.ETFs && s.isETF
}

// holdingsOf returns the ids that an index held after its last produced day.
func (s *security) holdingsOf(ctx context.Context, env engine.Env) ([]market.ID, error) {
	id := env.Index.ID
	through := s.state.Progress[id].Through
	if through.IsZero() {
		return nil, nil
	}
	stored, err := s.tx.State(ctx, model.LatestCommit, id, through)
	if err != nil {
		return nil, fmt.Errorf("reading the state of index %s: %w", id, err)
	}
	calculation, err := engine.NewCalculation(env.Index, env.Market, nil)
	if err != nil {
		return nil, model.Permanent(err)
	}
	if err := calculation.Resume(stored); err != nil {
		return nil, model.Permanent(err)
	}
	var ids []market.ID
	for _, holding := range calculation.Holdings() {
		ids = append(ids, holding.ID)
	}
	return ids, nil
}

func (s *security) concerns(
	ctx context.Context, index *engine.Index, schedule *market.Data, removal engine.Exception,
) (bool, error) {
	_, holds := index.Method.(engine.Remover)
	if !holds || !isAlive(index, removal) || s.state.NextDay(index).IsZero() {
		return false, nil
	}
	env, err := engine.NewEnv(index, schedule)
	if err != nil {
		return false, model.Permanent(err)
	}
	held, err := s.holdingsOf(ctx, env)
	if err != nil {
		return false, err
	}
	if slices.Contains(held, s.id) {
		return true, nil
	}
	if !s.isEligible(index) {
		return false, nil
	}
	// The days of reviews that follow a list are not known ahead, so a period counts whatever it seems to hold.
	if !s.state.Started(index) || !removal.To.IsZero() {
		return true, nil
	}
	reviews, err := env.Events(s.state.NextDay(index), removal.Date.AddDays(model.ReviewHorizon))
	if err != nil {
		return false, model.Permanentf("index %s: %w", index.ID, err)
	}
	return slices.ContainsFunc(reviews, func(review engine.Event) bool { return review.Cutoff <= removal.Date }), nil
}

// isAlive reports whether an exception falls between an index's first day and its last.
func isAlive(index *engine.Index, exception engine.Exception) bool {
	return exception.Date >= index.Base.Date && (index.End().IsZero() || exception.Date <= index.End())
}

// checkRemoval refuses one that could have no effect, or would leave nothing.
func checkRemoval(
	ctx context.Context, tx *store.Store, state *catalog.State, env engine.Env, removal engine.Exception,
) error {
	index := env.Index
	if _, holds := index.Method.(engine.Remover); !holds {
		return model.Permanentf("a %s index holds no securities; remove %s from the index that %s follows",
			index.Method.Kind(), removal.Security, index.ID)
	}
	if !isAlive(index, removal) {
		return model.Permanentf("%s is before the base date of index %s, or after its end; correct the date",
			removal.Date, index.ID)
	}
	security, err := readSecurity(ctx, tx, state, removal.Security)
	if err != nil {
		return err
	}
	held, err := security.holdingsOf(ctx, env)
	if err != nil {
		return err
	}
	switch {
	case slices.Equal(held, []market.ID{security.id}):
		return model.Permanentf("%s is all that index %s holds; end the index instead", security.id, index.ID)
	case !slices.Contains(held, security.id) && !security.isEligible(index):
		return model.Permanentf("index %s does not hold %s, and no review could choose it; correct the id",
			index.ID, security.id)
	}
	return nil
}

func describeRemoval(removal engine.Exception) string {
	text := fmt.Sprintf("%s on %s, at its close", removal.Security, removal.Date)
	if removal.Price != nil {
		text = fmt.Sprintf("%s on %s, at a price of %g", removal.Security, removal.Date, *removal.Price)
	}
	if !removal.To.IsZero() {
		text += fmt.Sprintf(", and out of reviews through %s", removal.To)
	}
	return text
}
