package publish

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/klauspost/compress/gzip"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/objectstore"
)

// This file has the layout in parts. A part is the files of a few indexes, with its tables in gzip.
// Another version of the compressor may give other bytes, so a table is known by its content's hash.

// Part says which indexes the files with its number hold.
type Part struct {
	Number  int              `json:"part"`
	Indexes []engine.IndexID `json:"indexes"`
	// LastDay is set in a history.
	LastDay calendar.Date `json:"last_day,omitzero"`
}

// Upload is some of a revision's files, once they are in the bucket. It is stored as JSON.
type Upload struct {
	Files []Entry `json:"files"`
	// LastDay is set in a history.
	LastDay calendar.Date `json:"last_day,omitzero"`
	// Named has the ids in a part of a day. It is stored apart.
	Named Named `json:"-"`
}

// ContentHash returns the SHA-256 of a file as it was rendered, before any compression.
func (e Entry) ContentHash() string { return cmp.Or(e.ContentSHA256, e.SHA256) }

// ContentName returns the name that a file was rendered under.
func (e Entry) ContentName() string { return cmp.Or(e.File, e.Name) }

// Key returns the place in the bucket of a file of the revision's manifest.
func (p Publication) Key(e Entry) string {
	if e.Path == "" {
		return p.Path() + "/" + e.Name
	}
	return fmt.Sprintf("%s/%s/%s", p.Rulebook, p.Folder, e.Path)
}

// Shares reports whether a file of the revision's manifest was written for an earlier revision.
func (p Publication) Shares(e Entry) bool { return p.Key(e) != p.Path()+"/"+e.Name }

// BelongsInPart is false for a table with no rows, which a part leaves out.
func (f File) BelongsInPart() bool { return !f.isTable || f.Rows > 0 }

// WriteToPart stores one file of a part, and describes what the bucket then holds. Number
// zero is for the files that speak of the whole revision, which are never compressed.
func WriteToPart(ctx context.Context, b objectstore.Bucket, p *Publication, number int, f File) (Entry, error) {
	stored := f
	compress := f.isTable && number > 0
	if compress {
		var err error
		stored, err = f.Compressed()
		if err != nil {
			return Entry{}, err
		}
		defer stored.Close()
		stored.Name = fmt.Sprintf("part-%05d-%s.gz", number, f.Name)
	}
	entry := stored.Entry()
	entry.Path = fmt.Sprintf("r%d/%s", p.Revision, entry.Name)
	entry.Part = number
	if compress {
		entry.File = f.Name
		entry.ContentSHA256 = f.Entry().SHA256
	}
	err := b.Create(ctx, p.Key(entry), stored.Content())
	if compress && errors.Is(err, objectstore.ErrConflict) {
		return adopt(ctx, b, p.Key(entry), entry, err)
	}
	return entry, err
}

// adopt describes an object that another writer compressed otherwise. It returns conflict if the content differs.
func adopt(ctx context.Context, b objectstore.Bucket, key string, entry Entry, conflict error) (Entry, error) {
	stored, err := NewSpool()
	if err != nil {
		return Entry{}, err
	}
	defer stored.Close()
	if err := b.Download(ctx, key, stored); err != nil {
		return Entry{}, err
	}
	content, err := gzip.NewReader(objectstore.Reader(stored))
	if err != nil {
		return Entry{}, conflict
	}
	sum := sha256.New()
	_, err = io.Copy(sum, content)
	if err != nil || hex.EncodeToString(sum.Sum(nil)) != entry.ContentSHA256 {
		return Entry{}, conflict
	}
	entry.SHA256 = stored.Hash()
	entry.Bytes = int(stored.Size())
	return entry, nil
}

// compressors are reused, since each has tables of a megabyte.
var compressors = sync.Pool{New: func() any {
	compressor, _ := gzip.NewWriterLevel(nil, gzip.BestSpeed) // It fails only on an unknown level.
	return compressor
}}

// Compressed returns the file in gzip, under the same name. The caller closes it.
func (f File) Compressed() (File, error) {
	if f.spooled == nil {
		var body bytes.Buffer
		err := compressTo(&body, bytes.NewReader(f.Body))
		return File{Name: f.Name, Rows: f.Rows, Body: body.Bytes()}, err
	}
	spool, err := NewSpool()
	if err != nil {
		return File{}, err
	}
	if err := compressTo(spool, objectstore.Reader(f.Content())); err != nil {
		spool.Close()
		return File{}, fmt.Errorf("compressing %s: %w", f.Name, err)
	}
	return File{Name: f.Name, Rows: f.Rows, spooled: spool.whole()}, nil
}

func compressTo(to io.Writer, from io.Reader) error {
	compressor := compressors.Get().(*gzip.Writer)
	defer compressors.Put(compressor)
	compressor.Reset(to)
	if _, err := io.Copy(compressor, from); err != nil {
		return err
	}
	return compressor.Close()
}
