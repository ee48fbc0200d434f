package verify

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"path"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/delivery"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
)

func (v *verifier) checkFolders(ctx context.Context, id model.RulebookID, folders []string) error {
	for _, folder := range folders {
		if err := v.checkFolder(ctx, id, publish.Folder(folder)); err != nil {
			return err
		}
	}
	return nil
}

// checkFolder checks a folder's revisions, and its pointer to the newest.
func (v *verifier) checkFolder(ctx context.Context, id model.RulebookID, folder publish.Folder) error {
	publications, err := v.db.Publications(ctx, publish.PublicationQuery{Rulebook: id, Folder: folder})
	if err != nil {
		return fmt.Errorf("reading the revisions of %s of rulebook %s: %w", folder, id, err)
	}
	for i := range publications {
		publication := &publications[i]
		if v.request.skips(publication) {
			continue
		}
		heartbeat.Notef(ctx, "verifying %s", publication.Path())
		if err := v.checkRevision(ctx, publication); err != nil {
			return err
		}
		if err := v.checkLogEntry(ctx, publication); err != nil {
			return err
		}
		if i+1 < len(publications) {
			continue
		}
		if err := v.checkLatest(ctx, publication); err != nil {
			return err
		}
	}
	return nil
}

// checkForStrays reports the objects in a rulebook's part of the bucket that no revision has.
func (v *verifier) checkForStrays(ctx context.Context, id model.RulebookID) error {
	// Listing first means that every object seen has its revision in the database.
	objects, err := v.bucket.List(ctx, string(id)+"/")
	if err != nil {
		return fmt.Errorf("listing the files of rulebook %s: %w", id, err)
	}
	publications, err := v.db.Publications(ctx, publish.PublicationQuery{Rulebook: id})
	if err != nil {
		return fmt.Errorf("reading the revisions of rulebook %s: %w", id, err)
	}
	expectedKeys := logKeys(id, publications)
	skippedPaths := map[string]bool{}
	for i := range publications {
		publication := &publications[i]
		expectedKeys[publish.LatestKey(id, publication.Folder)] = true
		if v.request.skips(publication) {
			skippedPaths[publication.Path()] = true
			continue
		}
		for _, key := range keysOf(publication) {
			expectedKeys[key] = true
		}
	}
	for _, object := range objects {
		if !expectedKeys[object.Key] && !skippedPaths[path.Dir(object.Key)] {
			v.report(object.Key, "is in the bucket, but was never published")
		}
	}
	return nil
}

// keysOf returns the keys of a published revision's objects. It returns none if the manifest is damaged.
func keysOf(publication *publish.Publication) []string {
	var manifest publish.Manifest
	if err := json.Unmarshal(publication.Manifest, &manifest); err != nil {
		return nil
	}
	keys := []string{publication.Path() + "/" + publish.ManifestName}
	for _, entry := range manifest.Files {
		keys = append(keys, publication.Key(entry))
	}
	return keys
}

// skips reports whether a revision is still being written, or is outside the requested period.
func (r Request) skips(publication *publish.Publication) bool {
	if publication.Manifest == nil {
		return true
	}
	if publication.Folder == publish.History {
		// A damaged manifest is not skipped, so that it is reported.
		var manifest publish.Manifest
		err := json.Unmarshal(publication.Manifest, &manifest)
		return err == nil && manifest.Date < r.From
	}
	day := publication.Folder.Date()
	return day < r.From || day > cmp.Or(r.Through, calendar.Last)
}

// checkRevision renders a revision again, and checks its objects.
func (v *verifier) checkRevision(ctx context.Context, publication *publish.Publication) error {
	var manifest publish.Manifest
	if err := json.Unmarshal(publication.Manifest, &manifest); err != nil {
		v.report(publication.Path(), "its manifest in the database is damaged: %v", err)
		return nil
	}
	check := v.checkWholeFiles
	if publication.PartSize > 0 {
		check = v.checkParts
	}
	if err := check(ctx, publication, manifest); err != nil {
		return err
	}
	key := publication.Path() + "/" + publish.ManifestName
	hash := publish.Hash(publication.Manifest)
	return v.checkObject(ctx, publication, key, hash, bytes.NewReader(publication.Manifest))
}

