package production

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"reflect"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// Applied is what became of one rulebook file.
type Applied struct {
	Rulebook rulebook.ID `json:"rulebook"`
	Version  int         `json:"version"`
	Changed  bool        `json:"changed"`
	// Warnings name the indexes whose history was calculated under other settings.
	Warnings []string `json:"warnings,omitempty"`
}

// Apply stores a new version of each rulebook that has changed, all or none,
// and pauses them if asked.
func (s *Service) Apply(
	ctx context.Context, books []*rulebook.Rulebook, pause bool, actor, reason string,
) ([]Applied, error) {
	var all []Applied
	err := s.Store.Tx(ctx, func(tx *store.Store) error {
		ids := make([]rulebook.ID, len(books))
		for i, book := range books {
			ids[i] = book.ID
		}
		now, err := s.lockedStanding(ctx, tx, ids...)
		if err != nil {
			return err
		}
		versions := maps.Clone(now.Versions)
		for _, book := range books {
			v := versions[book.ID]
			applied := Applied{Rulebook: book.ID, Changed: !bytes.Equal(v.Source, book.Source)}
			if applied.Changed {
				v.Rulebook = book.ID
				v.Number += 1
				v.File = filepath.Base(book.File)
				v.Source = book.Source
				v.Actor = actor
			}
			versions[book.ID] = v
			applied.Version = v.Number
			all = append(all, applied)
		}
		next, err := newCatalog(slices.SortedFunc(maps.Values(versions), byRulebook), parseVersion)
		if err != nil {
			return err
		}
		var changed []store.Version
		for i := range all {
			if !all[i].Changed {
				continue
			}
			all[i].Warnings, err = now.admit(next, all[i].Rulebook)
			if err != nil {
				return err
			}
			changed = append(changed, versions[all[i].Rulebook])
		}
		if err := tx.AddVersions(ctx, changed...); err != nil {
			return err
		}
		for _, v := range changed {
			if err := tx.Audit(ctx, store.Entry{Actor: actor, Action: "apply", Rulebook: v.Rulebook,
				Subject: fmt.Sprintf("version %d", v.Number), Detail: v.File, Reason: reason}); err != nil {
				return err
			}
		}
		for _, book := range books {
			if pause && book.Production != nil {
				if err := tx.SetPaused(ctx, book.ID, true, actor, reason); err != nil {
					return err
				}
			}
		}
		return nil
	})
	return all, err
}

func byRulebook(a, b store.Version) int { return cmp.Compare(a.Rulebook, b.Rulebook) }

func (s *Service) lockedStanding(ctx context.Context, tx *store.Store, ids ...rulebook.ID) (*Standing, error) {
	if err := tx.LockDefinitions(ctx); err != nil {
		return nil, err
	}
	if err := tx.LockRulebooks(ctx, ids...); err != nil {
		return nil, err
	}
	return s.standing(ctx, tx)
}

// admit refuses a version that an index's stored history could not continue
// under, and warns of one under which that history would have been different.
func (now *Standing) admit(next *Catalog, id rulebook.ID) (warnings []string, err error) {
	old, isNew := now.Book(id)
	if isNew != nil {
		return nil, nil //nolint:nilerr // a new rulebook has no history
	}
	var problems []error
	for _, was := range old.Indexes {
		through := now.Progress[was.ID].Through
		if through.IsZero() {
			continue
		}
		x := next.Plan.Index(was.ID)
		owner := next.Owner(was.ID)
		if x == nil || owner.ID != id {
			problems = append(problems,
				fmt.Errorf("%s: index %s has history, so it must stay in rulebook %s; "+
					"to stop it, use `indexflow exception end`",
					next.Versions[id].File, was.ID, id))
			continue
		}
		if x.Method.Kind() != was.Method.Kind() || x.Base != was.Base || x.Currency != was.Currency ||
			x.Calendar != was.Calendar ||
			!slices.Equal(x.Series(), was.Series()) {
			file, line := owner.Locate(x.ID)
			problems = append(problems,
				fmt.Errorf("%s:%d: index %s has history, so its method, base, calendar, "+
					"currency and series cannot change; add an index with a new id",
					file, line, x.ID))
		} else if !samePast(was, x, through) {
			warnings = append(warnings,
				fmt.Sprintf("index %s was produced through %s under other settings. "+
					"The new ones apply from its next day, so `calc` will "+
					"not match its history: date them under `changes`, "+
					"or correct history with `indexflow restate --rulebook %s`", x.ID, through, id))
		}
	}
	return warnings, refused(errors.Join(problems...))
}

func samePast(a, b *engine.Index, through calendar.Date) bool {
	for _, c := range slices.Concat(a.Changes, b.Changes, []engine.Change{{From: a.Base.Date}}) {
		if c.From <= through && !reflect.DeepEqual(a.MethodOn(c.From), b.MethodOn(c.From)) {
			return false
		}
	}
	past := func(x *engine.Index) []engine.Exception {
		return slices.DeleteFunc(append([]engine.Exception{}, x.Exceptions...), func(e engine.Exception) bool {
			return e.Date > through
		})
	}
	return reflect.DeepEqual(past(a), past(b))
}
