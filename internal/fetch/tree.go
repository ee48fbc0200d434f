package fetch

import (
	"errors"
	"io/fs"
	"os"
)

// fileTree is the folders of this machine or of an SFTP server.
type fileTree struct {
	stat  func(path string) (fs.FileInfo, error)
	names func(folder string) ([]string, error)
}

var localDisk = fileTree{stat: os.Stat, names: func(folder string) ([]string, error) {
	entries, err := os.ReadDir(folder)
	return namesOf(entries), err
}}

func namesOf[Entry interface{ Name() string }](entries []Entry) []string {
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names
}

func (t fileTree) find(path string) ([]diskFile, error) {
	if wanted, several := parsePattern(path); several {
		return t.findBelow(wanted, "")
	}
	info, err := t.stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, notYet("no such file")
	case err != nil:
		return nil, diskError(err)
	case info.IsDir():
		return nil, errors.New("it is a folder: end the url with a slash to read all the files in it")
	case !info.Mode().IsRegular():
		return nil, errors.New("it is a pipe or a device: name an ordinary file")
	}
	return []diskFile{{path, info}}, nil
}

// findBelow follows links, and unlike filepath.Glob reports what it cannot read.
func (t fileTree) findBelow(wanted pattern, subfolder string) ([]diskFile, error) {
	entries, err := t.names(wanted.folder + subfolder)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, diskError(err)
	}
	var found []diskFile
	for _, entry := range entries {
		name := subfolder + entry
		if !wanted.admits(name) {
			continue
		}
		switch info, err := t.stat(wanted.folder + name); {
		case err != nil:
			return nil, diskError(err)
		case info.IsDir() && (wanted.deep || !wanted.selects(name)):
			below, err := t.findBelow(wanted, name+"/")
			if err != nil {
				return nil, err
			}
			found = append(found, below...)
		case info.Mode().IsRegular() && wanted.selects(name):
			found = append(found, diskFile{wanted.folder + name, info})
		}
	}
	return found, nil
}
