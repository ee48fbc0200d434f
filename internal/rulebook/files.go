package rulebook

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// ReadFiles reads rulebooks from files, and from the .yaml and .yml files
// directly in folders. A file named twice is read once. The error is Problems,
// with those of every file and those that Plan finds between them.
func ReadFiles(paths []string) ([]*Rulebook, error) {
	var (
		books    []*Rulebook
		problems Problems
		seen     = map[string]bool{}
	)
	for _, path := range paths {
		files, err := filesAt(path)
		if err != nil {
			problems = append(problems, unreadable(path, err))
		}
		for _, file := range files {
			if seen[filepath.Clean(file)] {
				continue
			}
			seen[filepath.Clean(file)] = true
			source, err := readLimited(file)
			if err != nil {
				problems = append(problems, unreadable(file, err))
			} else if book, faults := newReader(file).parse(source); len(faults) > 0 {
				problems = append(problems, faults...)
			} else {
				books = append(books, book)
			}
		}
	}
	_, between := plan(books)
	problems = append(problems, between...)
	if len(problems) > 0 {
		return nil, problems
	}
	return books, nil
}

func filesAt(path string) ([]string, error) {
	if info, err := os.Stat(path); err != nil {
		return nil, err
	} else if !info.IsDir() {
		return []string{path}, nil
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return nil, err
	}
	var files []string
	for _, e := range entries {
		name := strings.ToLower(e.Name())
		if !e.IsDir() && !strings.HasPrefix(name, ".") &&
			slices.Contains([]string{".yaml", ".yml"}, filepath.Ext(name)) {
			files = append(files, filepath.Join(path, e.Name()))
		}
	}
	if len(files) == 0 {
		return nil, errors.New("the folder holds no .yaml or .yml file")
	}
	return files, nil
}

// readLimited reads just enough of a large file for it to be refused.
func readLimited(file string) ([]byte, error) {
	f, err := os.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, maxBytes+1))
}

func unreadable(path string, err error) Problem {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return Problem{path, 0, err.Error() + "; name a rulebook file that can be read, or a folder of them"}
}
