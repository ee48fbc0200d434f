package production

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

// AddException records a departure from the rules as a new version of the
// index's rulebook, which it returns.
func (s *Service) AddException(
	ctx context.Context, index engine.IndexID, x engine.Exception, actor string,
) (*rulebook.Rulebook, error) {
	if err := x.Validate(); err != nil {
		return nil, refused(err)
	}
	catalog, err := s.Catalog(ctx)
	if err != nil {
		return nil, err
	}
	book := catalog.Owner(index)
	if book == nil {
		return nil, Refuse("no rulebook has an index %q; `indexflow indexes` lists them", index)
	}
	return book, s.Store.Tx(ctx, func(tx *store.Store) error {
		now, err := s.lockedStanding(ctx, tx, book.ID)
		if err != nil {
			return err
		}
		v := now.Versions[book.ID]
		v.Number += 1
		v.Actor = actor
		v.Exceptions = maps.Clone(v.Exceptions)
		v.Exceptions[index] = append(slices.Clone(v.Exceptions[index]), x)
		if err := checkException(ctx, tx, now, v, index, x); err != nil {
			return err
		}
		if err := tx.AddVersions(ctx, v); err != nil {
			return err
		}
		return tx.Audit(ctx, store.Entry{
			Actor:    actor,
			Action:   string(x.Kind),
			Rulebook: book.ID,
			Subject:  string(index),
			Detail:   fmt.Sprintf("%s, as version %d", describeException(x), v.Number),
			Reason:   x.Reason,
		})
	})
}

func describeException(x engine.Exception) string {
	switch x.Kind {
	case engine.Postpone:
		return fmt.Sprintf("the review of %s, to %s", x.Date, x.To)
	case engine.Override:
		return fmt.Sprintf("the review of %s, with weights %v", x.Date, x.Weights)
	case engine.Rebase:
		return fmt.Sprintf("to %g on %s", x.Value, x.Date)
	case engine.End:
		return fmt.Sprintf("after %s", x.Date)
	}
	return fmt.Sprintf("the review of %s", x.Date)
}

// checkException refuses one that would have no effect, or one on the past.
func checkException(
	ctx context.Context, tx *store.Store, now *Standing, next store.Version, index engine.IndexID, x engine.Exception,
) error {
	m, err := tx.Schedule(ctx, now.View, x.Date.AddDays(-2*reviewHorizon))
	if err != nil {
		return err
	}
	env, err := engine.NewEnv(now.Plan.Index(index), m)
	if err != nil {
		return refused(err)
	}
	through := now.Progress[index].Through
	switch {
	case x.Kind == engine.End && x.Date < max(through, env.Index.Base.Date),
		x.Kind == engine.Rebase && x.Date <= through,
		x.Kind == engine.Postpone && x.To <= through:
		return Refuse("index %s has been produced through %s, and an exception cannot change the past; "+
			"give a later date", index, through)
	case x.Kind == engine.Rebase && !env.Calendar.IsBusinessDay(x.Date):
		return Refuse("%s is not a business day of index %s; use %s", x.Date, index, env.Calendar.Next(x.Date))
	case x.Kind == engine.Postpone && x.To.Sub(x.Date) > reviewHorizon/2:
		return Refuse("a review can be postponed by %d days at most; skip it instead", reviewHorizon/2)
	case x.Kind == engine.End || x.Kind == engine.Rebase:
		return nil
	}
	if err := checkReview(env, x.Date, through); err != nil {
		return err
	}
	known, err := tx.KnownIDs(ctx, now.View, tables.Securities)
	for _, id := range slices.Sorted(maps.Keys(x.Weights)) {
		if err == nil && !known[id] && !slices.Contains(env.Index.Inputs().Securities, id) {
			return Refuse("%s is not in the securities table; load it, or correct the id", id)
		}
	}
	if err != nil {
		return err
	}
	book, err := parseVersion(next)
	if err != nil {
		return err
	}
	env.Index = book.Indexes[slices.IndexFunc(book.Indexes, func(other *engine.Index) bool {
		return other.ID == index
	})]
	_, err = env.Events(x.Date, x.Date.AddDays(reviewHorizon))
	return refused(err)
}

func checkReview(env engine.Env, scheduled, through calendar.Date) error {
	events, err := env.Events(scheduled, scheduled.AddDays(2*reviewHorizon))
	events = slices.DeleteFunc(events, func(e engine.Event) bool { return e.Kind == engine.HedgeRoll })
	at := slices.IndexFunc(events, func(e engine.Event) bool { return e.Scheduled == scheduled })
	switch {
	case err != nil:
		return refused(err)
	case len(events) == 0:
		return Refuse("index %s has no review in the year from %s", env.Index.ID, scheduled)
	case at < 0:
		return Refuse("index %s has no review scheduled for %s; its next is scheduled for %s",
			env.Index.ID, scheduled, events[0].Scheduled)
	case events[at].Implementation <= through:
		return Refuse("the review of %s has already been implemented", scheduled)
	}
	return nil
}
