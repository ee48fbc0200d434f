package catalog

import (
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
)

// NeedsSecondPerson reports whether the version in force of a rulebook asks for one, even if it cannot be read.
func (c *Catalog) NeedsSecondPerson(id model.RulebookID) bool {
	if c.Unreadable[id] != nil {
		return rulebook.AsksForSecondPerson(c.Versions[id].Source)
	}
	definition, err := c.Rulebook(id)
	return err == nil && definition.Approvals.SecondPerson
}
