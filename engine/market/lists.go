package market

import (
	"slices"
	"sync"
)

// partialLists is the lists of those universes that were read.
type partialLists struct {
	byUniverse map[Universe][]Member

	mu sync.Mutex
	// unread has the other universes that were asked for.
	unread []Universe
}

// WithLists returns a view of the data that knows the members of just these universes,
// each ordered by date and id. Its own members table then gives only the dates of lists.
// See [Data.UnreadLists].
//
// It is plumbing for callers that read only a part of the inputs.
func (m *Data) WithLists(lists map[Universe][]Member) *Data {
	view := *m
	view.lists = &partialLists{byUniverse: lists}
	return &view
}

// UnreadLists returns the universes that were asked for and that [Data.WithLists] did not
// give. If there is any, all results drawn from this Data are void, as with [Data.Shortfall].
//
// It is plumbing for callers that read only a part of the inputs.
func (m *Data) UnreadLists() []Universe {
	if m.lists == nil {
		return nil
	}
	m.lists.mu.Lock()
	defer m.lists.mu.Unlock()
	return slices.Clone(m.lists.unread)
}

// listsOf returns the rows of a universe's lists, by date and id.
func (m *Data) listsOf(u Universe) []Member {
	if m.lists == nil {
		return m.members[u]
	}
	rows, read := m.lists.byUniverse[u]
	if read {
		return rows
	}
	m.lists.mu.Lock()
	defer m.lists.mu.Unlock()
	if !slices.Contains(m.lists.unread, u) {
		m.lists.unread = append(m.lists.unread, u)
	}
	return nil
}
