package delivery

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// renderSecurities describes the securities that a day's other files name. It reads them as the
// whole revision's newest result saw them, so a security has one row for any choice of indexes.
func renderSecurities(
	ctx context.Context, db *store.Store, publication *publish.Publication, named publish.Named,
) (publish.File, error) {
	named.AddAnnouncements(publication.Announcements)
	asOf, err := db.InputsBehind(ctx, publication)
	if err != nil {
		return publish.File{}, fmt.Errorf("finding the inputs behind the day: %w", err)
	}
	renames, err := db.Renames(ctx, asOf)
	if err != nil {
		return publish.File{}, fmt.Errorf("reading the renames: %w", err)
	}
	ids := slices.Collect(maps.Keys(named))
	for _, rename := range renames {
		ids = append(ids, rename.ID)
	}
	rows, err := db.Securities(ctx, asOf, ids)
	if err != nil {
		return publish.File{}, err
	}
	known := publish.Descriptions{Rows: rows, Renames: renames}
	return publish.SecuritiesFile(publication.Folder.Date(), named, known), nil
}
