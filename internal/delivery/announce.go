package delivery

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// This file decides which revision carries each announcement.

// Finalise fixes the content of a changed folder's next revision, with its announcements. A
// day's later revisions repeat those of the one before. It needs the rulebook locked.
func (s *Service) Finalise(
	ctx context.Context, tx *store.Store, state *catalog.State, revision publish.Publication,
) error {
	earlier, err := revisionsOf(ctx, tx, revision.Rulebook, revision.Folder)
	if err != nil {
		return err
	}
	if len(earlier) > 0 {
		revision.Announcements = slices.Concat(earlier[len(earlier)-1].Announcements, revision.Announcements)
	}
	if revision.Folder == publish.History {
		revision.Announcements, err = announcementsOfHistory(state, revision)
	} else if len(earlier) == 0 {
		revision.Announcements, err = s.announcementsOfDay(ctx, tx, state, revision)
	}
	if err != nil {
		return fmt.Errorf("gathering the notices: %w", err)
	}
	if err := assignParts(ctx, tx, state, revision); err != nil {
		return err
	}
	return tx.Finalise(ctx, revision)
}

// announcementsOfHistory returns every change since the base dates, and a retirement that the revision tells of.
func announcementsOfHistory(state *catalog.State, revision publish.Publication) ([]publish.Announcement, error) {
	book, err := state.Rulebook(revision.Rulebook)
	if err != nil {
		return nil, err
	}
	date := lastDayOf(state, book, publish.History)
	var all []publish.Announcement
	for _, index := range book.Indexes {
		all = append(all, changesSince(nil, index, 0, date)...)
	}
	for _, announcement := range revision.Announcements {
		if announcement.Kind == publish.Retirement {
			all = append(all, announcement)
		}
	}
	return dated(all, date), nil
}

func revisionsOf(
	ctx context.Context, tx *store.Store, id model.RulebookID, folder publish.Folder,
) ([]publish.Publication, error) {
	revisions, err := tx.Publications(ctx, publish.PublicationQuery{Rulebook: id, Folder: folder})
	if err != nil {
		return nil, fmt.Errorf("reading the revisions of %s: %w", folder, err)
	}
	return revisions, nil
}

// told is what subscribers knew from a rulebook's files before some day's.
type told struct {
	day           calendar.Date
	announcements []publish.Announcement
	// plan has the indexes as those files were first calculated. It is nil if there were none.
	plan *engine.Plan
}

func (t told) index(id engine.IndexID) *engine.Index {
	if t.plan == nil {
		return nil
	}
	return t.plan.Index(id)
}

func (s *Service) announcementsOfDay(
	ctx context.Context, tx *store.Store, state *catalog.State, revision publish.Publication,
) ([]publish.Announcement, error) {
	date := revision.Folder.Date()
	book, err := state.Rulebook(revision.Rulebook)
	if err != nil {
		return nil, err
	}
	before, err := s.toldBefore(ctx, tx, state, book, date)
	if err != nil {
		return nil, err
	}
	var all []publish.Announcement
	for _, index := range book.Indexes {
		all = append(all, changesSince(before.index(index.ID), index, before.day, date)...)
	}
	return append(dated(all, date), withdrawals(before.announcements, all, before.day, date)...), nil
}

func (s *Service) toldBefore(
	ctx context.Context, tx *store.Store, state *catalog.State, book *rulebook.Rulebook, date calendar.Date,
) (told, error) {
	folder, err := tx.FolderBefore(ctx, book.ID, date)
	if err != nil {
		return told{}, fmt.Errorf("finding the day before: %w", err)
	}
	if folder == "" {
		return told{day: date - 1}, nil
	}
	revisions, err := revisionsOf(ctx, tx, book.ID, folder)
	if err != nil {
		return told{}, err
	}
	asOf, err := tx.NewestAsOf(ctx, &revisions[0])
	if err != nil {
		return told{}, fmt.Errorf("reading the version behind %s: %w", revisions[0].Path(), err)
	}
	then, err := s.Catalogs.In(tx).At(ctx, asOf.CatalogVersion)
	if err != nil {
		return told{}, err
	}
	return told{
		day:           min(lastDayOf(state, book, folder), date-1),
		announcements: revisions[len(revisions)-1].Announcements,
		plan:          then.Plan,
	}, nil
}

// lastDayOf returns a folder's day, or the last that a rulebook has backfilled.
func lastDayOf(state *catalog.State, book *rulebook.Rulebook, folder publish.Folder) calendar.Date {
	var backfilled calendar.Date
	for _, index := range book.Indexes {
		backfilled = max(backfilled, state.Progress[index.ID].HistoryThrough)
	}
	return cmp.Or(folder.Date(), backfilled)
}

// AnnounceUrgent gives a rulebook's newest folder another revision if a change has brought an
// exception that no later day's files could announce in advance, or at all. It needs the
// rulebook locked, and leaves the upload to [Service.PublishStandalone].
func (s *Service) AnnounceUrgent(
	ctx context.Context, tx *store.Store, before, after *catalog.State, book *rulebook.Rulebook,
) error {
	urgent := urgentChanges(before, after, book)
	if len(urgent) == 0 {
		return nil
	}
	folder, err := tx.FolderBefore(ctx, book.ID, calendar.Last)
	if err != nil {
		return fmt.Errorf("finding the last files of rulebook %s: %w", book.ID, err)
	}
	if folder == "" {
		return nil // It has had no subscribers.
	}
	revision := s.NextRevision(after, book, folder)
	revision.Announcements = dated(urgent, lastDayOf(after, book, folder))
	revision.Standalone = true
	if err := tx.MarkUnpublished(ctx, book.ID, folder); err != nil {
		return fmt.Errorf("marking %s of rulebook %s as changed: %w", folder, book.ID, err)
	}
	return s.Finalise(ctx, tx, after, revision)
}

func urgentChanges(before, after *catalog.State, book *rulebook.Rulebook) []publish.Announcement {
	var urgent []publish.Announcement
	var lastDay calendar.Date
	for _, index := range book.Indexes {
		through := before.Progress[index.ID].Through
		lastDay = max(lastDay, through)
		was := before.Plan.Index(index.ID)
		if was == nil || through.IsZero() {
			continue
		}
		for _, exception := range exceptionsToTell(index) {
			// One that a new file dates in the past changes nothing until a restatement, which has its own notice.
			takesEffect := effectiveDay(exception) > through || exception.Kind == engine.End
			if takesEffect && exception.Date <= before.NextDay(was) && !hasException(was, exception) {
				urgent = append(urgent, announceException(index.ID, exception))
			}
		}
	}
	if after.Retired(book.ID) && !before.Retired(book.ID) {
		urgent = append(urgent, publish.Announcement{
			Kind:      publish.Retirement,
			Effective: lastDay,
			Message:   fmt.Sprintf("Rulebook %s is retired. It publishes no day after %s.", book.ID, lastDay),
		})
	}
	return urgent
}

// PublishStandalone uploads the revisions that no workflow is there to upload. Workers call it regularly.
func (s *Service) PublishStandalone(ctx context.Context) error {
	ids, err := s.DB.RulebooksWithStandalone(ctx)
	if err != nil {
		return fmt.Errorf("finding the notices still to publish: %w", err)
	}
	var failures []error
	for _, id := range ids {
		_, err := s.Publish(ctx, id)
		failures = append(failures, err)
	}
	return errors.Join(failures...)
}
