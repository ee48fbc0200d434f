package market

import (
	"cmp"

	"example.com/indexflow/engine/rules"
)

// Rules returns the revision of the rules that applies to whatever is calculated
// from this data. It is the latest, unless [Data.Under] chose another.
func (m *Data) Rules() rules.Revision { return cmp.Or(m.rules, rules.Latest()) }

// Under returns a fork of the data that is read under a revision of the rules
// and of the built-in calendars.
func (m *Data) Under(revision rules.Revision) *Data {
	fork := m.Fork()
	if revision != m.Rules() {
		fork.rules = revision
		fork.calendars = m.calendars.Under(revision.Calendars())
	}
	return fork
}
