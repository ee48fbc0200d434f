// Package verify audits what has been published: it rebuilds every stored result
// from its inputs, checks the bucket against the database, and explains how one
// level came about.
package verify

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// Service audits the database and the bucket. It is safe for concurrent use.
type Service struct {
	DB       *store.Store
	Catalogs *catalog.Reader
	Runner   *runner.Runner
	Bucket   objectstore.Bucket
	// Program is the version of this process's program.
	Program string
	// FootprintOf tells an export which indexes a batch concerns.
	FootprintOf func(context.Context, *catalog.State, model.Batch) (*model.Footprint, error)

	exporting sync.Mutex
	readers   sharedReaders
}

// Request says what to verify. Zero fields mean everything.
type Request struct {
	Rulebooks     []model.RulebookID
	From, Through calendar.Date
	// Repair puts back missing objects, and Actor is who asks for that.
	Repair bool
	Actor  string
	// Workers, if set, may be given the chunks of a large request.
	Workers Workers
	// Progress, if set, is told of each step.
	Progress func(what string, done, total int)
}

func (r Request) includes(id model.RulebookID) bool {
	return len(r.Rulebooks) == 0 || slices.Contains(r.Rulebooks, id)
}

// Verification is what was checked, and what was wrong.
type Verification struct {
	Levels      int          `json:"levels"`
	Objects     int          `json:"objects"`
	Differences []Difference `json:"differences"`
	// Outdated lists the series that are right by the rules that made them, and that later rules would change.
	Outdated []Outdated `json:"outdated"`
	// Corrections says what those later rules calculate differently. It is empty if no series is outdated.
	Corrections []string `json:"corrections"`
}

// Difference is one thing that is not as it should be.
type Difference struct {
	// Where is a series and a date, an index, or an object's key.
	Where    string `json:"where"`
	What     string `json:"what"`
	Repaired bool   `json:"repaired"`
}

// verifier carries out one chunk of a request.
type verifier struct {
	reader
	bucket  objectstore.Bucket
	request Request
	result  Verification
	// readParts has the objects that have been checked of revisions in parts.
	readParts map[partObject]bool
}

func (v *verifier) report(where, format string, args ...any) {
	v.result.Differences = append(v.result.Differences, Difference{Where: where, What: fmt.Sprintf(format, args...)})
}

// Verify calculates every stored result again, replaced ones too, from the inputs, the version
// of its rulebook and the revision of the rules that made it. It also checks every published object.
func (s *Service) Verify(ctx context.Context, request Request) (*Verification, error) {
	current, err := s.Catalogs.Current(ctx)
	if err != nil {
		return nil, err
	}
	for _, id := range request.Rulebooks {
		if err := current.CheckStored(id); err != nil {
			return nil, err
		}
	}
	if request.Progress == nil {
		request.Progress = func(string, int, int) {}
	}
	chunks, err := s.plan(ctx, current, request)
	if err != nil {
		return nil, err
	}
	own := s.newReader()
	results, err := s.checkAll(ctx, own, request, chunks)
	if err != nil {
		return nil, err
	}
	v := s.newVerifier(own, request)
	for _, result := range results {
		v.result.Levels += result.Levels
		v.result.Objects += result.Objects
		v.result.Differences = append(v.result.Differences, result.Differences...)
	}
	if err := v.listOutdated(ctx, current); err != nil {
		return nil, err
	}
	return &v.result, nil
}

func (s *Service) newVerifier(reader reader, request Request) *verifier {
	return &verifier{
		reader:  reader,
		bucket:  s.Bucket,
		request: request,
		result:  Verification{Differences: []Difference{}, Outdated: []Outdated{}, Corrections: []string{}},

		readParts: map[partObject]bool{},
	}
}
