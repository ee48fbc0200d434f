package verify

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

const (
	// sharedFrom is the fewest segments that are worth the round trips to the workers.
	sharedFrom = 500
	// chunksAtATime keeps one request to the workers far below Temporal's limits on payloads and histories.
	chunksAtATime = 400
)

// Workers has other processes run [Service.CheckChunk], and returns a tally for each chunk. It tells progress
// how many have ended. It returns nil if no worker can, or can any longer.
type Workers func(
	ctx context.Context, terms model.VerifyTerms, chunks []model.VerifyChunk, progress func(done int),
) []model.VerifyTally

// askWorkers returns a result for each chunk that the workers found to agree, and nil for each other.
// So every difference is found again, named and repaired by the process that was asked.
func (s *Service) askWorkers(
	ctx context.Context, request Request, chunks []model.VerifyChunk,
) ([]*Verification, error) {
	results := make([]*Verification, len(chunks))
	places := worthSharing(chunks)
	if request.Workers == nil || len(places) == 0 {
		return results, nil
	}
	terms := model.VerifyTerms{ID: rand.Text(), From: request.From, Through: request.Through}
	if first := chunks[places[0]]; first.Kind == model.VerifyFiles {
		terms.Sample = publish.Path(first.Rulebook, publish.Folder(first.Folders[0]), 1) + "/" + publish.ManifestName
	}
	var err error
	terms.Fingerprint, err = s.fingerprint(ctx, terms.Sample)
	if err != nil {
		return nil, err
	}
	before := 0
	for some := range slices.Chunk(places, chunksAtATime) {
		var asked []model.VerifyChunk
		for _, place := range some {
			asked = append(asked, chunks[place])
		}
		tallies := request.Workers(ctx, terms, asked, func(done int) {
			request.Progress("the workers are checking", min(before+done, len(places)-1), len(places))
		})
		if len(tallies) != len(asked) {
			break
		}
		for i, tally := range tallies {
			if tally.Agrees {
				results[some[i]] = &Verification{Levels: tally.Levels, Objects: tally.Objects}
			}
		}
		before += len(some)
	}
	return results, nil
}

// worthSharing returns the places of the chunks to give to workers, or none if the request is small.
// Files go first, since a large folder takes the longest.
func worthSharing(chunks []model.VerifyChunk) []int {
	var files, results []int
	segments := 0
	for place, chunk := range chunks {
		switch chunk.Kind {
		case model.VerifyFiles:
			files = append(files, place)
		case model.VerifyResults:
			results = append(results, place)
			segments += len(chunk.Segments)
		case model.VerifyStrays:
		}
	}
	if segments < sharedFrom {
		return nil
	}
	return slices.Concat(files, results)
}

// CheckChunk checks a part of another process's verification. It changes nothing.
func (s *Service) CheckChunk(
	ctx context.Context, terms model.VerifyTerms, chunk model.VerifyChunk,
) (model.VerifyTally, error) {
	fingerprint, err := s.fingerprint(ctx, terms.Sample)
	if err != nil {
		return model.VerifyTally{}, err
	}
	if fingerprint != terms.Fingerprint {
		return model.VerifyTally{}, nil
	}
	result, err := s.check(ctx, s.readerFor(terms.ID), Request{From: terms.From, Through: terms.Through}, chunk)
	if err != nil {
		return model.VerifyTally{}, err
	}
	return model.VerifyTally{Agrees: len(result.Differences) == 0, Levels: result.Levels, Objects: result.Objects}, nil
}

// fingerprint is the same in two processes only if they would verify the same thing. One address can
// mean different buckets on two machines, so it includes when a sample of the objects was written.
func (s *Service) fingerprint(ctx context.Context, sample string) (string, error) {
	database, err := s.DB.Identity(ctx)
	if err != nil {
		return "", fmt.Errorf("identifying the database: %w", err)
	}
	text := fmt.Appendln(nil, s.Program, database, s.Bucket.URL(""))
	if sample == "" {
		return publish.Hash(text), nil
	}
	objects, err := s.Bucket.List(ctx, sample)
	if err != nil {
		return "", fmt.Errorf("listing %s: %w", sample, err)
	}
	for _, object := range objects {
		text = fmt.Appendln(text, object.Key, object.Size, object.Modified.UnixNano())
	}
	return publish.Hash(text), nil
}
