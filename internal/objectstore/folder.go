package objectstore

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"example.com/indexflow/internal/txguard"
)

// partialPrefix starts the name of a file that is still being written.
const partialPrefix = ".partial-"

// Folder is a Bucket on disk. It works through os.Root, so not even a symbolic
// link leads out of it.
type Folder struct{ dir string }

// NewFolder returns the bucket in dir, which the first write makes.
func NewFolder(dir string) Folder { return Folder{dir: filepath.Clean(dir)} }

// URL implements Bucket.
func (f Folder) URL(key string) string {
	return "file://" + strings.TrimSuffix(filepath.ToSlash(f.dir), "/") + "/" + key
}

// Create implements Bucket.
func (f Folder) Create(ctx context.Context, key string, body Body) error {
	if err := txguard.Check(); err != nil {
		return err
	}
	// Unlike a rename, a link fails when its target exists.
	err := f.Write(ctx, key, Reader(body), (*os.Root).Link)
	if link := new(os.LinkError); errors.As(err, &link) && errors.Is(link, fs.ErrExist) {
		return confirmSame(ctx, f, key, body)
	}
	return err
}

// Replace implements Bucket.
func (f Folder) Replace(ctx context.Context, key string, body []byte) error {
	return f.Write(ctx, key, bytes.NewReader(body), (*os.Root).Rename)
}

// Write makes body durable under a temporary name, which place then turns into key.
func (f Folder) Write(
	ctx context.Context, key string, body io.Reader, place func(root *os.Root, from, to string) error,
) (err error) {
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
	_, err = io.Copy(file, body)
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
	if runtime.GOOS == "windows" {
		// Windows refuses to sync a folder that is open for reading.
		return nil
	}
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

func (f Folder) makeRoot() (*os.Root, error) {
	if err := os.MkdirAll(f.dir, 0o755); err != nil {
		return nil, err
	}
	return os.OpenRoot(f.dir)
}

// Get implements Bucket.
func (f Folder) Get(ctx context.Context, key string) ([]byte, error) { return get(ctx, f, key) }

// Download implements Bucket.
func (f Folder) Download(ctx context.Context, key string, to io.Writer) error {
	if err := txguard.Check(); err != nil {
		return err
	}
	file, _, err := f.Open(key)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	err = ctx.Err()
	if err == nil {
		_, err = io.Copy(to, file)
	}
	if err != nil {
		return fmt.Errorf("reading %s: %w", f.URL(key), err)
	}
	return nil
}

// Open returns the object under key, or ErrNotFound. No later write changes what it reads.
func (f Folder) Open(key string) (*os.File, Object, error) {
	if err := checkKey(key); err != nil {
		return nil, Object{}, err
	}
	file, err := os.OpenInRoot(f.dir, key)
	if isAbsent(err) {
		err = ErrNotFound
	} else if err == nil {
		var info fs.FileInfo
		info, err = file.Stat()
		if err == nil && !info.IsDir() {
			return file, Object{key, info.Size(), info.ModTime()}, nil
		}
		err = errors.Join(cmp.Or(err, ErrNotFound), file.Close())
	}
	return nil, Object{}, fmt.Errorf("reading %s: %w", f.URL(key), err)
}

// Remove deletes the object under key, if there is one.
func (f Folder) Remove(key string) error {
	if err := checkKey(key); err != nil {
		return err
	}
	root, err := f.makeRoot()
	if err != nil {
		return err
	}
	err = root.Remove(key)
	if isAbsent(err) {
		err = nil
	}
	return errors.Join(err, root.Close())
}

// Sweep removes what writers that died have left half written. None may be at work.
func (f Folder) Sweep() error {
	root, err := f.makeRoot()
	if err != nil {
		return err
	}
	defer func() { _ = root.Close() }()
	return fs.WalkDir(root.FS(), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && strings.HasPrefix(entry.Name(), partialPrefix) {
			return root.Remove(name)
		}
		return err
	})
}

// List implements Bucket.
func (f Folder) List(ctx context.Context, prefix string) ([]Object, error) {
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
			objects = append(objects, Object{key, info.Size(), info.ModTime()})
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

// Check implements Bucket.
func (f Folder) Check(context.Context) error {
	root, err := f.makeRoot()
	if err != nil {
		return fmt.Errorf("cannot use the folder %s: %w", f.URL(""), err)
	}
	return root.Close()
}

// CheckWrites implements Bucket. A link never replaces a file.
func (Folder) CheckWrites(context.Context) error { return nil }

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}
