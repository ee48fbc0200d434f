package delivery

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// This file publishes revisions of whole files.

// The pieces of such a revision: all of it, or for a very large day its two halves.
const (
	allFiles = 1 + iota
	closeFile
	filesButClose
)

// halveFrom is the number of indexes from which a day's halves are worth reading its results twice.
const halveFrom = 2000

func (s *Service) planWhole(ctx context.Context, publication *publish.Publication) ([]piece, error) {
	contents, err := s.DB.PartContents(ctx, publication)
	if err != nil {
		return nil, fmt.Errorf("measuring %s: %w", publication.Path(), err)
	}
	segments := 0
	for _, content := range contents {
		segments += len(content.Segments)
	}
	if publication.Folder == publish.History || segments < s.scaled(halveFrom) {
		return []piece{{publication: publication, number: allFiles, segments: segments}}, nil
	}
	return halves(publication, segments), nil
}

func halves(publication *publish.Publication, segments int) []piece {
	return []piece{
		{publication: publication, number: closeFile, segments: segments / 2},
		{publication: publication, number: filesButClose, segments: segments / 2},
	}
}

// uploadWhole writes what is not yet in the bucket of a revision of whole files, and adds it all to the manifest.
func (s *Service) uploadWhole(ctx context.Context, publication *publish.Publication, manifest *publish.Manifest) error {
	upload, err := s.uploadResults(ctx, publication)
	if err != nil {
		return err
	}
	manifest.Files = upload.Files
	manifest.Date = max(manifest.Date, upload.LastDay)
	return nil
}

func (s *Service) uploadResults(ctx context.Context, publication *publish.Publication) (publish.Upload, error) {
	written, err := s.DB.Uploads(ctx, publication)
	if err != nil {
		return publish.Upload{}, fmt.Errorf("reading what has been uploaded: %w", err)
	}
	if len(written) == 0 {
		return s.writeWhole(ctx, piece{publication: publication, number: allFiles})
	}
	if all, found := written[allFiles]; found {
		return all, nil
	}
	written, err = s.uploadPieces(ctx, publication, halves(publication, 0))
	if err != nil {
		return publish.Upload{}, err
	}
	// The manifest must not show how the work was divided.
	files := written[filesButClose].Files
	return publish.Upload{Files: slices.Insert(files, publish.ClosePosition, written[closeFile].Files...)}, nil
}

func (s *Service) writeWhole(ctx context.Context, p piece) (publish.Upload, error) {
	var omitted string
	switch p.number {
	case closeFile:
		omitted = publish.OpenName
	case filesButClose:
		omitted = publish.CloseName
	}
	results, err := renderWhole(ctx, s.DB, p.publication, store.AllIndexes(), omitted)
	if err != nil {
		return publish.Upload{}, err
	}
	defer results.Close()
	files := slices.DeleteFunc(slices.Clone(results.Files), func(f publish.File) bool {
		return f.Name == omitted || p.number == closeFile && f.Name != publish.CloseName
	})
	entries, err := publish.WriteFiles(ctx, s.Bucket, p.publication.Path(), files)
	return publish.Upload{Files: entries, LastDay: results.LastDay}, err
}
