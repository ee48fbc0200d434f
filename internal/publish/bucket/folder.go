package bucket

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

// partialPrefix starts the name of a file that is still being written.
const partialPrefix = ".partial-"

// folder works through os.Root, so not even a symbolic link leads out of it.
type folder struct{ dir string }

func newFolder(dir string) folder { return folder{dir: filepath.Clean(dir)} }

func (f folder) URL(key string) string {
	return "file://" + strings.TrimSuffix(filepath.ToSlash(f.dir), "/") + "/" + key
}

func (f folder) Create(ctx context.Context, key string, body []byte) error {
	// Unlike a rename, a link fails when its target exists.
	err := f.write(ctx, key, body, (*os.Root).Link)
	if link := new(os.LinkError); errors.As(err, &link) && errors.Is(link, fs.ErrExist) {
		return confirmSame(ctx, f, key, body)
	}
	return err
}

func (f folder) Replace(ctx context.Context, key string, body []byte) error {
	return f.write(ctx, key, body, (*os.Root).Rename)
}

// Advance looks at the last moment, since a rename cannot be made conditional.
func (f folder) Advance(ctx context.Context, key string, body []byte, keep func([]byte) bool) error {
	return f.write(ctx, key, body, func(root *os.Root, from, to string) error {
		if stored, err := root.ReadFile(to); err == nil && keep(stored) {
			return nil
		}
		return root.Rename(from, to)
	})
}

// write makes body durable under a temporary name, which place then turns into key.
func (f folder) write(ctx context.Context, key string, body []byte, place func(root *os.Root, from, to string) error) (err error) {
	if err := errors.Join(checkKey(key), ctx.Err()); err != nil {
		return err
	}
	defer func() {
		if err != nil {
			err = fmt.Errorf("writing %s: %w", f.URL(key), err)
		}
	}()
	root, err := f.makeRoot()
	if err != nil {
		return err
	}
	defer func() { _ = root.Close() }()
	if err := root.MkdirAll(path.Dir(key), 0o755); err != nil {
		return err
	}
	partial := path.Join(path.Dir(key), partialPrefix+rand.Text())
	file, err := root.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return err
	}
	defer func() { _ = root.Remove(partial) }()
	_, err = file.Write(body)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	// Sync even when the key exists: its writer may have died before doing so.
	placed := place(root, partial, key)
	if err := syncParents(root, key); err != nil {
		return err
	}
	return placed
}

// syncParents keeps a power cut from losing a file whose manifest survives.
func syncParents(root *os.Root, name string) error {
	for name != "." {
		name = path.Dir(name)
		dir, err := root.Open(name)
		if err != nil {
			return err
		}
		if err := errors.Join(dir.Sync(), dir.Close()); err != nil {
			return err
		}
	}
	return nil
}

func (f folder) makeRoot() (*os.Root, error) {
	if err := os.MkdirAll(f.dir, 0o755); err != nil {
		return nil, err
	}
	return os.OpenRoot(f.dir)
}

func (f folder) Get(ctx context.Context, key string) ([]byte, error) {
	if err := errors.Join(checkKey(key), ctx.Err()); err != nil {
		return nil, err
	}
	var body []byte
	root, err := os.OpenRoot(f.dir)
	if err == nil {
		defer func() { _ = root.Close() }()
		body, err = root.ReadFile(key)
	}
	if isAbsent(err) || errors.Is(err, syscall.EISDIR) {
		err = ErrNotFound
	}
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", f.URL(key), err)
	}
	return body, nil
}

func (f folder) List(ctx context.Context, prefix string) ([]Object, error) {
	var objects []Object
	err := fs.WalkDir(os.DirFS(f.dir), ".", func(key string, entry fs.DirEntry, err error) error {
		if err := errors.Join(err, ctx.Err()); err != nil || key == "." {
			return err
		}
		if entry.IsDir() && !strings.HasPrefix(key, prefix) && !strings.HasPrefix(prefix, key+"/") {
			return fs.SkipDir
		}
		if !entry.Type().IsRegular() || !strings.HasPrefix(key, prefix) || !validKey(key) {
			return nil
		}
		info, err := entry.Info()
		if err == nil {
			objects = append(objects, Object{Key: key, Size: info.Size()})
		}
		return err
	})
	if err != nil {
		if _, statErr := os.Stat(f.dir); !errors.Is(statErr, fs.ErrNotExist) {
			return nil, fmt.Errorf("listing %s: %w", f.URL(prefix), err)
		}
	}
	slices.SortFunc(objects, compareKeys)
	return objects, nil
}

func (f folder) Check(context.Context) error {
	root, err := f.makeRoot()
	if err != nil {
		return fmt.Errorf("cannot use the folder %s: %w", f.URL(""), err)
	}
	return root.Close()
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}
