package publish

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"os"

	"example.com/indexflow/internal/objectstore"
)

// File is one rendered file. Rows leaves out the header.
type File struct {
	Name string
	// Body is nil in a file that is kept on disk, as any of a revision's may be. Content reads both kinds.
	Body    []byte
	Rows    int
	isTable bool
	spooled *spooled
}

// spooled is content on disk: all of a spool, or a section of it.
type spooled struct {
	objectstore.Body
	sha256 string
	in     *Spool
}

// Content returns the file's bytes, wherever they are kept.
func (f File) Content() objectstore.Body {
	if f.spooled != nil {
		return f.spooled
	}
	return bytes.NewReader(f.Body)
}

// Entry describes the file for a manifest.
func (f File) Entry() Entry {
	if f.spooled != nil {
		return Entry{Name: f.Name, SHA256: f.spooled.sha256, Rows: f.Rows, Bytes: int(f.spooled.Size())}
	}
	return Entry{Name: f.Name, SHA256: Hash(f.Body), Rows: f.Rows, Bytes: len(f.Body)}
}

// Close frees a file that is kept on disk, with any that are kept beside it.
func (f File) Close() {
	if f.spooled != nil {
		f.spooled.in.Close()
	}
}

// Hash returns the SHA-256 of a file, in hex.
func Hash(body []byte) string {
	sum := sha256.Sum256(body)
	return hex.EncodeToString(sum[:])
}

// HashStored returns the SHA-256 of an object, in hex.
func HashStored(ctx context.Context, b objectstore.Bucket, key string) (string, error) {
	sum := sha256.New()
	if err := b.Download(ctx, key, sum); err != nil {
		return "", err
	}
	return hex.EncodeToString(sum.Sum(nil)), nil
}

// Spool keeps bytes in a temporary file. Its name is removed at once, so not even a crash
// leaves it behind. Windows cannot do that to an open file, and there Close removes it.
type Spool struct {
	file       *os.File
	stillNamed bool
	sum        hash.Hash
	size       int64
}

// NewSpool returns an empty one, which must be closed.
func NewSpool() (*Spool, error) {
	file, err := os.CreateTemp("", "indexflow-")
	if err != nil {
		return nil, fmt.Errorf("making a temporary file; set TMPDIR to a folder that can be written: %w", err)
	}
	stillNamed := os.Remove(file.Name()) != nil
	return &Spool{file: file, stillNamed: stillNamed, sum: sha256.New()}, nil
}

func (s *Spool) Write(p []byte) (int, error) {
	n, err := s.file.Write(p)
	s.sum.Write(p[:n])
	s.size += int64(n)
	return n, err
}

// ReadAt implements io.ReaderAt.
func (s *Spool) ReadAt(p []byte, at int64) (int, error) { return s.file.ReadAt(p, at) }

// Size returns the number of bytes written.
func (s *Spool) Size() int64 { return s.size }

// Hash returns their SHA-256, in hex.
func (s *Spool) Hash() string { return hex.EncodeToString(s.sum.Sum(nil)) }

func (s *Spool) whole() *spooled { return &spooled{Body: s, sha256: s.Hash(), in: s} }

// Close frees the space.
func (s *Spool) Close() {
	_ = s.file.Close()
	if s.stillNamed {
		_ = os.Remove(s.file.Name())
	}
}
