package model

import "slices"

// AsOf is an as-of snapshot: the inputs and the rulebooks as they stood at some
// point. What it shows never changes.
type AsOf struct {
	Batch BatchID
	// Hidden lists the earlier batches that are left out, in ascending order.
	Hidden         []BatchID
	CatalogVersion CatalogVersion
}

// Sees reports whether a batch is part of the snapshot.
func (a AsOf) Sees(batch BatchID) bool { return batch <= a.Batch && !slices.Contains(a.Hidden, batch) }
