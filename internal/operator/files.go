package operator

import (
	"context"
	"fmt"
	"io"
	"path"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
)

// Publications returns the revisions that a query chooses. It needs only PostgreSQL.
func (o *Operator) Publications(ctx context.Context, query publish.PublicationQuery) ([]publish.Publication, error) {
	publications, err := o.db.Publications(ctx, query)
	if err != nil {
		return nil, fmt.Errorf("reading the published revisions: %w", err)
	}
	return publications, nil
}

// Files lists the bucket's complete revisions, the pointers to them and the logs.
// An empty id stands for every rulebook, and a zero date for every folder.
func (o *Operator) Files(ctx context.Context, id model.RulebookID, date calendar.Date) ([]objectstore.Object, error) {
	if err := o.services.Bucket.Check(ctx); err != nil {
		return nil, err
	}
	objects, err := o.services.Bucket.List(ctx, keyPrefix(id, date))
	if err != nil {
		return nil, err
	}
	// A revision's manifest is written last, so a folder without one is still being uploaded.
	complete := map[string]bool{}
	for _, object := range objects {
		name := path.Base(object.Key)
		if name == publish.ManifestName || name == publish.LatestName || publish.IsLogKey(object.Key) {
			complete[path.Dir(object.Key)] = true
		}
	}
	return slices.DeleteFunc(objects, func(object objectstore.Object) bool {
		folder := path.Dir(object.Key)
		return !complete[folder] || !isOfDay(folder, date)
	}), nil
}

func keyPrefix(id model.RulebookID, date calendar.Date) string {
	switch {
	case id == "":
		return ""
	case date.IsZero():
		return fmt.Sprintf("%s/", id)
	default:
		return fmt.Sprintf("%s/%s/", id, date)
	}
}

// isOfDay reports whether a folder is a day's own or one of its revisions. Every folder is of the zero date.
func isOfDay(folder string, date calendar.Date) bool {
	return date.IsZero() || path.Base(folder) == date.String() || path.Base(path.Dir(folder)) == date.String()
}

// Download copies a published file, or returns objectstore.ErrNotFound.
func (o *Operator) Download(ctx context.Context, key string, to io.Writer) error {
	return o.services.Bucket.Download(ctx, key, to)
}

// FileURL names a key of the bucket for people. The empty key names the bucket.
func (o *Operator) FileURL(key string) string { return o.services.Bucket.URL(key) }
