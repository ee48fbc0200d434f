package production

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// Catalog is every rulebook as it stood in one edition, with the operators' exceptions.
type Catalog struct {
	Books    []*rulebook.Rulebook // by id
	Plan     *engine.Plan
	Versions map[rulebook.ID]store.Version
	owners   map[engine.IndexID]*rulebook.Rulebook
}

// Book returns a rulebook, or a Refusal that lists those there are.
func (c *Catalog) Book(id rulebook.ID) (*rulebook.Rulebook, error) {
	known := make([]rulebook.ID, len(c.Books))
	for i, book := range c.Books {
		if book.ID == id {
			return book, nil
		}
		known[i] = book.ID
	}
	if len(known) == 0 {
		return nil, Refuse("there is no rulebook %q, nor any other; store one with `indexflow apply FILE`", id)
	}
	return nil, Refuse("there is no rulebook %q; use one of %v, or store it with `indexflow apply FILE`", id, known)
}

// Owner returns the rulebook of an index, or nil.
func (c *Catalog) Owner(id engine.IndexID) *rulebook.Rulebook { return c.owners[id] }

// Dependents returns the other rulebooks with an index that directly follows one of book's.
func (c *Catalog) Dependents(book *rulebook.Rulebook) []rulebook.ID {
	var ids []rulebook.ID
	for _, x := range c.Plan.Indexes() {
		for _, up := range c.Plan.Upstream(x.ID) {
			if owner := c.owners[x.ID]; owner != book && c.owners[up.ID] == book && !slices.Contains(ids, owner.ID) {
				ids = append(ids, owner.ID)
			}
		}
	}
	return ids
}

func newCatalog(versions []store.Version, parse func(store.Version) (*rulebook.Rulebook, error)) (*Catalog, error) {
	c := &Catalog{Versions: map[rulebook.ID]store.Version{}, owners: map[engine.IndexID]*rulebook.Rulebook{}}
	for _, v := range versions {
		book, err := parse(v)
		if err != nil {
			return nil, err
		}
		c.Books = append(c.Books, book)
		c.Versions[book.ID] = v
		for _, x := range book.Indexes {
			c.owners[x.ID] = book
		}
	}
	var err error
	c.Plan, err = rulebook.Plan(c.Books)
	return c, refused(err)
}

func parseVersion(v store.Version) (*rulebook.Rulebook, error) {
	book, err := rulebook.Parse(v.File, v.Source)
	if err != nil {
		return nil, Refuse("version %d of rulebook %s: %w", v.Number, v.Rulebook, err)
	}
	for _, x := range book.Indexes {
		x.Exceptions = append(x.Exceptions, v.Exceptions[x.ID]...)
	}
	return book, nil
}

// catalogs remembers what has been parsed. A committed edition never changes.
type catalogs struct {
	mu       sync.Mutex
	editions map[store.Edition]*Catalog
	books    map[versionKey]*rulebook.Rulebook
}

type versionKey struct {
	book   rulebook.ID
	number int
}

func (cs *catalogs) get(ctx context.Context, db *store.Store, edition store.Edition) (*Catalog, error) {
	cs.mu.Lock()
	defer cs.mu.Unlock()
	if c := cs.editions[edition]; c != nil {
		return c, nil
	}
	const kept = 256
	if cs.editions == nil || len(cs.editions) >= kept {
		cs.editions = map[store.Edition]*Catalog{}
		cs.books = map[versionKey]*rulebook.Rulebook{}
	}
	versions, err := db.Versions(ctx, edition)
	if err != nil {
		return nil, fmt.Errorf("reading the rulebooks: %w", err)
	}
	c, err := newCatalog(versions, func(v store.Version) (book *rulebook.Rulebook, err error) {
		key := versionKey{v.Rulebook, v.Number}
		if cs.books[key] == nil {
			cs.books[key], err = parseVersion(v)
		}
		return cs.books[key], err
	})
	if err == nil {
		cs.editions[edition] = c
	}
	return c, err
}

// Catalog returns the rulebooks as they stand.
func (s *Service) Catalog(ctx context.Context) (*Catalog, error) {
	view, err := s.Store.Now(ctx)
	if err != nil {
		return nil, err
	}
	return s.catalogs.get(ctx, s.Store, view.Edition)
}
