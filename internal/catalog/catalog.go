// Package catalog knows the rulebooks in force, how far each index has been
// produced, and the dates of its events. It only reads.
package catalog

import (
	"maps"
	"slices"
	"strings"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

// Catalog is every rulebook as it stood in one catalog version, with the
// operators' exceptions.
type Catalog struct {
	// Rulebooks lists those that can be read, by id.
	Rulebooks []*rulebook.Rulebook
	// Unreadable has the reason for each stored rulebook that this program cannot
	// parse. Such a rulebook produces nothing until it is replaced.
	Unreadable map[model.RulebookID]error
	// Planned also lists each unreadable rulebook whose only fault is in its production
	// section, without that section, so that its history can still be read and rebuilt.
	Planned []*rulebook.Rulebook
	// Plan has the indexes of the planned rulebooks.
	Plan     *engine.Plan
	Versions map[model.RulebookID]model.RulebookVersion

	owners map[engine.IndexID]*rulebook.Rulebook
	// freed has the number of the last version of each rulebook that was retired and forgotten.
	freed map[model.RulebookID]int
}

// parsed is the outcome of reading one stored version. Both fields are set if
// the indexes can be read and the production section cannot.
type parsed struct {
	rulebook *rulebook.Rulebook
	fault    error
}

// Build parses one version of each rulebook, given in the order of their ids.
func Build(versions []model.RulebookVersion) (*Catalog, error) { return build(versions, parse) }

func build(versions []model.RulebookVersion, parse func(model.RulebookVersion) parsed) (*Catalog, error) {
	c := &Catalog{
		Unreadable: map[model.RulebookID]error{},
		Versions:   map[model.RulebookID]model.RulebookVersion{},
		owners:     map[engine.IndexID]*rulebook.Rulebook{},
		freed:      map[model.RulebookID]int{},
	}
	for _, version := range versions {
		if version.Retirement == model.Freed {
			c.freed[version.Rulebook] = version.Number
			continue
		}
		c.Versions[version.Rulebook] = version
		outcome := parse(version)
		if outcome.fault != nil {
			c.Unreadable[version.Rulebook] = outcome.fault
		} else {
			c.Rulebooks = append(c.Rulebooks, outcome.rulebook)
		}
		if outcome.rulebook == nil {
			continue
		}
		c.Planned = append(c.Planned, outcome.rulebook)
		for _, index := range outcome.rulebook.Indexes {
			c.owners[index.ID] = outcome.rulebook
		}
	}
	plan, err := rulebook.Plan(c.Planned)
	if err != nil {
		return nil, model.Permanent(err)
	}
	c.Plan = plan
	return c, nil
}

func parse(version model.RulebookVersion) parsed {
	var outcome parsed
	var err error
	outcome.rulebook, err = rulebook.Parse(version.File, version.Source)
	if err != nil {
		outcome.fault = model.Permanent(&unreadableError{version: version, err: err})
		outcome.rulebook, err = rulebook.ParseWithoutProduction(version.File, version.Source)
		if err != nil {
			return outcome
		}
	}
	if version.Retirement == model.Retired {
		// It has no schedule, so a fault in that section no longer matters.
		outcome.rulebook.Production = nil
		outcome.fault = nil
	}
	for _, index := range outcome.rulebook.Indexes {
		index.Exceptions = append(index.Exceptions, version.Exceptions[index.ID]...)
	}
	return outcome
}

// IDs returns the id of every stored rulebook, readable or not, in ascending order.
func (c *Catalog) IDs() []model.RulebookID { return slices.Sorted(maps.Keys(c.Versions)) }

// CheckStored returns a permanent error if no rulebook has the id.
func (c *Catalog) CheckStored(id model.RulebookID) error {
	if _, stored := c.Versions[id]; stored {
		return nil
	}
	if len(c.Versions) == 0 {
		return model.Permanentf("there is no rulebook %q, nor any other; store one with `indexflow apply FILE`", id)
	}
	return model.Permanentf("there is no rulebook %q; use one of %v, or store it with `indexflow apply FILE`",
		id, c.IDs())
}

// Rulebook returns a rulebook, or a permanent error if it is unknown or unreadable.
func (c *Catalog) Rulebook(id model.RulebookID) (*rulebook.Rulebook, error) {
	for _, rulebook := range c.Rulebooks {
		if rulebook.ID == id {
			return rulebook, nil
		}
	}
	if fault := c.Unreadable[id]; fault != nil {
		return nil, fault
	}
	return nil, c.CheckStored(id)
}

// Owner returns the rulebook of an index, or nil if there is no such index.
func (c *Catalog) Owner(id engine.IndexID) *rulebook.Rulebook { return c.owners[id] }

// Dependents returns the other rulebooks that have an index which directly follows one of this rulebook's.
func (c *Catalog) Dependents(id model.RulebookID) []model.RulebookID {
	var dependents []model.RulebookID
	for _, index := range c.Plan.Indexes() {
		owner := c.owners[index.ID].ID
		if owner == id || slices.Contains(dependents, owner) {
			continue
		}
		for _, upstream := range c.Plan.Upstream(index.ID) {
			if c.owners[upstream.ID].ID == id {
				dependents = append(dependents, owner)
				break
			}
		}
	}
	return dependents
}

// IndexOfSeries finds the index that has a series, or returns a permanent error that suggests some.
func (c *Catalog) IndexOfSeries(id market.ID) (*engine.Index, error) {
	if index := c.Plan.Owner(id); index != nil {
		return index, nil
	}
	// A person who mistypes a series has usually got its index right.
	likelyIndex, _, _ := strings.Cut(string(id), ".")
	index := c.Plan.Index(engine.IndexID(likelyIndex))
	if index == nil {
		return nil, model.Permanentf("there is no series %q; `indexflow indexes` lists them", id)
	}
	var names []string
	for _, series := range index.Series() {
		names = append(names, string(series.ID))
	}
	return nil, model.Permanentf("there is no series %q; index %s has %s", id, index.ID, strings.Join(names, ", "))
}
