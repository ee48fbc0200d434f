// Package unpack opens gzip and zip files within limits.
package unpack

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Limits on what one file may unpack to, the archives within it included.
const (
	MaxSize    = 2 << 30
	MaxRatio   = 200      // It is a multiple of the file's own size. Tables pack about 5 to 1.
	ratioFloor = 64 << 20 // Any file may unpack to this much.
	MaxMembers = 100_000
	MaxDepth   = 3
)

// Format is what a file's first bytes show it to be.
type Format int

// The formats.
const (
	Plain Format = iota
	Gzip
	Zip // An xlsx workbook is one too.
	OldWorkbook
	Parquet
)

// MagicLength is how many bytes FormatOf needs.
const MagicLength = 4

// FormatOf tells a file's format from its start.
func FormatOf(head []byte) Format {
	magic := string(head[:min(len(head), MagicLength)])
	switch {
	case strings.HasPrefix(magic, "\x1f\x8b"):
		return Gzip
	case magic == "PK\x03\x04", magic == "PK\x05\x06":
		return Zip
	case magic == "\xd0\xcf\x11\xe0":
		return OldWorkbook
	case magic == "PAR1", magic == "PARE":
		return Parquet
	}
	return Plain
}

// Budget is what is left of the limits for one file.
type Budget struct {
	limit, bytes int64
	members      int
}

// NewBudget returns the budget of a file of that size.
func NewBudget(size int64) *Budget {
	limit := min(MaxSize, max(ratioFloor, MaxRatio*size))
	return &Budget{limit: limit, bytes: limit, members: MaxMembers}
}

// Spend charges the budget for unpacked bytes.
func (b *Budget) Spend(size uint64) error {
	if size > uint64(b.bytes) {
		return fmt.Errorf("it unpacks to more than %d MiB, the limit for a file of its size; "+
			"unpack it yourself, or split it", b.limit>>20)
	}
	b.bytes -= int64(size)
	return nil
}

// Gunzip unpacks a gzip file.
func (b *Budget) Gunzip(data []byte) ([]byte, error) {
	return b.Collect(func(w io.Writer) error {
		r, err := gzip.NewReader(bytes.NewReader(data))
		if err != nil {
			return Damaged(err)
		}
		_, err = io.Copy(w, blamed{r})
		return err
	})
}

// Archive is an open zip file that is within the limits.
type Archive struct{ files []*zip.File }

// Member is a file in an archive.
type Member struct {
	Name string // It is a path with slashes.
	Size int64
	file *zip.File
}

// Read unpacks the member, whose size the budget has already been charged for.
func (m Member) Read() ([]byte, error) {
	produce := func(w io.Writer) error {
		r, err := m.file.Open()
		if err != nil {
			return Damaged(err)
		}
		defer r.Close()
		_, err = io.Copy(w, blamed{r})
		return err
	}
	return collect(produce, func(uint64) error { return nil })
}

// OpenZip charges the budget with the sizes that a zip file declares, which
// archive/zip holds it to.
func (b *Budget) OpenZip(data []byte) (*Archive, error) {
	// The list of files takes memory too, so its entries are counted before it is read.
	const entryMark = "PK\x01\x02"
	if bytes.Count(data, []byte(entryMark)) > b.members {
		return nil, fmt.Errorf("it holds more than the limit of %d files; split it", MaxMembers)
	}
	r, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // Nothing is written to disk.
		return nil, Damaged(err)
	}
	b.members -= len(r.File)
	for _, f := range r.File {
		if err := b.Spend(f.UncompressedSize64); err != nil {
			return nil, err
		}
	}
	return &Archive{r.File}, nil
}

// IsWorkbook reports whether the archive is an xlsx file.
func (a *Archive) IsWorkbook() bool {
	return slices.ContainsFunc(a.files, func(f *zip.File) bool { return f.Name == "[Content_Types].xml" })
}

// Members lists the files.
func (a *Archive) Members() ([]Member, error) {
	const encrypted = 1 // It is a bit in a header's flags.
	var members []Member
	for _, f := range a.files {
		if f.Flags&encrypted != 0 {
			return nil, errors.New("it is protected by a password; unpack it yourself")
		}
		if !f.FileInfo().IsDir() {
			members = append(members, Member{strings.ReplaceAll(f.Name, `\`, "/"), int64(f.UncompressedSize64), f})
		}
	}
	return members, nil
}

// Damaged words the error of a file that cannot be unpacked.
func Damaged(err error) error {
	return fmt.Errorf("it is damaged or was cut off (%w); get the file again", err)
}
