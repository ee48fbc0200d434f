package catalog

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// unreadableError says that a stored version cannot be parsed, and what to do about it.
type unreadableError struct {
	version model.RulebookVersion
	err     error
}

func (e *unreadableError) cause() string {
	return fmt.Sprintf("version %d of rulebook %s cannot be read: %v", e.version.Number, e.version.Rulebook, e.err)
}

func (e *unreadableError) Error() string {
	return e.cause() + "; store a corrected one with `indexflow apply FILE`"
}

func (e *unreadableError) Unwrap() error { return e.err }

// WhyUnreadable says why a rulebook cannot be read, without the remedy. It returns "" if it can be.
func (c *Catalog) WhyUnreadable(id model.RulebookID) string {
	fault, unreadable := errors.AsType[*unreadableError](c.Unreadable[id])
	if !unreadable {
		return ""
	}
	return fault.cause()
}

// UndefinedIndexes returns, in ascending order, the indexes that have history and
// no definition, because nothing of their rulebook can be read.
func (s *State) UndefinedIndexes() []engine.IndexID {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s.Progress)), func(id engine.IndexID) bool {
		return s.Plan.Index(id) != nil || s.Unreadable[s.Progress[id].Rulebook] == nil
	})
}
