package store

import (
	"maps"

	"example.com/indexflow/internal/model"
)

// listHistory is every version that a members list or a survey has had. Each is
// its rows' values by key, as encoded fields.
type listHistory struct {
	versions []map[string]string
	batch    string           // of the last version, encoded
	source   model.RulebookID // of the last version
}

// add takes the list's stored rows, in the order of their batches.
func (h *listHistory) add(batch, key string, row *versions) {
	if batch != h.batch {
		next := map[string]string{}
		if n := len(h.versions); n > 0 {
			maps.Copy(next, h.versions[n-1])
		}
		h.versions = append(h.versions, next)
		h.batch = batch
		h.source = row.source
	}
	last := h.versions[len(h.versions)-1]
	last[key] = row.values
	if row.withdrawn {
		delete(last, key)
	}
}

// repeatedLists returns the fetched lists that only repeat a version which
// someone has since corrected. A list is judged whole: a mix of two versions
// would be one that no one gave.
func (l *frameLoad) repeatedLists() map[string]bool {
	if len(l.histories) == 0 {
		return nil
	}
	keys := l.keys()
	fetched := map[string]map[string]string{}
	for row := range l.frame.Len() {
		list := string(l.encode(nil, l.frame, row, l.list))
		if h := l.histories[list]; h == nil || h.source == l.source || l.frame.Withdrawn(row) {
			continue
		}
		if fetched[list] == nil {
			fetched[list] = map[string]string{}
		}
		fetched[list][string(l.encode(nil, l.frame, row, keys))] = string(l.encode(nil, l.frame, row, l.values))
	}
	repeated := map[string]bool{}
	for list, rows := range fetched {
		for _, version := range l.histories[list].versions {
			if maps.Equal(version, rows) {
				repeated[list] = true
			}
		}
	}
	return repeated
}
