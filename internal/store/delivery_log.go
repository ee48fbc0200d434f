package store

import (
	"context"

	"example.com/indexflow/internal/model"
)

// DeliveryLogEntry is one entry of a subscriber's own log.
type DeliveryLogEntry struct {
	Number         int
	ManifestSHA256 string
	Body           []byte
}

// inLogOf chooses the log of a delivery's subscriber, which stays theirs under a new name or at a new place.
const inLogOf = " WHERE rulebook = $1 AND (name = $2 OR destination = $3) "

// DeliveryLogToWrite returns, in order, the entries that a subscriber may lack, and the one for a manifest.
func (s *Store) DeliveryLogToWrite(
	ctx context.Context, d *model.Delivery, manifestSHA256 string,
) ([]DeliveryLogEntry, error) {
	return list[DeliveryLogEntry](ctx, s, "SELECT number, manifest_sha256, body FROM delivery_log"+inLogOf+
		"AND (NOT written OR manifest_sha256 = $4) ORDER BY number", d.Rulebook, d.Name, d.Destination, manifestSHA256)
}

// NextDeliveryLogNumber returns the number of a subscriber's next entry.
func (s *Store) NextDeliveryLogNumber(ctx context.Context, d *model.Delivery) (int, error) {
	return value[int](ctx, s, "SELECT coalesce(max(number), 0) + 1 FROM delivery_log"+inLogOf,
		d.Rulebook, d.Name, d.Destination)
}

// AddDeliveryLogEntry fails if another attempt has taken the entry's number.
func (s *Store) AddDeliveryLogEntry(ctx context.Context, d *model.Delivery, entry DeliveryLogEntry) error {
	return s.exec(ctx, `INSERT INTO delivery_log (rulebook, name, destination, number, manifest_sha256, body)
		VALUES ($1, $2, $3, $4, $5, $6)`,
		d.Rulebook, d.Name, d.Destination, entry.Number, entry.ManifestSHA256, entry.Body)
}

// MarkDeliveryLogWritten records that a subscriber has the entries up to that of a manifest.
func (s *Store) MarkDeliveryLogWritten(ctx context.Context, d *model.Delivery, manifestSHA256 string) error {
	return s.exec(ctx, "UPDATE delivery_log SET written = true"+inLogOf+
		"AND NOT written AND number <= (SELECT max(number) FROM delivery_log"+inLogOf+"AND manifest_sha256 = $4)",
		d.Rulebook, d.Name, d.Destination, manifestSHA256)
}
