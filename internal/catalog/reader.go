package catalog

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"sync"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// maxCachedCatalogs bounds the memory that parsed rulebooks take.
const maxCachedCatalogs = 256

// Reader reads catalogs from the database. It is safe for concurrent use.
type Reader struct {
	db    *store.Store
	cache *cache
}

// cache remembers what has been parsed, since a committed catalog version never changes.
type cache struct {
	mu        sync.Mutex
	catalogs  map[model.CatalogVersion]*Catalog
	rulebooks map[versionKey]parsedVersion
}

// parsedVersion is a stored version with the outcome of reading it.
type parsedVersion struct {
	version model.RulebookVersion
	outcome parsed
}

type versionKey struct {
	rulebook model.RulebookID
	number   int
}

// NewReader returns a reader with an empty cache.
func NewReader(db *store.Store) *Reader { return &Reader{db: db, cache: &cache{}} }

// In returns a reader that shares this one's cache and reads within a transaction.
func (r *Reader) In(tx *store.Store) *Reader { return &Reader{db: tx, cache: r.cache} }

// Afresh returns a reader that reads every stored version again. It only saves parsing those that are unchanged.
func (r *Reader) Afresh() *Reader {
	fresh := &cache{catalogs: map[model.CatalogVersion]*Catalog{}, rulebooks: map[versionKey]parsedVersion{}}
	r.cache.mu.Lock()
	defer r.cache.mu.Unlock()
	maps.Copy(fresh.rulebooks, r.cache.rulebooks)
	return &Reader{db: r.db, cache: fresh}
}

// At returns the rulebooks as they stood in a catalog version.
func (r *Reader) At(ctx context.Context, version model.CatalogVersion) (*Catalog, error) {
	cache := r.cache
	cache.mu.Lock()
	defer cache.mu.Unlock()
	if cached := cache.catalogs[version]; cached != nil {
		return cached, nil
	}
	if cache.catalogs == nil || len(cache.catalogs) >= maxCachedCatalogs {
		cache.catalogs = map[model.CatalogVersion]*Catalog{}
		cache.rulebooks = map[versionKey]parsedVersion{}
	}
	versions, err := r.db.Versions(ctx, version)
	if err != nil {
		return nil, fmt.Errorf("reading the rulebooks: %w", err)
	}
	catalog, err := build(versions, cache.parse)
	if err != nil {
		return nil, err
	}
	cache.catalogs[version] = catalog
	return catalog, nil
}

func (c *cache) parse(version model.RulebookVersion) parsed {
	key := versionKey{version.Rulebook, version.Number}
	known, cached := c.rulebooks[key]
	if !cached || !reflect.DeepEqual(known.version, version) {
		known = parsedVersion{version: version, outcome: parse(version)}
		c.rulebooks[key] = known
	}
	return known.outcome
}

// Current returns the rulebooks in force.
func (r *Reader) Current(ctx context.Context) (*Catalog, error) {
	asOf, err := r.db.Now(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the catalog version: %w", err)
	}
	return r.At(ctx, asOf.CatalogVersion)
}

// CurrentState returns the rulebooks in force and how far each index has been produced.
func (r *Reader) CurrentState(ctx context.Context) (*State, error) {
	state, err := r.stateWithoutProgress(ctx)
	if err != nil {
		return nil, err
	}
	state.Progress, err = r.db.Progress(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading how far the indexes are produced: %w", err)
	}
	return state, nil
}

// PartialState is [Reader.CurrentStateOf] with the progress of only some of the rulebook's indexes, and of
// those that they depend on. Nil stands for all of the rulebook's. Any other index will seem not to have
// started. It is for work that is repeated for each chunk or rulebook, and so must not read them all.
func (r *Reader) PartialState(
	ctx context.Context, id model.RulebookID, indexes []engine.IndexID,
) (*State, *rulebook.Rulebook, error) {
	state, err := r.stateWithoutProgress(ctx)
	if err != nil {
		return nil, nil, err
	}
	rulebook, err := state.Rulebook(id)
	if err != nil {
		return nil, nil, err
	}
	wanted := slices.Clone(indexes)
	if indexes == nil {
		for _, index := range rulebook.Indexes {
			wanted = append(wanted, index.ID)
		}
	}
	for _, ancestor := range state.Plan.Ancestors(wanted...) {
		wanted = append(wanted, ancestor.ID)
	}
	state.Progress, err = r.db.ProgressOf(ctx, wanted)
	if err != nil {
		return nil, nil, fmt.Errorf("reading how far the indexes are produced: %w", err)
	}
	return state, rulebook, nil
}

func (r *Reader) stateWithoutProgress(ctx context.Context) (*State, error) {
	asOf, err := r.db.Now(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the newest batch and catalog version: %w", err)
	}
	catalog, err := r.At(ctx, asOf.CatalogVersion)
	if err != nil {
		return nil, err
	}
	calendars, err := r.db.Calendars(ctx, asOf)
	if err != nil {
		return nil, fmt.Errorf("reading the holidays: %w", err)
	}
	return &State{Catalog: catalog, AsOf: asOf, Calendars: calendars}, nil
}

// CurrentStateOf returns the current state, and one rulebook looked up in it.
func (r *Reader) CurrentStateOf(ctx context.Context, id model.RulebookID) (*State, *rulebook.Rulebook, error) {
	state, err := r.CurrentState(ctx)
	if err != nil {
		return nil, nil, err
	}
	rulebook, err := state.Rulebook(id)
	if err != nil {
		return nil, nil, err
	}
	return state, rulebook, nil
}
