package production

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// objects checks a rulebook's part of the bucket against the record.
func (v *verifier) objects(ctx context.Context, book rulebook.ID) error {
	// Listing first means that every object seen has its revision in the record.
	objects, err := v.Bucket.List(ctx, string(book)+"/")
	if err != nil {
		return err
	}
	all, err := v.Store.Publications(ctx, store.PublicationQuery{Rulebook: book})
	if err != nil {
		return err
	}
	expected := map[string]bool{}
	unchecked := map[string]bool{} // revisions outside the period, or still being written
	for i, p := range all {
		v.Progress("checking the files of "+string(book), i, len(all))
		expected[publish.LatestKey(book, p.Folder)] = true
		if day := p.Folder.Date(); p.Manifest == nil ||
			!day.IsZero() && (day < v.From || !v.Through.IsZero() && day > v.Through) {
			unchecked[p.Path()] = true
			continue
		}
		if err := v.revision(ctx, &p, expected); err != nil {
			return err
		}
		if i == len(all)-1 || all[i+1].Folder != p.Folder {
			if err := v.latest(ctx, &p); err != nil {
				return err
			}
		}
	}
	for _, o := range objects {
		if !expected[o.Key] && !unchecked[o.Key[:strings.LastIndexByte(o.Key, '/')]] {
			v.differ(o.Key, "is in the bucket, but was never published")
		}
	}
	return nil
}

func (v *verifier) revision(ctx context.Context, p *store.Publication, expected map[string]bool) error {
	var manifest publish.Manifest
	if err := json.Unmarshal(p.Manifest, &manifest); err != nil {
		v.differ(p.Path(), "its manifest in the database is damaged: %v", err)
		return nil
	}
	rendered, err := render(ctx, v.Store, p)
	if err != nil && !IsRefusal(err) {
		return err
	}
	defer rendered.Close()
	for _, entry := range manifest.Files {
		key := p.Path() + "/" + entry.Name
		expected[key] = true
		var body objectstore.Body
		if at := slices.IndexFunc(rendered.Files, func(f publish.File) bool {
			return f.Name == entry.Name
		}); at >= 0 && rendered.Files[at].Entry().SHA256 == entry.SHA256 {
			body = rendered.Files[at].Content()
		} else {
			v.differ(key, "the results in the database no longer give the file that was published")
		}
		if err := v.object(ctx, p, key, entry.SHA256, body); err != nil {
			return err
		}
	}
	key := p.Path() + "/" + publish.ManifestName
	expected[key] = true
	return v.object(ctx, p, key, publish.Hash(p.Manifest), bytes.NewReader(p.Manifest))
}

// object checks one, and puts it back from body if it is missing and that is asked for.
func (v *verifier) object(ctx context.Context, p *store.Publication, key, hash string, body objectstore.Body) error {
	v.Objects++
	found, err := publish.HashStored(ctx, v.Bucket, key)
	switch {
	case errors.Is(err, objectstore.ErrNotFound):
		v.differ(key, "is missing from the bucket")
		if v.Repair && body != nil {
			return v.repaired(ctx, v.Store, p, key, v.Bucket.Create(ctx, key, body))
		}
		return nil
	case err == nil && found != hash:
		v.differ(key, "has SHA-256 %s, but was published with %s", found, hash)
	}
	return err
}

// latest checks a folder's pointer, while nothing can move it.
func (v *verifier) latest(ctx context.Context, p *store.Publication) error {
	return v.Store.Tx(ctx, func(tx *store.Store) error {
		if err := tx.LockPublishing(ctx, p.Rulebook); err != nil {
			return err
		}
		newest, err := tx.Publications(ctx, store.PublicationQuery{
			Rulebook:    p.Rulebook,
			Folder:      p.Folder,
			NewestFirst: true,
			Page:        store.Page{Limit: 1},
		})
		if err != nil || newest[0].Revision != p.Revision {
			return err
		}
		v.Objects++
		key := publish.LatestKey(p.Rulebook, p.Folder)
		want := publish.Latest(p.Rulebook, p.Folder, p.Revision, p.Manifest)
		found, err := v.Bucket.Get(ctx, key)
		if err != nil && !errors.Is(err, objectstore.ErrNotFound) || slices.Equal(found, want) {
			return err
		}
		v.differ(key, "is missing, or does not point to r%d", p.Revision)
		if !v.Repair {
			return nil
		}
		return v.repaired(ctx, tx, p, key, v.Bucket.Replace(ctx, key, want))
	})
}

func (v *verifier) repaired(ctx context.Context, db *store.Store, p *store.Publication, key string, err error) error {
	if err != nil {
		return err
	}
	v.Differences[len(v.Differences)-1].Repaired = true
	return db.Audit(ctx, store.Entry{
		Actor:    v.Actor,
		Action:   "repair",
		Rulebook: p.Rulebook,
		Subject:  key,
		Detail:   "put back from the record",
	})
}
