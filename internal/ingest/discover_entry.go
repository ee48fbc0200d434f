package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/ingest/unpack"
)

// MaxFileSize is the size in bytes of the largest file that is read.
const MaxFileSize = 2 << 30

var errTooLarge = fmt.Errorf("it is larger than the limit of %d GiB; split it, by year for instance", MaxFileSize>>30)

// entry is a file on disk, in memory or in an archive.
type entry struct {
	name    string   // Messages use it.
	place   string   // It is the full path with slashes, which settings files go by.
	folders []string // These may name its table, the nearest first.
	named   bool     // The user gave this very file.
	layout  Layout
	own     *Layout // These settings win over those of its folders.
	size    int64
	data    []byte
	// Until it is loaded, the data is on disk or in an archive.
	path   string
	member *unpack.Member
}

// load brings the data into memory.
func (e *entry) load() (err error) {
	switch {
	case e.member != nil:
		e.data, err = e.member.Read()
	case e.path != "":
		e.data, err = readFile(e.path, e.size)
	default:
		return nil
	}
	e.size = int64(len(e.data))
	e.path = ""
	e.member = nil
	return err
}

// readFile refuses an endless line in a large file before it holds any of it.
func readFile(path string, size int64) ([]byte, error) {
	const large = 16 * sheet.MaxLine
	if size > large {
		if err := copyFile(new(unpack.TextGuard), path, size); err != nil {
			return nil, err
		}
	}
	data, err := os.ReadFile(path)
	return data, pathless(err)
}

// readPipe reads what can be read only once, and stops at the first limit that it breaks.
func readPipe(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, pathless(err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.TeeReader(io.LimitReader(f, MaxFileSize+1), new(unpack.TextGuard)))
	return data, pathless(err)
}

// head returns up to n bytes from the start. It leaves a file on disk where it is.
func (e *entry) head(n int64) ([]byte, error) {
	if e.path != "" {
		var head bytes.Buffer
		err := copyFile(&head, e.path, n)
		return head.Bytes(), err
	}
	if err := e.load(); err != nil {
		return nil, err
	}
	return e.data[:min(n, e.size)], nil
}

// copyFile copies up to n bytes.
func copyFile(to io.Writer, path string, n int64) error {
	f, err := os.Open(path)
	if err != nil {
		return pathless(err)
	}
	defer f.Close()
	_, err = io.Copy(to, io.LimitReader(f, n))
	return pathless(err)
}

// pathless words an error of the file system for a problem, which has the path.
func pathless(err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("%w; check the path and its permissions", pe.Err)
	}
	return err
}

// entryAt describes a file by a path with slashes, within a folder or archive.
func entryAt(within entry, path string, data []byte) entry {
	parts := strings.Split(path, "/")
	folders := slices.Clone(parts[:len(parts)-1])
	slices.Reverse(folders)
	return entry{
		name: strings.TrimPrefix(within.name+"/", "/") + path, place: within.place + "/" + path,
		folders: append(folders, within.folders...), layout: within.layout, size: int64(len(data)), data: data,
	}
}
