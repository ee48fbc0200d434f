package verify

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
)

// maxAtOnce bounds the memory and the connections that the chunks of results take in one process.
const maxAtOnce = 6

// plan divides a request into chunks, in the order in which their differences are reported.
func (s *Service) plan(ctx context.Context, current *catalog.Catalog, request Request) ([]model.VerifyChunk, error) {
	var chunks []model.VerifyChunk
	for _, id := range current.IDs() {
		if !request.includes(id) {
			continue
		}
		segments, err := s.DB.EverySegmentID(ctx, id, request.From, request.Through)
		if err != nil {
			return nil, fmt.Errorf("reading the history of rulebook %s: %w", id, err)
		}
		for some := range slices.Chunk(segments, catalog.ChunkSize) {
			chunks = append(chunks, model.VerifyChunk{Kind: model.VerifyResults, Rulebook: id, Segments: some})
		}
		folders, err := s.DB.PublishedFolders(ctx, id, request.From, request.Through)
		if err != nil {
			return nil, fmt.Errorf("reading the revisions of rulebook %s: %w", id, err)
		}
		for some := range slices.Chunk(folders, foldersInChunk(len(folders), len(segments))) {
			chunk := model.VerifyChunk{Kind: model.VerifyFiles, Rulebook: id}
			for _, folder := range some {
				chunk.Folders = append(chunk.Folders, string(folder))
			}
			chunks = append(chunks, chunk)
		}
		chunks = append(chunks, model.VerifyChunk{Kind: model.VerifyStrays, Rulebook: id})
	}
	return chunks, nil
}

// foldersInChunk returns how many folders have, on average, as many segments as a chunk of results.
func foldersInChunk(folders, segments int) int {
	return min(max(1, catalog.ChunkSize*folders/max(1, segments)), catalog.ChunkSize)
}

// checkAll returns the result of each chunk. What the workers have not found to agree is checked here:
// results on every core, and beside them one folder at a time.
func (s *Service) checkAll(
	ctx context.Context, reader reader, request Request, chunks []model.VerifyChunk,
) ([]*Verification, error) {
	results, err := s.askWorkers(ctx, request, chunks)
	if err != nil {
		return nil, err
	}
	ofResults := make(chan int, len(chunks))
	ofBucket := make(chan int, len(chunks))
	for i, chunk := range chunks {
		switch {
		case results[i] != nil:
		case chunk.Kind == model.VerifyResults:
			ofResults <- i
		default:
			ofBucket <- i
		}
	}
	close(ofResults)
	close(ofBucket)
	progress := &progress{tell: request.Progress, total: len(ofResults) + len(ofBucket)}
	group, ctx := errgroup.WithContext(ctx)
	workOn := func(queue <-chan int) error {
		for i := range queue {
			progress.begin(chunks[i])
			var err error
			results[i], err = s.check(ctx, reader, request, chunks[i])
			if err != nil {
				return err
			}
		}
		return nil
	}
	group.Go(func() error { return workOn(ofBucket) })
	for range min(runtime.GOMAXPROCS(0), maxAtOnce) {
		group.Go(func() error { return workOn(ofResults) })
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return results, nil
}

func (s *Service) check(
	ctx context.Context, reader reader, request Request, chunk model.VerifyChunk,
) (*Verification, error) {
	v := s.newVerifier(reader, request)
	switch chunk.Kind {
	case model.VerifyResults:
		return &v.result, v.checkResults(ctx, chunk.Segments)
	case model.VerifyFiles:
		return &v.result, v.checkFolders(ctx, chunk.Rulebook, chunk.Folders)
	case model.VerifyStrays:
		return &v.result, v.checkForStrays(ctx, chunk.Rulebook)
	}
	return nil, model.Permanentf("this program cannot verify %q; use the newer indexflow", chunk.Kind)
}

// progress counts the chunks that have begun. It is safe for concurrent use.
type progress struct {
	mu           sync.Mutex
	tell         func(what string, done, total int)
	begun, total int
}

func (p *progress) begin(chunk model.VerifyChunk) {
	p.mu.Lock()
	defer p.mu.Unlock()
	what := "checking the files of "
	if chunk.Kind == model.VerifyResults {
		what = "recalculating "
	}
	p.tell(what+string(chunk.Rulebook), p.begun, p.total)
	p.begun++
}
