package verify

import (
	"bytes"
	"context"
	"fmt"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

// checkLogEntry checks a published revision's entry in its rulebook's log.
func (v *verifier) checkLogEntry(ctx context.Context, publication *publish.Publication) error {
	if !publication.IsLogged() {
		return nil
	}
	number, err := v.db.LogNumber(ctx, publication)
	if err != nil {
		return fmt.Errorf("numbering the log's entry for %s: %w", publication.Path(), err)
	}
	key := publish.LogKey(publication.Rulebook, number)
	entry := publish.LogEntry(publication, number, publication.Manifest)
	return v.checkObject(ctx, publication, key, publish.Hash(entry), bytes.NewReader(entry))
}

// logKeys returns the entries that a rulebook's log may have, given all its revisions.
func logKeys(id model.RulebookID, publications []publish.Publication) map[string]bool {
	keys := map[string]bool{}
	for i := range publications {
		if publications[i].IsLogged() {
			keys[publish.LogKey(id, len(keys)+1)] = true
		}
	}
	return keys
}
