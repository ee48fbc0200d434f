package ingest

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"example.com/indexflow/internal/tables"
)

// clutter is what systems leave beside a user's files, and warehouses beside an export.
var clutter = regexp.MustCompile(`(?i)^(?:\.[^.]|\.\..|~\$|_(?:committed|started)_)|` +
	`^(?:__macosx|thumbs\.db|desktop\.ini|_success|_metadata|_common_metadata)$`)

func isClutter(name string) bool { return clutter.MatchString(name) }

// walker finds the files under paths, following links.
type walker struct {
	layout   Layout
	entries  []entry
	problems Problems
	seen     map[string]bool // It goes by place.
}

func (w *walker) root(path string) {
	abs, err := filepath.Abs(path)
	if err != nil {
		w.fail(path, err)
		return
	}
	folder := abs
	var folders []string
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
	case e.named: // It is a pipe.
		e.data, err = readPipe(e.name)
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
		return nil // It is a link back to a folder that is being read.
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
	r := report{name: path}
	r.failWith(pathless(err))
	w.problems = append(w.problems, r.problems...)
}
