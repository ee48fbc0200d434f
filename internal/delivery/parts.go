package delivery

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// This file publishes revisions in parts. A part is made from its indexes' segments alone, and a
// segment never changes, so one with the segments that it had in the revision before is not written again.

// errCompletedMeanwhile means that the record of a revision's uploads has given way to its manifest.
var errCompletedMeanwhile = errors.New("another worker has completed the revision")

// assignParts gives a part to each of a rulebook's indexes that has none yet.
func assignParts(ctx context.Context, tx *store.Store, state *catalog.State, revision publish.Publication) error {
	if revision.PartSize == 0 {
		return nil
	}
	book, err := state.Rulebook(revision.Rulebook)
	if err != nil {
		return err
	}
	ids := make([]engine.IndexID, len(book.Indexes))
	for i, index := range book.Indexes {
		ids[i] = index.ID
	}
	if err := tx.AssignParts(ctx, book.ID, revision.PartSize, ids); err != nil {
		return fmt.Errorf("dividing the indexes into parts: %w", err)
	}
	return nil
}

// partPlan says which parts of a revision have to be written.
type partPlan struct {
	all     []store.PartContent
	changed []piece
	// previous is the revision that has the others. It is nil if all have changed.
	previous *publish.Publication
}

func (s *Service) planParts(ctx context.Context, publication *publish.Publication) (partPlan, error) {
	all, err := s.DB.PartContents(ctx, publication)
	if err != nil {
		return partPlan{}, fmt.Errorf("reading the parts of %s: %w", publication.Path(), err)
	}
	if len(all) > 0 && all[0].Number == 0 {
		return partPlan{}, fmt.Errorf("index %s has no part in %s: %w",
			all[0].Indexes[0], publication.Path(), model.ErrDamaged)
	}
	previous, before, err := s.partsBefore(ctx, publication)
	if err != nil {
		return partPlan{}, fmt.Errorf("reading the revision before %s: %w", publication.Path(), err)
	}
	plan := partPlan{all: all}
	for _, part := range all {
		if slices.Equal(part.Segments, before[part.Number]) {
			plan.previous = previous
			continue
		}
		plan.changed = append(plan.changed, piece{
			publication: publication, number: part.Number, indexes: part.Indexes, segments: len(part.Segments),
		})
	}
	return plan, nil
}

// partsBefore returns the folder's previous revision and its parts' segments, if it is laid out alike.
func (s *Service) partsBefore(
	ctx context.Context, publication *publish.Publication,
) (*publish.Publication, map[int][]model.SegmentID, error) {
	if publication.Revision == 1 {
		return nil, nil, nil
	}
	previous, err := s.DB.PreviousRevision(ctx, publication)
	if err != nil {
		return nil, nil, err
	}
	if previous.PartSize != publication.PartSize || previous.Format != publication.Format {
		return nil, nil, nil
	}
	parts, err := s.DB.PartContents(ctx, previous)
	if err != nil {
		return nil, nil, err
	}
	segments := map[int][]model.SegmentID{}
	for _, part := range parts {
		segments[part.Number] = part.Segments
	}
	return previous, segments, nil
}

// uploadParts writes what is not yet in the bucket of a revision in parts, and adds it all to the manifest.
func (s *Service) uploadParts(ctx context.Context, publication *publish.Publication, manifest *publish.Manifest) error {
	plan, err := s.planParts(ctx, publication)
	if err != nil {
		return err
	}
	written, err := s.uploadPieces(ctx, publication, plan.changed)
	if err != nil {
		return err
	}
	earlier, err := uploadsOf(plan.previous)
	if err != nil {
		return err
	}
	manifest.Layout = rulebook.Parts
	manifest.Files = []publish.Entry{}
	for _, part := range plan.all {
		upload, found := written[part.Number]
		if !found {
			upload, found = earlier[part.Number]
		}
		if !found {
			return fmt.Errorf("part %d is not in the manifest before %s: %w",
				part.Number, publication.Path(), model.ErrDamaged)
		}
		described := publish.Part{Number: part.Number, Indexes: part.Indexes, LastDay: upload.LastDay}
		manifest.Parts = append(manifest.Parts, described)
		manifest.Files = append(manifest.Files, upload.Files...)
		manifest.Date = max(manifest.Date, upload.LastDay)
	}
	named, err := s.gatherNamed(ctx, publication, plan)
	if err != nil {
		return fmt.Errorf("gathering the securities that the parts name: %w", err)
	}
	common, err := RenderCommon(ctx, s.DB, publication, named)
	if err != nil {
		return err
	}
	entries, err := s.writeToPart(ctx, publication, 0, common)
	manifest.Files = append(manifest.Files, entries...)
	return err
}

// gatherNamed stores and returns the ids that a revision's securities.csv describes. Shared parts are
// not read, so all of the previous revision's ids count, even one that no part names any longer.
func (s *Service) gatherNamed(
	ctx context.Context, publication *publish.Publication, plan partPlan,
) (named publish.Named, err error) {
	named = publish.Named{}
	if plan.previous != nil {
		named, err = s.DB.NamedBy(ctx, plan.previous)
		if err != nil {
			return nil, err
		}
	}
	pieces, err := s.DB.AddNamedByUploads(ctx, publication, named)
	if err != nil {
		return nil, err
	}
	if pieces != len(plan.changed) {
		return nil, errCompletedMeanwhile
	}
	return named, s.DB.RecordNamed(ctx, publication, named)
}

// uploadsOf returns what a published revision's manifest has of each part. A nil revision has none.
func uploadsOf(publication *publish.Publication) (map[int]publish.Upload, error) {
	if publication == nil {
		return nil, nil
	}
	var manifest publish.Manifest
	if err := json.Unmarshal(publication.Manifest, &manifest); err != nil {
		return nil, fmt.Errorf("the manifest of %s: %w", publication.Path(), model.ErrDamaged)
	}
	files := manifest.FilesByPart()
	uploads := map[int]publish.Upload{}
	for _, part := range manifest.Parts {
		uploads[part.Number] = publish.Upload{Files: files[part.Number], LastDay: part.LastDay}
	}
	return uploads, nil
}

// RenderPart makes the files of one part, before they are compressed. The caller closes them.
func RenderPart(
	ctx context.Context, db *store.Store, publication *publish.Publication, indexes []engine.IndexID,
) (Results, error) {
	results, err := renderResults(ctx, db, publication, store.OnlyIndexes(indexes), "")
	results.Files = slices.DeleteFunc(results.Files, func(f publish.File) bool { return !f.BelongsInPart() })
	return results, err
}

func (s *Service) writePart(ctx context.Context, part piece) (publish.Upload, error) {
	results, err := RenderPart(ctx, s.DB, part.publication, part.indexes)
	if err != nil {
		return publish.Upload{}, err
	}
	defer results.Close()
	entries, err := s.writeToPart(ctx, part.publication, part.number, results.Files)
	return publish.Upload{Files: entries, LastDay: results.LastDay, Named: results.Named}, err
}

func (s *Service) writeToPart(
	ctx context.Context, publication *publish.Publication, number int, files []publish.File,
) ([]publish.Entry, error) {
	var entries []publish.Entry
	for _, file := range files {
		entry, err := publish.WriteToPart(ctx, s.Bucket, publication, number, file)
		if err != nil {
			return nil, err
		}
		entries = append(entries, entry)
	}
	return entries, nil
}
