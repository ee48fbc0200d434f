package subscribers

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"path"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/channel"
	"example.com/indexflow/internal/delivery"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// This file makes a delivery's files, with the same bytes in every attempt.

// takes reports whether a choice of files, which is empty for all, has a file. No choice leaves out a notice.
func takes(chosen []string, name string) bool {
	if len(chosen) == 0 || name == publish.AnnouncementsName || name == publish.NoticeName {
		return true
	}
	return slices.ContainsFunc(chosen, func(pattern string) bool {
		matches, _ := path.Match(pattern, name)
		return matches
	})
}

// pack makes a delivery's parcel. The caller frees it.
func (s *Service) pack(ctx context.Context, record *model.Delivery) (parcel *channel.Parcel, free func(), err error) {
	heartbeat.Notef(ctx, "making the files of %s", record.Subject())
	if err := s.renders.Acquire(ctx, 1); err != nil {
		return nil, nil, err
	}
	defer s.renders.Release(1)
	overtaken, err := s.hasLaterRevision(ctx, record)
	if err != nil {
		return nil, nil, err
	}
	publication, err := s.narrowed(ctx, record)
	if err != nil {
		return nil, nil, err
	}
	whole, err := delivery.RenderIndexes(ctx, s.db, publication, record.Indexes)
	if err != nil {
		return nil, nil, err
	}
	chosen := whole
	chosen.Files = slices.DeleteFunc(slices.Clone(whole.Files), func(file publish.File) bool {
		return !takes(record.Files, file.Name)
	})
	made := packed{record: record, publication: publication, manifest: chosen.ManifestBytes(), overtaken: overtaken}
	return s.newParcel(made, chosen), whole.Close, nil
}

func (s *Service) hasLaterRevision(ctx context.Context, record *model.Delivery) (bool, error) {
	earlier, err := deliveriesOfFolder(ctx, s.db, record)
	if err != nil {
		return false, err
	}
	return slices.ContainsFunc(earlier, func(d model.Delivery) bool {
		return d.State == model.Delivered && d.Revision > record.Revision
	}), nil
}

// deliveriesOfFolder returns, newest first, those of a record's folder to its subscriber. They
// include what has arrived at its destination under an earlier or a later name.
func deliveriesOfFolder(ctx context.Context, db *store.Store, record *model.Delivery) ([]model.Delivery, error) {
	all, err := db.Deliveries(ctx, model.DeliveryQuery{Rulebook: record.Rulebook, Folder: record.Folder})
	if err != nil {
		return nil, fmt.Errorf("reading what %s has had: %w", record.Name, err)
	}
	return slices.DeleteFunc(all, func(d model.Delivery) bool {
		hasArrivedThere := d.State == model.Delivered && d.Destination == record.Destination
		return d.Name != record.Name && !hasArrivedThere
	}), nil
}

// narrowed returns a delivery's revision with nothing in its words about another's index.
func (s *Service) narrowed(ctx context.Context, record *model.Delivery) (*publish.Publication, error) {
	publication, err := s.db.DeliveredRevision(ctx, record)
	if err != nil {
		return nil, fmt.Errorf("reading the revision: %w", err)
	}
	publication.Missing = slices.DeleteFunc(publication.Missing, func(id engine.IndexID) bool {
		return !slices.Contains(record.Indexes, id)
	})
	publication.Announcements = slices.DeleteFunc(publication.Announcements, func(a publish.Announcement) bool {
		// A history's notices are written afresh, and would tell a former subscriber of plans made since.
		isLaterPlan := publication.Folder == publish.History && !publication.Standalone &&
			a.Status == publish.Ahead && slices.Contains(record.Former, a.Index)
		return a.Index != "" && !slices.Contains(record.Indexes, a.Index) || isLaterPlan
	})
	if publication.Restatement == 0 {
		return publication, nil
	}
	publication.Notice, err = s.notice(ctx, record, publication)
	if err != nil {
		return nil, fmt.Errorf("writing the notice of %s: %w", publication.Restatement.Label(), err)
	}
	return publication, nil
}

