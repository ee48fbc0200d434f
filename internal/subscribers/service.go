// Package subscribers sends published revisions on to the subscribers that a rulebook's deliveries
// list. What each gets is fixed by a record when the revision is published, and its files are made
// from the database with no other index in them. No transaction is open while a subscriber is reached.
package subscribers

import (
	"context"
	"errors"
	"fmt"
	"os"

	"golang.org/x/sync/semaphore"

	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// parallelRenders bounds the memory, cores and database connections that deliveries take from production.
const parallelRenders = 2

// Service keeps and sends deliveries. It is safe for concurrent use.
type Service struct {
	// Getenv reads secrets and the mail server's settings.
	Getenv func(string) string
	// S3 is how the worker reaches a bucket that has no keys of its own.
	S3 objectstore.S3Options

	db        *store.Store
	catalogs  *catalog.Reader
	published objectstore.Bucket
	renders   *semaphore.Weighted
}

// New returns a service that reads the process's environment.
func New(db *store.Store, catalogs *catalog.Reader, published objectstore.Bucket) *Service {
	return &Service{
		Getenv:    os.Getenv,
		db:        db,
		catalogs:  catalogs,
		published: published,
		renders:   semaphore.NewWeighted(parallelRenders),
	}
}

// plannedRulebook returns a rulebook whose indexes and deliveries can be read, or nil.
func plannedRulebook(all *catalog.Catalog, id model.RulebookID) *rulebook.Rulebook {
	for _, book := range all.Planned {
		if book.ID == id {
			return book
		}
	}
	return nil
}

// errNeverListed means that no readable version of a rulebook has a subscriber.
var errNeverListed = errors.New("no version of the rulebook that can be read lists the subscriber")

// lastEntry returns a subscriber's entry in the rulebook in force or, if it has been removed, as it last stood.
func (s *Service) lastEntry(
	ctx context.Context, db *store.Store, id model.RulebookID, name model.SubscriberName,
) (*rulebook.Delivery, error) {
	catalogs := s.catalogs.In(db)
	current, err := catalogs.Current(ctx)
	if err != nil {
		return nil, err
	}
	if entry := entryIn(current, id, name); entry != nil {
		return entry, nil
	}
	versions, err := db.SourceVersions(ctx, id)
	if err != nil {
		return nil, fmt.Errorf("listing the versions of rulebook %s: %w", id, err)
	}
	for _, version := range versions {
		earlier, err := catalogs.At(ctx, version)
		if model.IsPermanent(err) {
			continue
		}
		if err != nil {
			return nil, err
		}
		if entry := entryIn(earlier, id, name); entry != nil {
			return entry, nil
		}
	}
	return nil, errNeverListed
}

func entryIn(all *catalog.Catalog, id model.RulebookID, name model.SubscriberName) *rulebook.Delivery {
	book := plannedRulebook(all, id)
	if book == nil {
		return nil
	}
	return book.Delivery(name)
}
