package store

import (
	"example.com/indexflow/internal/model"
)

// markRowsToStoreAgain finds the rows that a load repeats and must still store. A load stores
// only what differs, and history may never see the batch that it differs from. So a file that
// corrects a batch whose restatement waits or was rejected brings that batch's good rows along,
// and a new version of a list brings all that the unapplied versions before it had changed.
func (l *frameLoad) markRowsToStoreAgain() {
	hasUnapplied := false
	for _, old := range l.existing {
		hasUnapplied = hasUnapplied || old.state != model.BatchApplied
	}
	if !hasUnapplied {
		return
	}
	correctedBatches, changedLists := l.findWhatChanges()
	for _, old := range l.existing {
		isSetAside := old.state == model.BatchClaimed || old.state == model.BatchProspective
		old.storeAgain = isSetAside && correctedBatches[old.batch] ||
			old.state != model.BatchApplied && changedLists[old.list]
	}
}

// findWhatChanges returns the batches of which the frame changes a row, and the lists that it changes.
func (l *frameLoad) findWhatChanges() (batches map[model.BatchID]bool, lists map[string]bool) {
	batches = map[model.BatchID]bool{}
	lists = map[string]bool{}
	keys := l.keys()
	given := map[string]bool{}
	repeated := map[*versions]bool{}
	for row := range l.frame.Len() {
		key := l.encode(nil, l.frame, row, keys)
		old := l.existing[string(key)]
		values := string(l.keepVolume(l.encode(nil, l.frame, row, l.values), row, old))
		withdrawn := l.frame.Withdrawn(row)
		differs := old == nil || old.withdrawn != withdrawn || !withdrawn && old.values != values
		repeated[old] = !differs
		if differs && old != nil && (withdrawn || !l.isRepeated(old, values)) {
			batches[old.batch] = true
		}
		if l.list != nil && !withdrawn {
			list := string(l.encode(nil, l.frame, row, l.list))
			given[list] = true
			lists[list] = lists[list] || differs
		}
	}
	for _, old := range l.existing {
		if given[old.list] && !old.withdrawn && !repeated[old] {
			lists[old.list] = true
		}
	}
	return batches, lists
}
