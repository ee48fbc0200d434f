package subscribers

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// This file decides who gets a revision, and what of it.

// share is what one subscriber gets of a revision.
type share struct {
	entry *rulebook.Delivery
	// current has the indexes that the rulebook now gives them, and had those of the folder's earlier revisions.
	current, had []engine.IndexID
	// files is nil for all.
	files []string
}

// addEarlier widens a share by what an earlier delivery of the folder carried.
func (s *share) addEarlier(earlier model.Delivery) {
	s.had = append(s.had, earlier.Indexes...)
	if s.files != nil && len(earlier.Files) > 0 {
		s.files = union(s.files, earlier.Files)
	} else {
		s.files = nil
	}
}

func union[T ~string](a, b []T) []T {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

func (s *share) record(revision *publish.Publication) model.Delivery {
	indexes := union(s.current, s.had)
	isCurrent := func(id engine.IndexID) bool {
		_, found := slices.BinarySearch(s.current, id)
		return found
	}
	return model.Delivery{
		Publication: revision.ID,
		Rulebook:    revision.Rulebook,
		Folder:      string(revision.Folder),
		Name:        s.entry.Name,
		Channel:     s.entry.Channel().Kind,
		Destination: s.entry.Channel().Destination(),
		Indexes:     indexes,
		Former:      slices.DeleteFunc(slices.Clone(indexes), isCurrent),
		Files:       s.files,
	}
}

// Record adds a delivery for each subscriber of a revision. It runs in the transaction that
// marks the revision as published, so that none is lost or doubled.
func (s *Service) Record(ctx context.Context, tx *store.Store, revision *publish.Publication) error {
	current, err := s.catalogs.In(tx).Current(ctx)
	if err != nil {
		return err
	}
	var shares []*share
	if book := plannedRulebook(current, revision.Rulebook); book != nil {
		for i := range book.Deliveries {
			shares = append(shares, listedShare(book, &book.Deliveries[i]))
		}
	}
	shares, err = s.addThoseWhoHadIt(ctx, tx, revision, shares)
	if err != nil {
		return err
	}
	for _, share := range shares {
		if share.entry.Ended || revision.Folder == publish.History && !takes(share.files, publish.HistoryName) {
			continue
		}
		if _, err := tx.AddDelivery(ctx, share.record(revision), share.entry.Within); err != nil {
			return fmt.Errorf("recording the delivery to %s: %w", share.entry.Name, err)
		}
	}
	return nil
}

func listedShare(book *rulebook.Rulebook, entry *rulebook.Delivery) *share {
	return &share{entry: entry, current: book.IndexesOf(entry), files: entry.Files}
}

// addThoseWhoHadIt gives each subscriber all that they had of the folder, whatever the rulebook says by now.
func (s *Service) addThoseWhoHadIt(
	ctx context.Context, tx *store.Store, revision *publish.Publication, shares []*share,
) ([]*share, error) {
	// A history that only grows brings days that no one had.
	isBackfill := revision.Folder == publish.History && revision.Restatement == 0 && !revision.Standalone
	if revision.Revision == 1 || isBackfill {
		return shares, nil
	}
	ofFolder := model.DeliveryQuery{Rulebook: revision.Rulebook, Folder: string(revision.Folder)}
	earlier, err := tx.Deliveries(ctx, ofFolder)
	if err != nil {
		return nil, fmt.Errorf("reading who had %s: %w", revision.Folder, err)
	}
	byName := map[model.SubscriberName]*share{}
	for _, listed := range shares {
		byName[listed.entry.Name] = listed
	}
	for _, delivery := range earlier {
		if delivery.State == model.DeliveryCancelled {
			continue
		}
		if byName[delivery.Name] == nil {
			entry, err := s.lastEntry(ctx, tx, revision.Rulebook, delivery.Name)
			if errors.Is(err, errNeverListed) {
				continue
			}
			if err != nil {
				return nil, err
			}
			byName[delivery.Name], shares = shareOfRemoved(entry, delivery, shares)
		}
		byName[delivery.Name].addEarlier(delivery)
	}
	return shares, nil
}

// shareOfRemoved adds a share for a subscriber whom the rulebook no longer lists. One whose
// place another entry now has was only renamed, and two shares would write the same files.
func shareOfRemoved(entry *rulebook.Delivery, earlier model.Delivery, shares []*share) (*share, []*share) {
	for _, other := range shares {
		if !entry.Ended && other.entry.SamePlace(entry) {
			return other, shares
		}
	}
	removed := &share{entry: entry, files: earlier.Files}
	return removed, append(shares, removed)
}