func (s *Service) notice(
	ctx context.Context, record *model.Delivery, publication *publish.Publication,
) (string, error) {
	restatement, err := s.db.Restatement(ctx, publication.Restatement)
	if err != nil {
		return "", err
	}
	impact, err := s.db.Impact(ctx, publication.Restatement)
	if err != nil {
		return "", err
	}
	progress, err := s.db.Progress(ctx)
	if err != nil {
		return "", err
	}
	securities, err := s.securitiesOf(ctx, record, publication)
	if err != nil {
		return "", err
	}
	notice := publish.Notice{
		Restatement: restatement.ID.Label(),
		Reason:      restatement.Reason,
		RequestedBy: restatement.RequestedBy,
		ApprovedBy:  restatement.DecidedBy,
		Impact:      impact,
	}
	reader := publish.Subscriber{Indexes: record.Indexes, Former: record.Former, Securities: securities}
	historyThrough := func(id engine.IndexID) calendar.Date { return progress[id].HistoryThrough }
	return notice.RenderFor(reader, publication.Rulebook, publication.Folder, historyThrough), nil
}

// securitiesOf returns those that a delivery's close.csv names.
func (s *Service) securitiesOf(
	ctx context.Context, record *model.Delivery, publication *publish.Publication,
) (map[market.ID]bool, error) {
	securities := map[market.ID]bool{}
	if publication.Folder == publish.History || !takes(record.Files, publish.CloseName) {
		return securities, nil
	}
	theirs := store.OnlyIndexes(record.Indexes)
	err := s.db.EachDailySnapshot(ctx, publication, theirs, func(day *publish.DailySnapshot) {
		for _, constituent := range day.Close {
			securities[constituent.ID] = true
		}
	})
	return securities, err
}

func (s *Service) newParcel(p packed, revision publish.Revision) *channel.Parcel {
	record := p.record
	parcel := &channel.Parcel{
		// The hash tells it from a delivery of that number in another database.
		Key:         record.ID.Label() + "-" + publish.Hash(p.manifest)[:16],
		Rulebook:    record.Rulebook,
		Folder:      record.Folder,
		Revision:    record.Revision,
		Restatement: revision.Manifest.Restatement,
		Notes:       notesOn(p.publication),
		Path:        p.publication.Path(),
		Manifest:    channel.File{Name: publish.ManifestName, Content: bytes.NewReader(p.manifest)},
		LatestKey:   publish.LatestKey(record.Rulebook, revision.Folder),
		Latest:      publish.Latest(record.Rulebook, revision.Folder, record.Revision, p.manifest),
		IsOvertaken: func(stored []byte) bool {
			var latest struct{ Revision int }
			return p.overtaken || json.Unmarshal(stored, &latest) == nil && latest.Revision > record.Revision
		},
		Log: func(ctx context.Context) ([]channel.File, error) { return s.logFiles(ctx, p) },
	}
	for _, file := range revision.Files {
		parcel.Files = append(parcel.Files, channel.File{Name: file.Name, Content: file.Content()})
	}
	return parcel
}

func notesOn(publication *publish.Publication) []string {
	var notes []string
	if publication.Revision > 1 {
		notes = append(notes, "They replace those of every earlier revision.")
	}
	if publication.Restatement != 0 {
		notes = append(notes, "This is a restatement: "+publish.NoticeName+" says what has changed.")
	}
	if len(publication.Missing) > 0 {
		notes = append(notes, "Held back for checks, and to follow in a later revision: "+
			phrase.FirstItems(publication.Missing, model.MaxListed)+".")
	}
	if len(publication.Announcements) > 0 {
		notes = append(notes, publish.AnnouncementsName+" announces changes.")
	}
	return notes
}
