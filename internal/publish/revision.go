package publish

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/rulebook"
)

// Folder is what a rulebook's revisions are revisions of: a day, or History.
type Folder string

// History is the folder of backfilled levels.
const History Folder = "history"

// FolderOf returns a production day's folder.
func FolderOf(d calendar.Date) Folder { return Folder(d.String()) }

// Date returns the folder's day, or zero for History.
func (f Folder) Date() calendar.Date {
	d, _ := calendar.ParseDate(string(f))
	return d
}

// The last file written of a revision, and the pointer to a folder's newest one.
const (
	ManifestName = "manifest.json"
	LatestName   = "latest.json"
)

// Path returns a revision's place in the bucket, without a closing slash.
func Path(id rulebook.ID, folder Folder, revision int) string {
	return fmt.Sprintf("%s/%s/r%d", id, folder, revision)
}

// LatestKey names the pointer to a folder's newest complete revision.
func LatestKey(id rulebook.ID, folder Folder) string {
	return fmt.Sprintf("%s/%s/%s", id, folder, LatestName)
}

// Manifest lists a revision's files and says what they were made from.
type Manifest struct {
	Rulebook        rulebook.ID      `json:"rulebook"`
	Date            calendar.Date    `json:"date"` // for history, its last day
	Revision        int              `json:"revision"`
	RulebookVersion int              `json:"rulebook_version"`
	InputBatch      int64            `json:"input_batch"`
	ProgramVersion  string           `json:"program_version"`
	CreatedAt       time.Time        `json:"created_at"`
	Restatement     string           `json:"restatement,omitempty"`
	Missing         []engine.IndexID `json:"missing_indexes,omitempty"`
	Files           []Entry          `json:"files"`
}

// Entry is one file of a manifest.
type Entry struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
	Rows   int    `json:"rows"`
	Bytes  int    `json:"bytes"`
}

// Revision is a set of files that is published as one.
type Revision struct {
	Folder   Folder
	Manifest Manifest // its Files are filled in from these
	Files    []File
}

// Close frees the files that are kept on disk.
func (r Revision) Close() {
	for _, f := range r.Files {
		if f.spooled != nil {
			f.spooled.in.Close()
		}
	}
}

// ManifestBytes renders the manifest.
func (r Revision) ManifestBytes() []byte {
	m := r.Manifest
	for _, f := range r.Files {
		m.Files = append(m.Files, f.Entry())
	}
	return indented(m)
}

// Latest renders the pointer to a revision.
func Latest(id rulebook.ID, folder Folder, revision int, manifest []byte) []byte {
	return indented(pointer{
		Revision: revision,
		Path:     fmt.Sprintf("r%d", revision),
		Manifest: Path(id, folder, revision) + "/" + ManifestName,
		SHA256:   Hash(manifest),
	})
}

// pointer is the content of latest.json.
type pointer struct {
	Revision int    `json:"revision"`
	Path     string `json:"path"`
	Manifest string `json:"manifest"`
	SHA256   string `json:"manifest_sha256"`
}

func indented[T Manifest | pointer](v T) []byte {
	// Neither type has a field that could fail to encode.
	body, _ := json.MarshalIndent(v, "", "  ")
	return append(body, '\n')
}

// Write stores the files, then the manifest, then the pointer, and returns the
// manifest. It may be repeated after a failure at any point.
func (r Revision) Write(ctx context.Context, b objectstore.Bucket) ([]byte, error) {
	const parallel = 4
	m := r.Manifest
	path := Path(m.Rulebook, r.Folder, m.Revision)
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(parallel)
	for _, f := range r.Files {
		group.Go(func() error { return b.Create(groupCtx, path+"/"+f.Name, f.Content()) })
	}
	manifest := r.ManifestBytes()
	if err := group.Wait(); err != nil {
		return nil, err
	}
	if err := b.Create(ctx, path+"/"+ManifestName, bytes.NewReader(manifest)); err != nil {
		return nil, err
	}
	// A slow or frozen writer may get here after the next revision's.
	latest := Latest(m.Rulebook, r.Folder, m.Revision, manifest)
	return manifest, b.Advance(ctx, LatestKey(m.Rulebook, r.Folder), latest, func(stored []byte) bool {
		var current pointer
		return bytes.Equal(stored, latest) || json.Unmarshal(stored, &current) == nil && current.Revision > m.Revision
	})
}
