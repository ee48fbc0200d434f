package ingest

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"example.com/indexflow/internal/tables"
)

// MaxFileSize is the size in bytes of the largest file that is read.
const MaxFileSize = 2 << 30

var errTooLarge = fmt.Errorf("it is larger than the limit of %d GiB; split it, by year for instance", MaxFileSize>>30)

// entry is a file on disk, in memory or in an archive.
type entry struct {
	name    string   // for messages
	place   string   // its full path with slashes, which settings files go by
	folders []string // the folders that may name its table, the nearest first
	named   bool     // the user gave this very file
	layout  Layout
	own     *Layout // settings that win over those of its folders
	size    int64
	data    []byte
	path    string // where data is, until it is loaded
}

func (e *entry) load() error {
	if e.path == "" {
		return nil
	}
	data, err := os.ReadFile(e.path)
	e.data = data
	e.size = int64(len(data))
	e.path = ""
	return pathless(err)
}

// head returns up to n bytes from the start.
func (e *entry) head(n int64) ([]byte, error) {
	if e.path == "" {
		return e.data[:min(n, e.size)], nil
	}
	return readAtMost(e.path, n)
}

func readAtMost(path string, n int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, pathless(err)
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, n))
	return data, pathless(err)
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

// isClutter tells what systems and editors leave beside a user's files.
func isClutter(name string) bool {
	return strings.HasPrefix(name, ".") && name != "." && name != ".." || strings.HasPrefix(name, "~$") ||
		slices.Contains([]string{"__macosx", "thumbs.db", "desktop.ini"}, strings.ToLower(name))
}

// walker finds the files under paths, following links.
type walker struct {
	layout   Layout
	entries  []entry
	problems Problems
	seen     map[string]bool // by place
}

func (w *walker) root(path string) {
	abs, err := filepath.Abs(path)
	if err != nil {
		w.fail(path, err)
		return
	}
	folder, folders := abs, []string(nil)
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		folder = filepath.Dir(abs)
		folders = []string{filepath.Base(folder)}
		w.settingsIn(folder)
	}
	if _, ok := tables.Lookup(tables.Name(strings.ToLower(filepath.Base(folder)))); ok {
		w.settingsIn(filepath.Dir(folder))
	}
	w.visit(entry{name: path, place: filepath.ToSlash(abs), folders: folders, named: true, layout: w.layout}, nil)
}

// settingsIn takes the settings of a folder that is not itself being read.
func (w *walker) settingsIn(folder string) {
	path := filepath.Join(folder, SettingsFile)
	if _, err := os.Stat(path); err == nil {
		w.visit(entry{name: path, place: filepath.ToSlash(path)}, nil)
	}
}

func (w *walker) visit(e entry, above []fs.FileInfo) {
	if w.seen[e.place] {
		return
	}
	w.seen[e.place] = true
	info, err := os.Stat(e.name)
	switch {
	case err != nil:
	case info.IsDir():
		err = w.folder(e, info, above)
	case info.Mode().IsRegular():
		e.path = e.name
		e.size = info.Size()
		w.entries = append(w.entries, e)
	case e.named: // a pipe
		e.data, err = readAtMost(e.name, MaxFileSize+1)
		e.size = int64(len(e.data))
		w.entries = append(w.entries, e)
	default:
		err = errors.New("it is not an ordinary file; move it out of the folder")
	}
	if err != nil {
		w.fail(e.name, err)
	}
}

func (w *walker) folder(e entry, info fs.FileInfo, above []fs.FileInfo) error {
	if slices.ContainsFunc(above, func(other fs.FileInfo) bool { return os.SameFile(info, other) }) {
		return nil // a link back to a folder that is being read
	}
	children, err := os.ReadDir(e.name)
	e.folders = append([]string{filepath.Base(e.place)}, e.folders...)
	for _, child := range children {
		if !isClutter(child.Name()) {
			inner := entryAt(e, child.Name(), nil)
			inner.name = filepath.Join(e.name, child.Name())
			w.visit(inner, append(above, info))
		}
	}
	return err
}

func (w *walker) fail(path string, err error) {
	w.problems = append(w.problems, Problem{File: path, Message: pathless(err).Error()})
}
