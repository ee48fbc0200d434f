package subscribers

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/internal/channel"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// packed is a delivery whose files have been made.
type packed struct {
	record *model.Delivery
	// publication has been narrowed to the subscriber.
	publication *publish.Publication
	manifest    []byte
	// overtaken is set if the subscriber has had a later revision of the folder.
	overtaken bool
}

// logFiles numbers a revision that has arrived whole, and returns the entries to write. Those include any
// that was numbered and perhaps not written, so that even a cancelled delivery leaves no gap.
func (s *Service) logFiles(ctx context.Context, p packed) ([]channel.File, error) {
	hash := publish.Hash(p.manifest)
	entries, err := s.db.DeliveryLogToWrite(ctx, p.record, hash)
	if err != nil {
		return nil, fmt.Errorf("reading the subscriber's log: %w", err)
	}
	numbered := slices.ContainsFunc(entries, func(e store.DeliveryLogEntry) bool { return e.ManifestSHA256 == hash })
	// A reader takes the last entry about a day for its newest revision.
	if !numbered && !p.overtaken {
		entry, err := s.addLogEntry(ctx, p)
		if err != nil {
			return nil, fmt.Errorf("adding to the subscriber's log: %w", err)
		}
		entries = append(entries, entry)
	}
	var files []channel.File
	for _, entry := range entries {
		key := publish.LogKey(p.record.Rulebook, entry.Number)
		files = append(files, channel.File{Name: key, Content: bytes.NewReader(entry.Body)})
	}
	return files, nil
}

func (s *Service) addLogEntry(ctx context.Context, p packed) (store.DeliveryLogEntry, error) {
	number, err := s.db.NextDeliveryLogNumber(ctx, p.record)
	if err != nil {
		return store.DeliveryLogEntry{}, err
	}
	entry := store.DeliveryLogEntry{
		Number:         number,
		ManifestSHA256: publish.Hash(p.manifest),
		Body:           publish.LogEntry(p.publication, number, p.manifest),
	}
	return entry, s.db.AddDeliveryLogEntry(ctx, p.record, entry)
}
