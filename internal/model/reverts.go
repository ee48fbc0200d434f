package model

import (
	"maps"
	"slices"
)

// Reverts gives, for each batch that is a revert, the batch that it undoes.
type Reverts map[BatchID]BatchID

// UndoneBy returns the revert that undoes a batch and is not itself undone, or zero if there is none.
func (r Reverts) UndoneBy(batch BatchID) BatchID {
	for _, revert := range slices.Sorted(maps.Keys(r)) {
		if r[revert] == batch && r.UndoneBy(revert) == 0 {
			return revert
		}
	}
	return 0
}

// Original returns the load at the start of a chain of reverts. That of a load is the load itself.
func (r Reverts) Original(batch BatchID) BatchID {
	for r[batch] != 0 {
		batch = r[batch]
	}
	return batch
}

// Newest returns the last revert that goes back to a load, or the load itself if there is none.
func (r Reverts) Newest(original BatchID) BatchID {
	newest := original
	for revert := range r {
		if r.Original(revert) == original {
			newest = max(newest, revert)
		}
	}
	return newest
}

// NotSources returns the batches that are no source of a value: the reverts, and the loads that stand undone.
func (r Reverts) NotSources() []BatchID {
	var batches []BatchID
	for revert, undone := range r {
		batches = append(batches, revert)
		if r.UndoneBy(undone) != 0 {
			batches = append(batches, undone)
		}
	}
	slices.Sort(batches)
	return slices.Compact(batches)
}
