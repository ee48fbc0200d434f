package delivery

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"golang.org/x/sync/errgroup"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
)

// This file lets several workers upload at once. Each takes a share of the pieces of the pending
// revisions, and records them. [Service.Publish] then writes any piece that is still missing, and
// the manifests in their order. So shares only save time, and none has to be exact or complete.

const (
	// shareSize is the number of segments, each an index's day or year, that is worth an activity.
	shareSize = 250
	// maxShares keeps a workflow's history short.
	maxShares = 16
	// piecesAtOnce hides the time that a small object's upload spends waiting.
	piecesAtOnce = 4
)

// piece is files of one revision that are rendered together: a part, or some whole files.
type piece struct {
	publication *publish.Publication
	number      int
	// indexes are those of a part.
	indexes []engine.IndexID
	// segments measures the work.
	segments int
}

// scaled returns a threshold that was chosen for the usual size of a share, for the one in use.
func (s *Service) scaled(segments int) int {
	return segments * cmp.Or(s.ShareSize, shareSize) / shareSize
}

// MayShare reports whether a rulebook's next revision of a folder, made from at most so many
// segments, could be worth sharing. If not, no activity need be spent on asking.
func (s *Service) MayShare(book *rulebook.Rulebook, folder publish.Folder, segments int) bool {
	if size := book.Publishing.PartSize(); size > 0 {
		return len(book.Indexes) > size && segments >= 2*s.scaled(shareSize)
	}
	return folder != publish.History && segments >= s.scaled(halveFrom)
}

// CountShares says into how many shares to divide some rulebooks' pending revisions. It is zero if they are small.
func (s *Service) CountShares(ctx context.Context, ids ...model.RulebookID) (int, error) {
	pieces, err := s.pendingPieces(ctx, ids)
	if err != nil {
		return 0, err
	}
	segments := 0
	for _, p := range pieces {
		segments += p.segments
	}
	shares := min(segments/s.scaled(shareSize), len(pieces), maxShares)
	if shares < 2 {
		return 0, nil
	}
	return shares, nil
}

// UploadShare writes one share of some rulebooks' pending revisions, but no manifest.
func (s *Service) UploadShare(ctx context.Context, share model.UploadShare) error {
	pieces, err := s.pendingPieces(ctx, share.Rulebooks)
	if err != nil {
		return err
	}
	var revisions []*publish.Publication
	own := map[*publish.Publication][]piece{}
	for i, p := range pieces {
		if i%max(share.Of, 1) != share.Number-1 {
			continue
		}
		if own[p.publication] == nil {
			revisions = append(revisions, p.publication)
		}
		own[p.publication] = append(own[p.publication], p)
	}
	for _, publication := range revisions {
		if publication.IsLogged() {
			if _, err := s.freeLogNumber(ctx, publication); err != nil {
				return err
			}
		}
		if _, err := s.uploadPieces(ctx, publication, own[publication]); err != nil {
			return s.uploadError(publication, err)
		}
	}
	return nil
}

// pendingPieces returns all those of the revisions that have no manifest yet, in a fixed order.
func (s *Service) pendingPieces(ctx context.Context, ids []model.RulebookID) ([]piece, error) {
	publications, err := s.DB.PendingRevisions(ctx, ids)
	if err != nil {
		return nil, fmt.Errorf("finding the revisions to publish: %w", err)
	}
	var all []piece
	for i := range publications {
		pieces, err := s.piecesOf(ctx, &publications[i])
		if err != nil {
			return nil, err
		}
		all = append(all, pieces...)
	}
	return all, nil
}

func (s *Service) piecesOf(ctx context.Context, publication *publish.Publication) ([]piece, error) {
	if publication.PartSize == 0 {
		return s.planWhole(ctx, publication)
	}
	plan, err := s.planParts(ctx, publication)
	return plan.changed, err
}

// uploadPieces writes and records those of a revision's pieces that no one has, and returns all that are recorded.
func (s *Service) uploadPieces(
	ctx context.Context, publication *publish.Publication, pieces []piece,
) (map[int]publish.Upload, error) {
	uploads, err := s.DB.Uploads(ctx, publication)
	if err != nil {
		return nil, fmt.Errorf("reading what has been uploaded: %w", err)
	}
	var missing []piece
	for _, p := range pieces {
		if _, found := uploads[p.number]; !found {
			missing = append(missing, p)
		}
	}
	var adding sync.Mutex
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(piecesAtOnce)
	for i, p := range missing {
		heartbeat.Notef(ctx, "publishing %s: piece %d of %d", publication.Path(), i+1, len(missing))
		group.Go(func() error {
			upload, err := s.uploadPiece(groupCtx, p)
			upload.Named = nil // It is in the database, and a thousand of them would be large.
			adding.Lock()
			defer adding.Unlock()
			uploads[p.number] = upload
			return err
		})
	}
	return uploads, group.Wait()
}

func (s *Service) uploadPiece(ctx context.Context, p piece) (publish.Upload, error) {
	write := s.writeWhole
	if p.publication.PartSize > 0 {
		write = s.writePart
	}
	upload, err := write(ctx, p)
	if err != nil {
		return publish.Upload{}, err
	}
	if err := s.DB.RecordUpload(ctx, p.publication, p.number, upload); err != nil {
		return publish.Upload{}, fmt.Errorf("recording an upload: %w", err)
	}
	return upload, nil
}
