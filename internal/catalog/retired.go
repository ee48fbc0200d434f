package catalog

import (
	"maps"
	"slices"

	"example.com/indexflow/internal/model"
)

// Retired reports whether a rulebook has been retired, with its history kept or with its ids freed.
func (c *Catalog) Retired(id model.RulebookID) bool {
	_, freed := c.freed[id]
	return freed || c.Versions[id].Retirement != model.NotRetired
}

// RetiredIDs returns the ids of the retired rulebooks, in ascending order.
func (c *Catalog) RetiredIDs() []model.RulebookID {
	ids := slices.AppendSeq(c.IDs(), maps.Keys(c.freed))
	slices.Sort(ids)
	return slices.DeleteFunc(ids, func(id model.RulebookID) bool { return !c.Retired(id) })
}

// LastNumber returns that of the last version stored under an id, freed or not, or zero.
func (c *Catalog) LastNumber(id model.RulebookID) int { return max(c.Versions[id].Number, c.freed[id]) }

// CheckNotRetired returns a permanent error for a rulebook that is retired and keeps its ids.
func (c *Catalog) CheckNotRetired(id model.RulebookID) error {
	if c.Versions[id].Retirement == model.NotRetired {
		return nil
	}
	return model.Permanentf("rulebook %s is retired, and its ids stay with the history that it published; "+
		"to produce again, apply a rulebook with new ids", id)
}
