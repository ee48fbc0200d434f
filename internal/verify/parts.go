package verify

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/delivery"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// partObject is what a manifest says of one object.
type partObject struct{ key, hash string }

// checkParts checks the files of a revision in parts. It also renders the parts that the
// revision shares with an earlier one, which shows that they had not changed.
func (v *verifier) checkParts(ctx context.Context, publication *publish.Publication, manifest publish.Manifest) error {
	contents, err := v.db.PartContents(ctx, publication)
	if err != nil {
		return fmt.Errorf("reading the parts of %s: %w", publication.Path(), err)
	}
	same := func(listed publish.Part, stored store.PartContent) bool {
		return listed.Number == stored.Number && slices.Equal(listed.Indexes, stored.Indexes)
	}
	if !slices.EqualFunc(manifest.Parts, contents, same) {
		v.report(publication.Path(), "the results in the database no longer give the parts that were published")
	}
	named, err := v.db.NamedBy(ctx, publication)
	if err != nil && !model.IsPermanent(err) {
		return fmt.Errorf("reading the securities of %s: %w", publication.Path(), err)
	}
	entries := manifest.FilesByPart()
	for _, part := range manifest.Parts {
		heartbeat.Notef(ctx, "verifying part %d of %s", part.Number, publication.Path())
		if err := v.checkPart(ctx, publication, part.Indexes, entries[part.Number], named); err != nil {
			return err
		}
	}
	common, err := delivery.RenderCommon(ctx, v.db, publication, named)
	if err != nil && !model.IsPermanent(err) {
		return err
	}
	return v.checkPartFiles(ctx, publication, entries[0], common)
}

// checkPart also adds the part's ids to named, so that one that securities.csv lacks makes a difference.
func (v *verifier) checkPart(
	ctx context.Context, publication *publish.Publication, indexes []engine.IndexID, entries []publish.Entry,
	named publish.Named,
) error {
	// If it cannot be rendered it has no files, and each is reported below.
	rendered, err := delivery.RenderPart(ctx, v.db, publication, indexes)
	if err != nil && !model.IsPermanent(err) {
		return err
	}
	defer rendered.Close()
	maps.Copy(named, rendered.Named)
	return v.checkPartFiles(ctx, publication, entries, rendered.Files)
}

func (v *verifier) checkPartFiles(
	ctx context.Context, publication *publish.Publication, entries []publish.Entry, files []publish.File,
) error {
	for _, file := range files {
		if !slices.ContainsFunc(entries, func(e publish.Entry) bool { return e.ContentName() == file.Name }) {
			v.report(publication.Path(), "the database gives rows of %s that were not published", file.Name)
		}
	}
	for _, entry := range entries {
		key := publication.Key(entry)
		at := slices.IndexFunc(files, func(file publish.File) bool {
			return file.Name == entry.ContentName() && file.Entry().SHA256 == entry.ContentHash()
		})
		var file *publish.File
		if at >= 0 {
			file = &files[at]
		} else {
			v.report(key, "the results in the database no longer give the file that r%d has", publication.Revision)
		}
		// A shared object is read once, with the first revision in the period that has it.
		object := partObject{key: key, hash: entry.SHA256}
		if v.readParts[object] {
			continue
		}
		v.readParts[object] = true
		if err := v.checkPartObject(ctx, publication, entry, file); err != nil {
			return err
		}
	}
	return nil
}

// checkPartObject checks one object. A repair needs the file, and that it compresses to the published bytes.
func (v *verifier) checkPartObject(
	ctx context.Context, publication *publish.Publication, entry publish.Entry, file *publish.File,
) error {
	var body objectstore.Body
	if v.request.Repair && file != nil {
		stored := *file
		if entry.ContentSHA256 != "" {
			var err error
			stored, err = file.Compressed()
			if err != nil {
				return err
			}
			defer stored.Close()
		}
		if stored.Entry().SHA256 == entry.SHA256 {
			body = stored.Content()
		}
	}
	return v.checkObject(ctx, publication, publication.Key(entry), entry.SHA256, body)
}
