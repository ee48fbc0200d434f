package publish

import (
	"encoding/json"
	"fmt"
	"path"
	"time"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
)

// A rulebook's log has an entry for each revision from FormatWithFindings on, in the order in
// which they were finalised. That is also the order of upload, and a revision counts as published
// only once its entry is written, so the numbers have no gaps and every writer agrees on them.

const logFolder = "log"

// IsLogKey reports whether an object is in a rulebook's log.
func IsLogKey(key string) bool {
	matches, _ := path.Match("*/"+logFolder+"/*.json", key) // Only a bad pattern is an error.
	return matches
}

// LogKey names an entry of a rulebook's log. They count from 1.
func LogKey(id rulebook.ID, number int) string {
	return fmt.Sprintf("%s/%s/%d.json", id, logFolder, number)
}

// IsLogged reports whether a revision has an entry in the log. Those of release 1 have none.
func (p Publication) IsLogged() bool { return p.Format >= FormatWithFindings }

// logEntry is the content of an entry. Its keys and their order never change.
type logEntry struct {
	Number      int              `json:"number"`
	Rulebook    rulebook.ID      `json:"rulebook"`
	Folder      Folder           `json:"folder"`
	Revision    int              `json:"revision"`
	CreatedAt   time.Time        `json:"created_at"`
	Restatement string           `json:"restatement,omitempty"`
	Missing     []engine.IndexID `json:"missing_indexes,omitempty"`
	Manifest    string           `json:"manifest"`
	SHA256      string           `json:"manifest_sha256"`
}

// LogEntry renders a revision's entry.
func LogEntry(p *Publication, number int, manifest []byte) []byte {
	entry := logEntry{
		Number:    number,
		Rulebook:  p.Rulebook,
		Folder:    p.Folder,
		Revision:  p.Revision,
		CreatedAt: p.FinalisedAt.UTC().Truncate(time.Second),
		Missing:   p.Missing,
		Manifest:  p.Path() + "/" + ManifestName,
		SHA256:    Hash(manifest),
	}
	if p.Restatement != 0 {
		entry.Restatement = p.Restatement.Label()
	}
	// No field could fail to encode.
	body, _ := json.MarshalIndent(entry, "", "  ")
	return append(body, '\n')
}

// IsLogEntryOf reports whether a stored entry tells of a revision.
func IsLogEntryOf(p *Publication, stored []byte) bool {
	var entry logEntry
	return json.Unmarshal(stored, &entry) == nil && entry.Folder == p.Folder && entry.Revision == p.Revision
}