func (v *verifier) checkWholeFiles(
	ctx context.Context, publication *publish.Publication, manifest publish.Manifest,
) error {
	// If it cannot be rendered it has no files, and each is reported below.
	rendered, err := delivery.Render(ctx, v.db, publication)
	if err != nil && !model.IsPermanent(err) {
		return err
	}
	defer rendered.Close()
	for _, entry := range manifest.Files {
		key := publication.Path() + "/" + entry.Name
		var body objectstore.Body
		at := slices.IndexFunc(rendered.Files, func(file publish.File) bool { return file.Name == entry.Name })
		if at >= 0 && rendered.Files[at].Entry().SHA256 == entry.SHA256 {
			body = rendered.Files[at].Content()
		} else {
			v.report(key, "the results in the database no longer give the file that was published")
		}
		if err := v.checkObject(ctx, publication, key, entry.SHA256, body); err != nil {
			return err
		}
	}
	for _, file := range rendered.Files {
		if !slices.ContainsFunc(manifest.Files, func(entry publish.Entry) bool { return entry.Name == file.Name }) {
			v.report(publication.Path()+"/"+file.Name, "the results in the database give it, and it was not published")
		}
	}
	return nil
}

// checkObject checks one object. If it is missing and a repair is asked for, it is put back from body.
func (v *verifier) checkObject(
	ctx context.Context, publication *publish.Publication, key, hash string, body objectstore.Body,
) error {
	v.result.Objects++
	found, err := publish.HashStored(ctx, v.bucket, key)
	if err == nil {
		if found != hash {
			v.report(key, "has SHA-256 %s, but was published with %s", found, hash)
		}
		return nil
	}
	if !errors.Is(err, objectstore.ErrNotFound) {
		return fmt.Errorf("reading %s: %w", key, err)
	}
	v.report(key, "is missing from the bucket")
	if !v.request.Repair || body == nil {
		return nil
	}
	if err := v.bucket.Create(ctx, key, body); err != nil {
		return fmt.Errorf("putting back %s: %w", key, err)
	}
	return v.recordRepair(ctx, publication, key)
}

// checkLatest checks a folder's pointer to its newest revision. A revision is in the database before it can
// move the pointer, so reading the pointer first needs no lock.
func (v *verifier) checkLatest(ctx context.Context, publication *publish.Publication) error {
	key := publish.LatestKey(publication.Rulebook, publication.Folder)
	found, err := v.bucket.Get(ctx, key)
	if err != nil && !errors.Is(err, objectstore.ErrNotFound) {
		return fmt.Errorf("reading %s: %w", key, err)
	}
	overtaken, err := v.isOvertaken(ctx, publication)
	if err != nil || overtaken {
		return err
	}
	v.result.Objects++
	want := publish.Latest(publication.Rulebook, publication.Folder, publication.Revision, publication.Manifest)
	if bytes.Equal(found, want) {
		return nil
	}
	v.report(key, "is missing, or does not point to r%d", publication.Revision)
	if !v.request.Repair {
		return nil
	}
	// The pointer is replaced only if it is still what was read, so that of a later revision is never undone.
	changed := func(stored []byte) bool { return !bytes.Equal(stored, found) }
	if err := v.bucket.Advance(ctx, key, want, changed); err != nil {
		return fmt.Errorf("putting back %s: %w", key, err)
	}
	return v.recordRepair(ctx, publication, key)
}

// isOvertaken reports whether a revision's folder has a later one, even if that is still being written.
func (v *verifier) isOvertaken(ctx context.Context, publication *publish.Publication) (bool, error) {
	newest, err := v.db.Publications(ctx, publish.PublicationQuery{
		Rulebook:    publication.Rulebook,
		Folder:      publication.Folder,
		NewestFirst: true,
		Page:        model.Page{Limit: 1},
	})
	if err != nil {
		return false, fmt.Errorf("reading the newest revision of %s: %w", publication.Folder, err)
	}
	return len(newest) == 0 || newest[0].Revision != publication.Revision, nil
}

// recordRepair marks the difference just reported as repaired.
func (v *verifier) recordRepair(ctx context.Context, publication *publish.Publication, key string) error {
	v.result.Differences[len(v.result.Differences)-1].Repaired = true
	return v.db.Audit(ctx, model.AuditEntry{
		Actor:    v.request.Actor,
		Action:   "repair",
		Rulebook: publication.Rulebook,
		Subject:  key,
		Detail:   "put back from the database",
	})
}
