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
	// Layout and Parts are empty for whole files.
	Layout rulebook.Layout `json:"layout,omitempty"`
	Parts  []Part          `json:"parts,omitempty"`
	Files  []Entry         `json:"files"`
}

// FilesByPart groups the files by their part's number. Those of the whole revision are under zero.
func (m Manifest) FilesByPart() map[int][]Entry {
	files := map[int][]Entry{}
	for _, entry := range m.Files {
		files[entry.Part] = append(files[entry.Part], entry)
	}
	return files
}

// Entry is one file of a manifest.
type Entry struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
	Rows   int    `json:"rows"`
	Bytes  int    `json:"bytes"`

	// The rest is for a revision in parts. Path starts at the folder, as in r1/notices.csv.
	Path string `json:"path,omitempty"`
	Part int    `json:"part,omitempty"`
	// File names the table that a compressed file has rows of, and ContentSHA256 hashes it uncompressed.
	File          string `json:"file,omitempty"`
	ContentSHA256 string `json:"content_sha256,omitempty"`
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
		f.Close()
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
	m := r.Manifest
	var err error
	m.Files, err = WriteFiles(ctx, b, Path(m.Rulebook, r.Folder, m.Revision), r.Files)
	if err != nil {
		return nil, err
	}
	return WriteManifest(ctx, b, r.Folder, m)
}

// WriteFiles stores files under a revision's path, and describes them.
func WriteFiles(ctx context.Context, b objectstore.Bucket, path string, files []File) ([]Entry, error) {
	const parallel = 4
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallel)
	entries := make([]Entry, len(files))
	for i, f := range files {
		group.Go(func() error {
			entries[i] = f.Entry()
			return b.Create(ctx, path+"/"+f.Name, f.Content())
		})
	}
	return entries, group.Wait()
}

// WriteManifest completes a revision whose files are stored: it writes the manifest, then
// the folder's pointer, and returns the manifest.
func WriteManifest(ctx context.Context, b objectstore.Bucket, folder Folder, m Manifest) ([]byte, error) {
	path := Path(m.Rulebook, folder, m.Revision)
	manifest := indented(m)
	if err := b.Create(ctx, path+"/"+ManifestName, bytes.NewReader(manifest)); err != nil {
		return nil, err
	}
	// A slow or frozen writer may get here after the next revision's.
	latest := Latest(m.Rulebook, folder, m.Revision, manifest)
	return manifest, b.Advance(ctx, LatestKey(m.Rulebook, folder), latest, func(stored []byte) bool {
		var current pointer
		return bytes.Equal(stored, latest) || json.Unmarshal(stored, &current) == nil && current.Revision > m.Revision
	})
}
